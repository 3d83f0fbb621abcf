"""What the weigher is told of each candidate: its shape, size, place and neighbours.

Lengths are in digit heights, and areas in blots: squares of the stroke's width.
"""

import math
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields.lattice import Edge, Lattice
from inkmoment.fields.pieces import Piece
from inkmoment.fields.writing_size import Hand

_TALL = 0.55  # Shorter pieces say little about a hand's slant.
_FAR = 1.5  # Beyond this, one gap is as good as another.


class _Outline(NamedTuple):
    """What is told of a candidate's neighbours too."""

    height: float
    width: float
    rise: float
    blots: float
    slant: float
    thickness: float  # across its long axis, in strokes: a straight line has least
    sureness: float
    doubt: float


_NO_NEIGHBOUR = (0.0,) * (len(_Outline._fields) + 6)


def measures(lattice: Lattice, hand: Hand, was_separated: bool) -> Floats:
    """A row for each edge. The pieces must have been read."""
    figures = [_figure(edge.piece, hand) for edge in lattice.edges]
    single: dict[int, tuple[Piece, _Outline]] = {}
    for edge, (outline, _) in zip(lattice.edges, figures, strict=True):
        if edge.end == edge.start + 1:
            single.setdefault(edge.start, (edge.piece, outline))
    wholes = [
        (edge.piece, outline)
        for edge, (outline, _) in zip(lattice.edges, figures, strict=True)
        if not edge.piece.is_part and edge.parts[0].parent == edge.parts[-1].parent
    ]
    slants = [outline.slant for _, outline in wholes if outline.height > _TALL] or [0]
    gaps = [after.left - before.right for (before, _), (after, _) in pairwise(wholes)] or [0]
    usual_slant = median(slants)
    of_line = (
        usual_slant,
        max(slants) - usual_slant,
        min(_FAR, median(gaps) / hand.height),
        math.log(1 + len(wholes)),
        math.log(hand.stroke / hand.height),
        math.log(min(40, hand.height)),
        was_separated,
        # A line that is easy as a whole is seldom wrong in one place.
        median([outline.sureness for _, outline in wholes] or [0]),
        median([outline.doubt for _, outline in wholes] or [0]),
    )
    return np.array(
        [
            (
                *outline,
                *more,
                outline.slant - usual_slant,
                *of_line,
                *_beside(edge, single.get(edge.start - 1), True, hand),
                *_beside(edge, single.get(edge.end), False, hand),
                *_joints(edge, hand),
                *_in_box(edge, hand),
            )
            for edge, (outline, more) in zip(lattice.edges, figures, strict=True)
        ],
        np.float32,
    )


def _figure(piece: Piece, hand: Hand) -> tuple[_Outline, tuple[float, ...]]:
    moments = cv2.moments(piece.ink)
    mass, (tall, wide) = moments["m00"] or 1, piece.ink.shape
    across, down, both = (moments[name] / mass for name in ("mu20", "mu02", "mu11"))
    across, down = across + 0.25, down + 0.25  # A pixel is a square, not a point.
    lean = math.hypot((across - down) / 2, both)
    length, thickness = (math.sqrt((across + down) / 2 + sign * lean) for sign in (1, -1))
    outline = _Outline(
        min(2.5, tall / hand.height),
        min(2.5, wide / hand.height),
        max(-_FAR, min(_FAR, hand.rise(piece))),
        math.log(piece.area / hand.stroke**2),
        math.atan(-both / down),
        math.log(thickness / hand.stroke),
        -math.log(1.001 - max(piece.shape)),
        math.log(1e-4 + piece.doubt),
    )
    skew = mass * length**3
    return outline, (
        math.log(tall / hand.height),
        math.log(wide / hand.height),
        math.log(length / thickness),
        both / math.sqrt(across * down),
        math.log(piece.area / (tall * wide)),
        math.log(piece.area / (hand.stroke * length)),
        mass / (255 * piece.area),
        (moments["m10"] / mass + 0.5) / wide,
        (moments["m01"] / mass + 0.5) / tall,
        *(moments[name] / skew for name in ("mu30", "mu21", "mu12", "mu03")),
        max(-8, min(8, piece.turned)),
    )


def _beside(
    edge: Edge, neighbour: tuple[Piece, _Outline] | None, is_before: bool, hand: Hand
) -> tuple[float, ...]:
    if neighbour is None:
        return _NO_NEIGHBOUR
    other, outline = neighbour
    before, after = (other, edge.piece) if is_before else (edge.piece, other)
    nearest = edge.parts[0 if is_before else -1]
    is_cut = nearest.is_part and nearest.parent == other.parent
    gap = after.left - before.right
    return (
        1,
        is_cut,
        is_cut * min(6, (nearest if is_before else other).severed / hand.stroke),
        max(-1, min(_FAR, gap / hand.height)),
        math.tanh(gap / (2 * hand.stroke)),
        max(-1, gap / min(before.ink.shape[1], after.ink.shape[1])) if gap < 0 else 0,
        *outline,
    )


def _joints(edge: Edge, hand: Hand) -> tuple[float, ...]:
    """How many separate pieces it joins, across what gap, and how large the least of them is."""
    areas: dict[int, int] = {}
    widest, right = -1.0, edge.parts[0].right
    for part in edge.parts:
        if areas and part.parent not in areas:
            widest = max(widest, (part.left - right) / hand.height)
        areas[part.parent], right = areas.get(part.parent, 0) + part.area, max(right, part.right)
    if len(areas) == 1:
        return 0, 0, 0, 0
    least = min(areas.values())
    return (
        min(3, len(areas) - 1),
        widest,
        math.log1p(least / hand.stroke**2),
        least / edge.piece.area,
    )


def _in_box(edge: Edge, hand: Hand) -> tuple[float, ...]:
    if (cell := edge.cell) is None:
        return (0,) * 8
    x, y = edge.piece.centre
    left_out = sum(piece.area * (1 - piece.doubt) for piece in edge.left_out)
    return (
        1,
        (x - cell.middle) / cell.width,
        (y - cell.top) / cell.height - 0.5,
        len(edge.piece.ink) / cell.height,
        edge.piece.ink.shape[1] / cell.width,
        bool(edge.left_out),
        math.log1p(left_out / hand.stroke**2),
        max(
            (0.5 - abs(own.centre[0] - cell.middle) / cell.width for own in edge.left_out),
            default=0,
        ),
    )
