"""Hoda's .cdb format.

After the header, each record has 0xFF, its label, its size unless the header gives one, its length
and its pixels. A black and white image is stored as runs, and each row starts with a white one.
"""

import struct

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.errors import LimitError

_HEADER = 1024  # bytes
_MARGIN = 4  # pixels of paper, since its images are cut at their ink


def is_cdb(data: bytes) -> bool:
    if len(data) <= _HEADER or data[_HEADER] != 0xFF:
        return False
    total, *counts = struct.unpack_from("<129I", data, 6)
    return bool(0 < total == sum(counts))


def declared_images(header: bytes) -> int:
    return int.from_bytes(header[6:10], "little")


def read_cdb(data: bytes, most_pixels: int) -> tuple[list[Pixels], list[str]]:
    """Give the images and their labels. Where all of those are below 10, they are digits."""
    common_height, common_width = data[4:6]
    has_one_size = bool(common_width and common_height)
    is_grey, place, area = data[522] == 1, _HEADER, 0
    images, numbers = [], []
    for _ in range(declared_images(data)):
        numbers.append(data[place + 1])
        width, height = (
            (common_width, common_height) if has_one_size else data[place + 2 : place + 4]
        )
        place += 4 if has_one_size else 6
        if (area := area + width * height) > most_pixels:
            raise LimitError("The images have too many pixels.")
        length = int.from_bytes(data[place - 2 : place], "little")
        record = np.frombuffer(data, np.uint8, length, place)
        place += length
        images.append(
            record.reshape(height, width) if is_grey else _from_runs(record, width, height)
        )
    are_digits = max(numbers) < 10
    return images, [chr(ord("۰") + number) if are_digits else str(number) for number in numbers]


def _from_runs(runs: Pixels, width: int, height: int) -> Pixels:
    rows = (runs.cumsum() - runs) // max(1, width)
    is_black = (np.arange(len(runs)) - rows.searchsorted(rows)) % 2
    pixels = np.repeat(255 * (1 - is_black), runs).astype(np.uint8).reshape(height, width)
    return np.pad(pixels, _MARGIN, constant_values=255)
