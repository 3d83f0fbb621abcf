"""Measure a writer's hand: the scale by which sizes and places in a line are judged."""

from dataclasses import dataclass
from statistics import fmean

from inkmoment.fields.line import Line
from inkmoment.fields.pieces import Piece
from inkmoment.ink.geometry import stroke_width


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
    boxes = _mended_boxes([piece for piece in pieces if piece.doubt < 0.5] or pieces, stroke)
    tallest = max(bottom - top for _, top, _, bottom in boxes)
    tall = [box for box in boxes if box[3] - box[1] >= 0.55 * tallest]
    height = fmean([bottom - top for _, top, _, bottom in tall])
    # Where every piece is a dot, the pen and the boxes tell how large a digit would be.
    height = max(height, 5 * stroke if height < 4 * stroke else 0)
    if line.cells:
        height = max(height, 0.2 * fmean(cell.height for cell in line.cells))
    centres = [((left + right) / 2, (top + bottom) / 2) for left, top, right, bottom in tall]
    middle, level = map(fmean, zip(*centres, strict=True))
    # Few digits say little about the slope, so it is drawn towards level.
    spread = sum((x - middle) ** 2 for x, _ in centres) + 4 * height**2
    slope = sum((x - middle) * (y - level) for x, y in centres) / spread
    return Hand(height, stroke, level - slope * middle, slope)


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
