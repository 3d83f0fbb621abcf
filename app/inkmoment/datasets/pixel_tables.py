"""A CSV with a square picture in each row, or with a column of labels for such rows."""

import math
import re

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.tables import TableError, decode_text
from inkmoment.text import tidy

_FEWEST_PIXELS = 64
_LABEL_TITLES = "label", "labels", "class", "y", "target"


def square_side(pixels: int) -> int | None:
    """Give the side of the square picture that has so many pixels, if there is one."""
    side = math.isqrt(pixels)
    return side if side**2 == pixels >= _FEWEST_PIXELS else None


def table_lines(data: bytes) -> list[str]:
    """Give the lines that hold anything, or none if this is not text."""
    try:
        lines = [line for line in decode_text(data).splitlines() if line.strip(" \t,;")]
    except TableError:
        return []
    return lines[1:] if lines and lines[0].strip('"').startswith("sep=") else lines


def holds_pixels(lines: list[str]) -> bool:
    width = lines[-1].count(_delimiter(lines)) + 1 if len(lines) > 1 else 1
    return bool(square_side(width) or square_side(width - 1))


def label_column(lines: list[str]) -> list[str] | None:
    """Give the labels, if the table has only one column."""
    if len(lines) < 2 or _delimiter(lines) in lines[-1]:
        return None
    has_title = lines[0].strip('"').lower() in _LABEL_TITLES
    return [_label(line) for line in lines[has_title:]]


def pixel_rows(lines: list[str]) -> tuple[Floats, list[str] | None]:
    """Give the (count, pixels) values, and the labels if they stand at one end of the rows."""
    delimiter = _delimiter(lines)
    first, width = lines[0].lower().split(delimiter), lines[-1].count(delimiter) + 1
    is_numbered = first[2:5] in (["2", "3", "4"], ["1", "2", "3"])
    has_titles = is_numbered or bool(re.search(r"[a-df-z]", first[len(first) // 2]))
    lines, labels, columns = lines[has_titles:], None, range(width)
    if not square_side(width):
        starts = [line.partition(delimiter)[0] for line in lines]
        ends = [line.rpartition(delimiter)[2] for line in lines]
        is_last = _variety(ends) > _variety(starts)
        labels = [_label(cell) for cell in (ends if is_last else starts)]
        columns = columns[:-1] if is_last else columns[1:]
    pixels = np.loadtxt(lines, np.float32, None, delimiter, usecols=columns, quotechar='"', ndmin=2)
    return pixels, labels


def _delimiter(lines: list[str]) -> str:
    return max(",;\t ", key=lines[-1].count)


def _variety(cells: list[str]) -> int:
    """Count the cells that differ from the commonest. A corner's pixel seldom does."""
    return len(cells) - int(np.unique(cells, return_counts=True)[1].max())


def _label(cell: str) -> str:
    text = tidy(cell).strip('"')
    return str(float(text)) if re.fullmatch(r"\d\.\d+e\+\d\d", text) else text
