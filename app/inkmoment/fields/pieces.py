"""The connected pieces of a line of writing, and ways to cut one that may be several digits."""

from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import find_objects

from inkmoment.arrays import Box, Floats, Pixels
from inkmoment.fields.line import Line
from inkmoment.imaging.distort import stroke_width
from inkmoment.imaging.ink import DETAIL, shrunk

MOST_PIECES = 200
_MOST_CUTS_A_HEIGHT = 5
_SIDESTEP = 0.12  # what a cut pays to move sideways by a pixel; crossing a pixel of ink costs 1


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


@dataclass(slots=True)
class Hand:
    """The writer's digit height and stroke width, and the line that the digits are centred on."""

    height: float
    stroke: float
    level: float
    slope: float

    def rise(self, piece: Piece) -> float:
        """How far the piece's centre is above the line, in digit heights."""
        x, y = piece.centre
        return (self.level + self.slope * x - y) / self.height


def find_pieces(line: Line) -> list[Piece]:
    """From left to right, without dust and without what lies outside the boxes."""
    # OpenCV's own statistics visit the paper too, and take three times as long as all this.
    _, numbers = cv2.connectedComponents(line.mask)
    areas, windows = np.bincount(numbers[line.mask.view(bool)])[1:], find_objects(numbers)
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


def measure_hand(pieces: list[Piece], line: Line) -> Hand:
    stroke = max(1.0, stroke_width(line.ink))
    boxes = np.array(_mended_boxes(pieces, stroke))
    heights = boxes[:, 3] - boxes[:, 1]
    tall = boxes[heights >= 0.55 * heights.max()]
    height = float((tall[:, 3] - tall[:, 1]).mean())
    # Where every piece is a dot, the pen and the boxes tell how large a digit would be.
    height = max(height, 5 * stroke if height < 4 * stroke else 0)
    if line.top is not None and line.bottom is not None:
        height = max(height, 0.2 * float((line.bottom - line.top).mean()))
    x, y = (tall[:, :2] + tall[:, 2:]).T / 2
    # Few digits say little about the slope, so it is drawn towards level.
    slope = float((x - x.mean()) @ (y - y.mean()) / (((x - x.mean()) ** 2).sum() + 4 * height**2))
    return Hand(height, stroke, float(y.mean() - slope * x.mean()), slope)


def _mended_boxes(pieces: list[Piece], stroke: float) -> list[tuple[int, int, int, int]]:
    """Left, top, right and bottom, with pieces that lie just above one another taken together."""
    boxes: list[tuple[int, int, int, int]] = []
    for piece in pieces:
        box = left, top, right, bottom = piece.left, piece.top, piece.right, piece.bottom
        while (
            boxes
            and left < boxes[-1][2] - stroke / 2
            and abs(max(top - boxes[-1][3], boxes[-1][1] - bottom)) <= 1.5 * stroke
        ):
            last = boxes.pop()
            box = left, top, right, bottom = (
                min(left, last[0]),
                min(top, last[1]),
                max(right, last[2]),
                max(bottom, last[3]),
            )
        boxes.append(box)
    return boxes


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


def cut_up(piece: Piece, hand: Hand) -> list[Piece]:
    """Cut along the top-to-bottom paths that cross the least ink."""
    height, width = piece.ink.shape
    spacing = max(2, round(hand.height / 9))
    if width < 2 * spacing + 1 or width > 12 * hand.height:
        return [piece]
    cost = piece.ink.astype(np.float32) / 255
    middle = height // 2
    above, below = _cheapest_paths(cost[: middle + 1]), _cheapest_paths(cost[middle:][::-1])
    totals = above[0] + below[0] - cost[middle]
    paths = np.vstack([above[1], below[1][::-1][1:]])
    shares = np.hstack([np.zeros((height, 1)), cost.cumsum(axis=1)])[
        np.arange(height)[:, None], paths
    ].sum(axis=0)
    least = 0.6 * hand.stroke * spacing
    chosen: list[int] = []
    for column in np.argsort(totals, kind="stable").tolist():
        if all(abs(shares[column] - other) > least for other in (0, cost.sum(), *shares[chosen])):
            chosen.append(column)
            if len(chosen) >= 1 + _MOST_CUTS_A_HEIGHT * width / hand.height:
                break
    chosen.sort(key=lambda column: shares[column])
    return split(piece, [paths[:, column] for column in chosen], totals[chosen].tolist())


def split(piece: Piece, paths: list[Floats], severed: list[float]) -> list[Piece]:
    """Each path gives, for every row, the first column on its right."""
    height, width = piece.ink.shape
    edges = np.maximum.accumulate([np.zeros(height), *paths, np.full(height, width)])[..., None]
    columns, parts = np.arange(width), []
    for (start, end), crossed in zip(pairwise(edges), [0.0, *severed], strict=True):
        ink = piece.ink * ((columns >= start) & (columns < end))
        x, y, wide, tall = cv2.boundingRect(ink)
        if wide:
            part = ink[y : y + tall, x : x + wide]
            parts.append(
                Piece(
                    part,
                    piece.left + x,
                    piece.top + y,
                    cv2.countNonZero(part),
                    piece.parent,
                    crossed,
                    is_part=True,
                )
            )
    return parts


def _cheapest_paths(cost: Floats) -> tuple[Floats, Floats]:
    """For each column of the last row: the least cost from the first row, and that path."""
    height, width = cost.shape
    options = np.full((3, width), np.inf, np.float32)
    moves, totals = np.zeros((height, width), int), cost[0]
    for row in range(1, height):
        options[0], options[1, 1:], options[2, :-1] = (
            totals,
            totals[:-1] + _SIDESTEP,
            totals[1:] + _SIDESTEP,
        )
        moves[row], totals = options.argmin(axis=0), options.min(axis=0) + cost[row]
    steps, paths = np.array([0, -1, 1])[moves], np.empty((height, width), int)
    paths[-1] = np.arange(width)
    for row in range(height - 1, 0, -1):
        paths[row - 1] = paths[row] + steps[row, paths[row]]
    return totals, paths
