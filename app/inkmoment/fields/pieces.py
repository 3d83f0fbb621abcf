"""The connected pieces of a line of writing."""

from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy.ndimage import find_objects

from inkmoment.arrays import Box, Pixels
from inkmoment.fields.line import Line
from inkmoment.imaging.ink import DETAIL, shrunk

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
    _, numbers = cv2.connectedComponents(line.mask)
    areas = np.bincount(numbers[line.mask.view(bool)])[1:]
    windows = find_objects(numbers)
    pieces = []
    for number in np.argsort(-areas)[: MOST_PIECES + 1].tolist():
        if (area := int(areas[number])) < 4:
            break
        window = rows, columns = windows[number]
        own = numbers[window] == number + 1
        piece = Piece(line.ink[window] * own, columns.start, rows.start, area, number)
        if piece.ink.max() > 80 and not _is_of_the_form(piece, line, own):
            pieces.append(piece)
    return sorted(pieces, key=lambda piece: piece.centre[0])


def _is_of_the_form(piece: Piece, line: Line, own: Pixels) -> bool:
    if line.printed is None:
        return False
    x, y = piece.centre
    if (
        line.top is not None
        and line.bottom is not None
        and not line.top[int(x)] < y < line.bottom[int(x)]
    ):
        return True
    near = line.printed[piece.top : piece.bottom, piece.left : piece.right]
    return bool(np.count_nonzero(near & own) > 0.9 * piece.area)  # a sliver of an erased line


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
