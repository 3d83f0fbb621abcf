"""Measure a writer's hand: the scale by which sizes and places in a line are judged."""

from dataclasses import dataclass

import numpy as np

from inkmoment.fields.line import Line
from inkmoment.fields.pieces import Piece
from inkmoment.imaging.strokes import stroke_width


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
