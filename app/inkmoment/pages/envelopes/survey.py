"""A first look at a whole envelope: straightened, with its handwriting parted into lines."""

import math
from dataclasses import dataclass, replace
from statistics import median

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.fields.line import line_of
from inkmoment.fields.pieces import Piece, find_pieces, joined
from inkmoment.ink.geometry import resized
from inkmoment.pages.envelopes.outline import envelope_corners
from inkmoment.pages.envelopes.spotter import spot
from inkmoment.pages.planar import corners_of, scaling, sides_of

AREA = 300_000  # pixels, at which the smallest usual writing is just large enough to be seen
_LONGEST = 5  # times its height
_MOST_PIECES = 500
_MOST_DOUBT = 0.8
_LEVEL = 4  # degrees; writing that slopes more is looked at again, turned
_CLEARLY = 1.15  # how much sharper the lines must be that way

# In heights of the writing.
_SMALL = 0.45  # A smaller piece is a dot, and follows a line but does not lead it.
_IN_LINE, _DOT_IN_LINE, _WIDEST_GAP, _BESIDE = 0.55, 0.9, 7, 2


@dataclass
class Survey:
    """`to_picture` leads from its pixels, of which it has `size`, to the picture's. Each of the
    `lines` is a row of marks from left to right, and a mark is the pieces above one another.
    `boxes` and `digits` are the spotter's maps of them, at half size."""

    to_picture: Floats
    size: tuple[int, int]
    lines: list[list[list[Piece]]]
    boxes: Pixels
    digits: Pixels

    def upside_down(self) -> "Survey":
        width, height = self.size

        def turned(piece: Piece) -> Piece:
            ink = np.ascontiguousarray(piece.ink[::-1, ::-1])
            return replace(
                piece, ink=ink, left=width - piece.right, top=height - piece.bottom, shape=[]
            )

        lines = [[[turned(own) for own in mark] for mark in line[::-1]] for line in self.lines]
        half_turn = np.array(((-1, 0, width - 1), (0, -1, height - 1), (0, 0, 1)))
        boxes, digits = self.boxes[::-1, ::-1], self.digits[::-1, ::-1]
        return Survey(self.to_picture @ half_turn, self.size, lines, boxes, digits)

    def likeness_to_a_digit(self, mark: Piece) -> float:
        rows, columns = np.nonzero(mark.ink > mark.ink.max() // 2)
        return float(self.digits[(rows + mark.top) // 2, (columns + mark.left) // 2].mean()) / 255


def survey(pixels: Pixels) -> Survey | None:
    """With its lines level, though perhaps upside down. None if nothing is written."""
    corners = envelope_corners(pixels)
    found, pieces = _looked_at(pixels, corners)
    if abs(degrees := _slope(pieces)) > 45:
        found, pieces = _looked_at(pixels, np.roll(corners, -1, axis=0))
    elif abs(degrees) > _LEVEL:
        turn = cv2.getRotationMatrix2D(corners.mean(axis=0).tolist(), -degrees, 1)
        found, pieces = _looked_at(pixels, cv2.transform(corners[None], turn)[0])
    found.lines = [_marks(line) for line in _lines(pieces)]
    return found if pieces else None


def _looked_at(pixels: Pixels, corners: Floats) -> tuple[Survey, list[Piece]]:
    sides = sides_of(corners) + 1
    aspect = float(np.clip(sides[::2].sum() / sides[1::2].sum(), 1 / _LONGEST, _LONGEST))
    width, height = (8 * round(math.sqrt(AREA * own) / 8) for own in (aspect, 1 / aspect))
    to_picture = cv2.getPerspectiveTransform(corners_of((0, 0, width - 1, height - 1)), corners)
    # Warping does not average, so first halve the picture while it has twice the detail needed.
    small = pixels
    while sides[::2].mean() * len(small) / len(pixels) > 1.45 * width and min(small.shape[:2]) > 1:
        small = resized(small, len(small) // 2, small.shape[1] // 2)
    to_small = scaling(small.shape[1] / pixels.shape[1], len(small) / len(pixels)) @ to_picture
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    straight = cv2.warpPerspective(
        small, to_small, (width, height), None, flags, cv2.BORDER_REPLICATE
    )
    parts = spot(straight)
    line = line_of(parts)
    pieces = (
        [own for own in find_pieces(line, _MOST_PIECES) if own.doubt < _MOST_DOUBT] if line else []
    )
    return Survey(to_picture, (width, height), [], parts.boxes, parts.ruling), pieces


def _slope(pieces: list[Piece]) -> float:
    """In degrees clockwise: the direction in which the pieces line up best."""
    if len(pieces) < 4:
        return 0
    centres = np.array([piece.centre for piece in pieces])
    weights = np.sqrt([piece.area for piece in pieces])
    size = float(
        np.median([math.sqrt(p.ink.size) for p in pieces if p.area >= weights.mean() ** 2])
    )
    offsets = centres[:, None] - centres
    first, second = np.nonzero(np.triu(np.linalg.norm(offsets, axis=2) < 6 * size, 1))
    angles = np.r_[np.arange(-30, 31, 2), 87, 90, 93]
    normals = np.array([-np.sin(np.radians(angles)), np.cos(np.radians(angles))])
    apart = offsets[first, second] @ normals / (0.25 * size)
    sharpness = (weights[first] * weights[second]) @ np.exp(-(apart**2))
    level = sharpness[np.abs(angles) <= _LEVEL].max()
    return float(angles[sharpness.argmax()]) if sharpness.max() > _CLEARLY * level else 0


def _lines(pieces: list[Piece]) -> list[list[Piece]]:
    if not pieces:
        return []
    heights = sorted(len(piece.ink) for piece in pieces for _ in range(1 + piece.area // 30))
    size = heights[len(heights) // 2]
    lines: list[list[Piece]] = []
    levels: list[float] = []
    for piece in sorted((p for p in pieces if len(p.ink) >= _SMALL * size), key=lambda p: p.left):
        y = piece.centre[1]
        misses = [
            abs(level - y) if piece.left - line[-1].right < _WIDEST_GAP * size else math.inf
            for line, level in zip(lines, levels, strict=True)
        ]
        if min(misses, default=math.inf) < _IN_LINE * max(size, len(piece.ink)):
            lines[place := misses.index(min(misses))].append(piece)
            levels[place] = median(own.centre[1] for own in lines[place][-3:])
        else:
            lines.append([piece])
            levels.append(y)
    lines = _mended(lines, size)
    leaders = np.array([(*own.centre, i) for i, line in enumerate(lines) for own in line])
    for dot in (piece for piece in pieces if len(piece.ink) < _SMALL * size):
        across, down = np.abs(leaders[:, :2] - dot.centre).T / size
        nearest = (across / 8 + down).argmin()
        if across[nearest] < _WIDEST_GAP and down[nearest] < _DOT_IN_LINE:
            lines[int(leaders[nearest, 2])].append(dot)
    return lines


def _mended(lines: list[list[Piece]], size: float) -> list[list[Piece]]:
    """A digit that stands high or low starts a line of its own, in the other's gaps."""
    kept: list[list[Piece]] = []
    for line in sorted(lines, key=len, reverse=True):
        if host := next((other for other in kept if _interleave(line, other, size)), None):
            host += line
        else:
            kept.append(line)
    return kept


def _interleave(line: list[Piece], other: list[Piece], size: float) -> bool:
    level = []
    for piece in line:
        (x, y), near = (
            piece.centre,
            min(other, key=lambda own: abs(own.centre[0] - piece.centre[0])),
        )
        if abs(near.centre[0] - x) < _BESIDE * size:
            overlap = min(piece.bottom, near.bottom) - max(piece.top, near.top)
            level.append(
                overlap > 0.4 * min(len(piece.ink), len(near.ink))
                and abs(near.centre[1] - y) < size
            )
    return 3 * sum(level) > 2 * len(level)


def _marks(line: list[Piece]) -> list[list[Piece]]:
    marks: list[list[Piece]] = []
    right = -math.inf
    for piece in sorted(line, key=lambda own: own.left):
        narrower = min(piece.ink.shape[1], right - marks[-1][0].left) if marks else 1
        if min(right, piece.right) - piece.left < 0.55 * narrower:
            marks.append([])
            right = piece.right
        marks[-1].append(piece)
        right = max(right, piece.right)
    return marks


def as_one(mark: list[Piece]) -> Piece:
    return replace(joined(mark), shape=[])
