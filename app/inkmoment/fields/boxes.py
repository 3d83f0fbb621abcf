"""The row of printed boxes that a field is written in, from the separator's maps."""

from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean, median

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import components
from inkmoment.ink.separator import Separation

_LINE = 3  # pixels between the inside that the separator marks and the middle of the box's line
_SMALLEST = 12  # pixels of the map: a smaller patch is no box
_BRIDGE = np.ones((3, 1), np.uint8)  # Eroding by this parts boxes that a low bridge joins.
_ALIKE = 0.65  # A box has at least this share of its row's usual width and height.
_SURE = 0.72  # the mean chance over a row's insides, below which it is not taken for boxes
_UNEVEN = 0.12  # of the usual side: boxes are printed alike, so a row that varies more is not one
_PROPORTIONS = 0.4, 1.8  # a box's width against its height


@dataclass(frozen=True, slots=True)
class Cell:
    """One box, in pixels of the ink."""

    left: float
    right: float
    top: float
    bottom: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top


def find_cells(parts: Separation, ink: Pixels) -> list[Cell]:
    """From left to right; of several rows, that with the most ink. None unless they are plain."""
    inside = cv2.subtract(parts.boxes, parts.ruling // 2) > 140
    _, stats = components(cv2.erode(inside.view(np.uint8), _BRIDGE))
    patches = [
        Cell(2 * x - _LINE, 2 * (x + wide) + _LINE, 2 * (y - 1) - _LINE, 2 * (y + tall + 1) + _LINE)
        for x, y, wide, tall, area in stats[1:].tolist()
        if area >= _SMALLEST
    ]
    rows: list[list[Cell]] = []
    for patch in sorted(patches, key=lambda cell: cell.left):
        if row := next((row for row in rows if _is_level(row[-1], patch)), None):
            row.append(patch)
        else:
            rows.append([patch])
    if not rows:
        return []
    cells = _evened(max(rows, key=lambda row: sum(_within(cell, ink, 1).sum() for cell in row)))
    return cells if len(cells) > 1 and _is_plain(cells, parts) else []


def _is_level(before: Cell, after: Cell) -> bool:
    shared = min(before.bottom, after.bottom) - max(before.top, after.top)
    return shared > 0.5 * max(before.height, after.height)


def _within(cell: Cell, image: Pixels, scale: float) -> Pixels:
    left, top = (int(scale * max(0, side + _LINE)) for side in (cell.left, cell.top))
    right, bottom = (int(scale * (side - _LINE)) + 1 for side in (cell.right, cell.bottom))
    return image[top:bottom, left:right]


def _evened(row: list[Cell]) -> list[Cell]:
    """Without scraps, and with boxes parted whose wall was too faint to see."""
    height = median(cell.height for cell in row)
    row = [c for c in row if c.height >= _ALIKE * height and c.width >= _PROPORTIONS[0] * height]
    single = [cell.width for cell in row if cell.width <= _PROPORTIONS[1] * height]
    if len(single) < 2:
        return []
    width, cells = sorted(single)[(len(single) - 1) // 2], []
    for cell in row:
        count = round(cell.width / width) if cell.width >= _ALIKE * width else 0
        edges = np.linspace(cell.left, cell.right, count + 1).tolist()
        cells += [replace(cell, left=left, right=right) for left, right in pairwise(edges)]
    return cells


def _is_plain(cells: list[Cell], parts: Separation) -> bool:
    """False boxes would force digits together or apart, and missed ones cost little."""
    sides = np.array([(cell.width, cell.height) for cell in cells])
    width, _ = usual = np.median(sides, axis=0)
    is_even = bool((np.abs(sides - usual).mean(axis=0) < _UNEVEN * usual).all())
    # Groups of boxes stand apart by less than a box; a wider gap is a box that was not seen.
    is_whole = all(after.left - before.right < 0.85 * width for before, after in pairwise(cells))
    chance = fmean(cv2.mean(_within(cell, parts.boxes, 0.5))[0] for cell in cells) / 255
    return is_even and is_whole and chance > _SURE
