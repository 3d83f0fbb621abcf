"""The connected pieces of a line of writing."""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy.ndimage import find_objects

from inkmoment.arrays import Box, Pixels
from inkmoment.fields.boxes import Cell
from inkmoment.fields.line import Line
from inkmoment.ink.character import DETAIL
from inkmoment.ink.geometry import shrunk
from inkmoment.ink.separator import doubt_about

MOST_PIECES = 200

_OVERHANG = 0.1  # of a box's height; what is centred further above or below it is not its own


@dataclass(slots=True)
class Piece:
    ink: Pixels
    left: int
    top: int
    area: int
    parent: int = -1  # shared by the parts of one piece that was cut
    severed: float = 0  # the pixels of ink that the cut on its left went through
    is_part: bool = False
    doubt: float = 0  # the separator's chance that it is not writing
    shape: list[float] = field(default_factory=list)  # the model's probabilities, once it is read
    turned: float = 0  # the model's log-odds that it does not stand upright
    right: int = field(init=False)
    bottom: int = field(init=False)
    centre: tuple[float, float] = field(init=False)

    def __post_init__(self) -> None:
        self.right, self.bottom = self.left + self.ink.shape[1], self.top + len(self.ink)
        self.centre = (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def box(self) -> Box:
        return self.left, self.top, self.ink.shape[1], self.ink.shape[0]

    def for_model(self) -> Pixels:
        return shrunk(self.ink, DETAIL) if max(self.ink.shape) > DETAIL else self.ink


def find_pieces(line: Line, most: int = MOST_PIECES) -> list[Piece]:
    """From left to right, without dust and without what lies outside the boxes."""
    # OpenCV's own statistics visit the paper too, and take three times as long as all this.
    count, numbers = cv2.connectedComponents(line.mask)
    inked = np.flatnonzero(line.mask.view(bool))
    owners = numbers.take(inked)
    areas = np.bincount(owners, minlength=count)
    is_writing = (areas >= 4) & (np.bincount(owners, line.ink.take(inked) > 80, count) > 0)
    largest = np.argsort(-areas)[: most + 1]
    windows, pieces = find_objects(numbers), []
    for number in largest[is_writing[largest]].tolist():
        window = rows, columns = windows[number - 1]
        ink = line.ink[window] * (numbers[window] == number)
        piece = Piece(ink, columns.start, rows.start, int(areas[number]), number)
        if line.chance is not None:
            piece.doubt = doubt_about(ink, line.chance[window])
        if not line.cells or _is_level_with(piece, line.cells):
            pieces.append(piece)
    return sorted(pieces, key=lambda piece: piece.centre[0])


def _is_level_with(piece: Piece, cells: list[Cell]) -> bool:
    x, y = piece.centre
    nearest = min(cells, key=lambda cell: abs(cell.middle - x))
    return (
        nearest.top - _OVERHANG * nearest.height < y < nearest.bottom + _OVERHANG * nearest.height
    )


def box_around(pieces: list[Piece]) -> Box:
    left, top = min(piece.left for piece in pieces), min(piece.top for piece in pieces)
    right, bottom = max(piece.right for piece in pieces), max(piece.bottom for piece in pieces)
    return left, top, right - left, bottom - top


def joined(pieces: list[Piece]) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    left, top, width, height = box_around(pieces)
    ink = np.zeros((height, width), np.uint8)
    for piece in pieces:
        ink[piece.top - top : piece.bottom - top, piece.left - left : piece.right - left] |= (
            piece.ink
        )
    area, is_part = sum(piece.area for piece in pieces), any(piece.is_part for piece in pieces)
    believed = math.prod({piece.parent: 1 - piece.doubt for piece in pieces}.values())
    return Piece(ink, left, top, area, is_part=is_part, doubt=1 - believed)
