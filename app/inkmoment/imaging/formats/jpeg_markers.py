"""What a JPEG's markers say of its frame and its scans."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

START_OF_SCAN, END, _LINE_COUNT = 0xDA, 0xD9, 0xDC
_FRAMES = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC} | {0xF7}  # the last is JPEG-LS
_PROGRESSIVE = (0xC2, 0xCA)
_LOSSLESS = (0xC3, 0xCB)
# Any marker that has a length, or the end. In a scan's data FF is followed by 00 or a restart.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")


@dataclass(slots=True)
class Frame:
    process: int  # its marker
    place: int  # where that marker's body starts
    precision: int
    height: int
    width: int
    components: bytes  # of each: its number, sampling factors and quantisation table
    is_interleaved: bool  # its first scan has every component
    applications: list[tuple[int, int]]  # the marker and place of each APPn segment

    @property
    def channels(self) -> int:
        return len(self.components) // 3

    @property
    def is_lossless(self) -> bool:
        return self.process in _LOSSLESS

    @property
    def buffer_bytes(self) -> int:
        """libjpeg keeps every coefficient of a picture that comes in several scans."""
        if self.is_interleaved and self.process not in _PROGRESSIVE:
            return 0
        blocks = [(factors >> 4) * (factors & 15) for factors in self.components[1::3]]
        padded = (self.width + 31) * (self.height + 31)
        return 2 * padded * sum(blocks) // max(*blocks, 1)


def segments(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Each marker up to the end of the first picture, and where its body starts and stops."""
    place = 2
    while match := _MARKER.search(data, place):
        start = match.end()
        if (marker := data[start - 1]) == END:
            yield END, start, start
            return
        place = start + int.from_bytes(data[start : start + 2])
        yield marker, start + 2, place


def read_frame(data: bytes) -> Frame:
    process, place, applications = 0, 0, []
    for marker, start, _ in segments(data):
        if 0xE0 <= marker <= 0xEF:
            applications.append((marker, start))
        elif marker in _FRAMES and not process:
            process, place = marker, start
        elif marker == START_OF_SCAN and process and start < len(data):
            precision, height, width, count = struct.unpack_from(">BHHB", data, place)
            components = data[place + 6 : place + 6 + 3 * count]
            whole = data[start] == count
            return Frame(process, place, precision, height, width, components, whole, applications)
    raise ValueError("it ends before its picture begins")


def with_height(data: bytes, frame: Frame) -> bytes:
    """A sheet-fed scanner gives the height only after the scan, where libjpeg does not look."""
    for marker, start, _ in segments(data):
        if marker == _LINE_COUNT:
            return data[: frame.place + 1] + data[start : start + 2] + data[frame.place + 3 :]
    raise ValueError("it gives no height")


def has_every_scan(data: bytes, frame: Frame) -> bool:
    """Whether scans begin that bring every coefficient of every component to its last bit."""
    missing = {(number, index) for number in frame.components[::3] for index in range(64)}
    for marker, start, stop in segments(data):
        if marker == START_OF_SCAN and start + 4 <= stop <= len(data):
            first, last, bits = data[stop - 3 : stop]
            if frame.process not in _PROGRESSIVE:
                first, last, bits = 0, 63, 0
            if bits & 15 == 0:
                numbers = data[start + 1 : stop - 3 : 2]
                missing -= {(n, index) for n in numbers for index in range(first, last + 1)}
    return not missing
