"""Decide which connected pieces of a clean image are the character, and which are dust.

The Persian zero is a dot and letters carry dots, so no piece goes for being small alone.
"""

import math
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Ints, Pixels

# A piece this near the writing, as a share of the writing's extent, belongs to it.
_NEAR = 0.9
# A piece with this share of the heaviest one's ink belongs to the writing wherever it lies.
_SUBSTANTIAL = 0.3
THUMBNAIL = 40  # pixels; in an image no larger, a dot can be a single faint one
_MOST_PIECES = 300  # no character or word has more; bounds the work on a page of noise


class Piece(NamedTuple):
    number: int
    left: int
    top: int
    right: int
    bottom: int
    area: int
    mass: float


def pieces_of(stats: Ints, numbers: Ints, strength: Pixels) -> list[Piece]:
    masses = np.bincount(numbers.ravel(), strength.ravel()).tolist()
    rows = list(enumerate(stats.tolist()))[1:]
    if len(rows) > _MOST_PIECES:
        rows = sorted(rows, key=lambda row: -row[1][4])[:_MOST_PIECES]
    return [Piece(n, x, y, x + w, y + h, area, masses[n]) for n, (x, y, w, h, area) in rows]


def writing(stats: Ints, numbers: Ints, strength: Pixels) -> list[Piece]:
    """Grow the writing outwards from its heaviest piece, given the connected components."""
    shape = strength.shape
    pieces = pieces_of(stats, numbers, strength)
    if len(pieces) < 2:
        return pieces

    def at_edge(piece: Piece) -> bool:
        return min(piece.left, piece.top, shape[1] - piece.right, shape[0] - piece.bottom) <= 1

    def is_near(piece: Piece) -> bool:
        gap = max(left - piece.right, piece.left - right, top - piece.bottom, piece.top - bottom)
        if piece.area < dust:
            return gap <= 1
        # A crumb must lie closer than a dot need, and so must what pokes in from outside.
        nearness = _NEAR * min(1, max(0.3, math.sqrt(50 * piece.mass / body.mass)))
        extent = max(right - left, bottom - top, piece.right - piece.left, piece.bottom - piece.top)
        return gap <= max(3, nearness * (0.6 if at_edge(piece) else 1) * extent)

    body = max(pieces, key=lambda piece: piece.mass / (3 if at_edge(piece) else 1))
    # No dot is much smaller than the pen, whose width the body's area and extent suggest.
    dust = 0.07 * (body.area / (body.right - body.left + body.bottom - body.top)) ** 2
    if max(shape) <= THUMBNAIL and len(pieces) <= 5:
        dust = 0
    heavy = (p for p in pieces if p.mass >= _SUBSTANTIAL * body.mass and p.area > 4)
    kept = [body, *(piece for piece in heavy if piece is not body and not at_edge(piece))]
    while len(kept) < len(pieces):
        left, top, right, bottom = _bounds(kept)
        known = set(kept)
        near = [piece for piece in pieces if piece not in known and is_near(piece)]
        if not near:
            break
        kept += near
    return kept


def _bounds(pieces: list[Piece]) -> tuple[int, int, int, int]:
    """Left, top, right and bottom."""
    _, lefts, tops, rights, bottoms, _, _ = zip(*pieces, strict=True)
    return min(lefts), min(tops), max(rights), max(bottoms)
