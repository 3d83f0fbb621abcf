"""Characters that are ready to be put on a line, and setting them side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import trimmed

SIZE = 36  # pixels: the height of a line's digits, before it is put on paper


class Glyph(NamedTuple):
    """The ink of one character, in pixels of a line.

    `drop` is how far its centre lies below the line's middle, and `bearing` is the paper that it
    keeps clear to either side, which is negative if it reaches over its neighbours.
    """

    ink: Pixels
    drop: float = 0
    bearing: float = 0


def warped(ink: Pixels, matrix: Floats) -> Pixels:
    """Apply a 2 x 2 matrix about the ink's centre, and trim the result."""
    height, width = ink.shape
    (a, b), (c, d) = matrix.tolist()
    wide = int(abs(a) * (width + 1) + abs(b) * (height + 1)) + 2
    tall = int(abs(c) * (width + 1) + abs(d) * (height + 1)) + 2
    x, y = (width - 1) / 2, (height - 1) / 2
    affine = ((a, b, (wide - 1) / 2 - a * x - b * y), (c, d, (tall - 1) / 2 - c * x - d * y))
    return trimmed(cv2.warpAffine(ink, np.array(affine), (wide, tall)))


def side_by_side(glyphs: Sequence[Glyph], margin: int = 4) -> tuple[Pixels, list[tuple[int, int]]]:
    """Return a line's ink, whose middle row is the line's middle, and each glyph's columns."""
    reach = math.ceil(max(abs(glyph.drop) + len(glyph.ink) / 2 for glyph in glyphs)) + 2
    columns, x = [], margin - glyphs[0].bearing
    for glyph in glyphs:
        left = max(margin, round(x + glyph.bearing))
        columns.append((left, left + glyph.ink.shape[1]))
        x = left + glyph.ink.shape[1] + glyph.bearing
    line = np.zeros((2 * reach, max(right for _, right in columns) + margin), np.uint8)
    for glyph, (left, right) in zip(glyphs, columns, strict=True):
        top = round(reach + glyph.drop - len(glyph.ink) / 2)
        place = line[top : top + len(glyph.ink), left:right]
        np.maximum(place, glyph.ink, out=place)
    return line, columns


def slanted(line: Pixels, slant: float) -> Pixels:
    """Lean a line to the right by this share of its height. Its middle row stays the middle."""
    height, width = line.shape
    overhang = abs(slant) * height / 2
    matrix = np.array(((1, -slant, overhang + slant * height / 2), (0, 1, 0)))
    leaning = cv2.warpAffine(line, matrix, (width + math.ceil(2 * overhang), height))
    left, _, wide, _ = cv2.boundingRect(leaning)
    return leaning[:, left : left + max(1, wide)]
