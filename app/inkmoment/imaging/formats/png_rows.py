"""A colour PNG's rows, a strip at a time, where decoding libraries give only the whole picture."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from inkmoment.imaging.strips import LazySamples, Samples, spans

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_CHANNELS = {2: 3, 4: 2, 6: 4}  # of each colour type
_LAST_FILTER = 4
_FEED = 2**16  # bytes at a time, since zlib copies whatever input it has left
# Left, top, and the steps across and down, of each pass of an interlaced picture.
_ADAM7 = (
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
)


def chunk(name: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + name + body + zlib.crc32(body, zlib.crc32(name)).to_bytes(4)


def chunks(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, and where its body starts and stops."""
    place = len(SIGNATURE)
    while place + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, place)
        if name == b"IEND":
            return
        yield name, place + 8, place + 8 + length
        place += length + 12


def colour_samples(data: bytes, key: tuple[int, ...] | None) -> Samples:
    """`key` is the colour that stands for clear, if there is one."""
    width, height = struct.unpack_from(">II", data, 16)
    whole = _deinterlaced(data, width, height) if data[28] else None
    reader = _Reader(data)

    def rows(top: int, bottom: int) -> NDArray[Any]:
        nonlocal reader
        if top == 0:
            reader = _Reader(data)
        strip = reader.rows(bottom - top, width, top == 0) if whole is None else whole[top:bottom]
        if key is None:
            return strip
        alpha = (strip != key).any(axis=2) * np.iinfo(strip.dtype).max
        return np.dstack([strip, alpha.astype(strip.dtype)])

    return LazySamples((height, width), rows)


def _deinterlaced(data: bytes, width: int, height: int) -> NDArray[Any]:
    reader = _Reader(data)
    whole = np.empty((height, width, _CHANNELS[data[25]]), f"u{data[24] // 8}")
    for left, top, across, down in _ADAM7:
        if (part := whole[top::down, left::across]).size:
            for rows in spans(*part.shape[:2]):
                part[rows] = reader.rows(rows.stop - rows.start, part.shape[1], rows.start == 0)
    return whole


class _Reader:
    """Inflates the rows in order, and has OpenCV unfilter each strip as a small PNG of its own."""

    def __init__(self, data: bytes) -> None:
        self._depth, self._colour_type = data[24:26]
        self._inflater = zlib.decompressobj()
        self._input = (
            data[place : min(place + _FEED, stop)]
            for name, start, stop in chunks(data)
            if name == b"IDAT"
            for place in range(start, min(stop, len(data)), _FEED)
        )
        self._above = b""

    def rows(self, count: int, width: int, at_top: bool) -> NDArray[Any]:
        channels = _CHANNELS[self._colour_type]
        stride = 1 + width * channels * self._depth // 8
        filtered = self._inflate(count * stride)
        if max(filtered[::stride]) > _LAST_FILTER:  # libpng would say so on stderr
            raise ValueError("a row has an unknown filter")
        # Filters refer to the row above, so that row leads the strip, unfiltered.
        above = bytes(stride) if at_top else self._above
        header = struct.pack(">IIBB3x", width, count + 1, self._depth, self._colour_type)
        body = zlib.compress(above + filtered, 0)
        file = SIGNATURE + chunk(b"IHDR", header) + chunk(b"IDAT", body) + chunk(b"IEND", b"")
        decoded = cv2.imdecode(np.frombuffer(file, np.uint8), cv2.IMREAD_UNCHANGED)
        if decoded is None:
            raise ValueError("its rows cannot be decoded")
        if channels == 2:
            strip = decoded[1:, :, 2:]
        else:
            order = cv2.COLOR_BGR2RGB if channels == 3 else cv2.COLOR_BGRA2RGBA
            strip = cv2.cvtColor(decoded[1:], order)
        self._above = b"\0" + strip[-1].astype(strip.dtype.newbyteorder(">")).tobytes()
        return strip

    def _inflate(self, size: int) -> bytes:
        parts = []
        while size:
            compressed = self._inflater.unconsumed_tail or next(self._input, b"")
            parts.append(part := self._inflater.decompress(compressed, size))
            size -= len(part)
            if size and (self._inflater.eof or not (part or compressed)):
                raise ValueError("its pixels end early")
        return b"".join(parts)
