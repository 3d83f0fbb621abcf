"""The connected pieces of a line of writing."""

from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy.ndimage import find_objects

from inkmoment.arrays import Box, Pixels
from inkmoment.fields.line import Line
from inkmoment.ink.character import DETAIL
from inkmoment.ink.geometry import shrunk

MOST_PIECES = 200


@dataclass(slots=True)
class Piece:
    ink: Pixels
    left: int
    top: int
    area: int
    parent: int = -1  # shared by the parts of one piece that was cut
    severed: float = 0  # the pixels of ink that the cut on its left went through
    is_part: bool = False
    shape: list[float] = field(default_factory=list)  # the model's probabilities, once it is read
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


def find_pieces(line: Line) -> list[Piece]:
    """From left to right, without dust and without what lies outside the boxes."""
    # OpenCV's own statistics visit the paper too, and take three times as long as all this.
    count, numbers = cv2.connectedComponents(line.mask)
    inked = np.flatnonzero(line.mask.view(bool))
    owners = numbers.take(inked)
    areas = np.bincount(owners, minlength=count)
    is_writing = (areas >= 4) & (np.bincount(owners, line.ink.take(inked) > 80, count) > 0)
    if line.printed is not None:  # Leave out the slivers of erased lines.
        is_writing &= np.bincount(owners, line.printed.take(inked), count) <= 0.9 * areas
    largest = np.argsort(-areas)[: MOST_PIECES + 1]
    windows, pieces = find_objects(numbers), []
    for number in largest[is_writing[largest]].tolist():
        window = rows, columns = windows[number - 1]
        ink = line.ink[window] * (numbers[window] == number)
        pieces.append(Piece(ink, columns.start, rows.start, int(areas[number]), number))
    inside = (piece for piece in pieces if _is_between_rules(piece, line))
    return sorted(inside, key=lambda piece: piece.centre[0])


def _is_between_rules(piece: Piece, line: Line) -> bool:
    if line.top is None or line.bottom is None:
        return True
    x, y = piece.centre
    return bool(line.top.item(int(x)) < y < line.bottom.item(int(x)))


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
    return Piece(
        ink, left, top, sum(piece.area for piece in pieces), is_part=any(p.is_part for p in pieces)
    )
