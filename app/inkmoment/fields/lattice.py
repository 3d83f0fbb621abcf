"""Every way of grouping a line's pieces into characters."""

import math
from bisect import bisect
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from inkmoment.fields.boxes import Cell
from inkmoment.fields.cutting import cut_up, split
from inkmoment.fields.pieces import Piece, joined
from inkmoment.fields.writing_size import Hand

# These only choose the candidates, generously. The weigher judges them.
_SURE = 0.97  # a piece read this surely, and no wider than a digit, is not cut
_VERY_SURE = 0.995  # the same, when there are fewer pieces than digits
_WIDEST = 1.7  # digit heights
_WIDEST_GAP = 0.3
_CLEAR_GAP = 0.15  # The halves of a broken digit lie closer.
_WHOLE_DIGIT = 0.7
_SURELY_EMPTY = 0.7  # the chance that nothing in a box is writing
_OVERREACH = 0.2  # of a box's width
_LARGEST_GROUP = 9
_MOST_PARTS = 150
_MOST_CANDIDATES = 1500


@dataclass(slots=True)
class Edge:
    """A candidate, from one place between parts to a later one, and the weight of each thing that
    it may be: one of the model's `labels`; `junk`, such as a crossed-out digit; a `separator`
    between groups; or a `stray` mark. A wrong cut has little weight as any of them."""

    start: int
    end: int
    piece: Piece
    parts: list[Piece]
    cell: Cell | None = None
    left_out: list[Piece] = field(default_factory=list)  # the rest of what is in its box
    labels: list[float] = field(default_factory=list)
    junk: float = 0
    separator: float = 0
    stray: float = 0

    @property
    def weight(self) -> float:
        return sum(self.labels) + self.junk + self.separator + self.stray


@dataclass(slots=True)
class Lattice:
    """`edges` are in order of their starts. The weight of any way through them is to be
    multiplied by the exponential of `log_scale`."""

    edges: list[Edge]
    end: int
    empty_boxes: list[int] = field(default_factory=list)  # places, from 1
    log_scale: float = 0


def free_lattice(pieces: list[Piece], hand: Hand, lengths: tuple[int, ...]) -> Lattice:
    """For writing without boxes, which should hold one of `lengths` digits, if any are given.

    The pieces must have been read, since only the doubtful ones are cut.
    """
    parts: list[Piece] = []
    wholes: dict[tuple[int, int], Piece] = {}
    settled = set()  # pieces that are surely whole digits of full size
    too_few = len(pieces) < min(lengths, default=0)
    too_many = len(pieces) > max(lengths, default=len(pieces))
    for piece in pieces:
        height, width = (side / hand.height for side in piece.ink.shape)
        doubtful = max(piece.shape) < (_VERY_SURE if too_few else _SURE) or width > 1.4
        may_be_two = doubtful and width > 0.33 and height > 0.33 and len(parts) < _MOST_PARTS
        own = cut_up(piece, hand) if may_be_two else [piece]
        if not (doubtful or too_many) and height > 0.6:
            settled.add(piece.parent)
        wholes[len(parts), len(parts) + len(own)] = piece
        parts += own
    edges: list[Edge] = []
    for start in range(len(parts)):
        for end in range(start + 1, len(parts) + 1):
            group, whole = parts[start:end], wholes.get((start, end))
            if (
                whole
                or len(group) == 1
                or (len(edges) < _MOST_CANDIDATES and _may_be_one(group, hand, settled))
            ):
                edges.append(Edge(start, end, whole or joined(group), group))
            elif group[-1].parent != group[0].parent:
                break
    return Lattice(edges, len(parts))


def _may_be_one(group: list[Piece], hand: Hand, settled: set[int]) -> bool:
    right = max(piece.right for piece in group[:-1])
    width = (max(right, group[-1].right) - min(piece.left for piece in group)) / hand.height
    gap = (group[-1].left - right) / hand.height
    is_settled = [piece.parent in settled for piece in group]
    if any(is_settled) and any(piece.is_part for piece in group) and gap > 0.05:
        return False
    if sum(is_settled) > 1:  # A broken seven is two sure ones, but they lie close.
        return gap < 0.07 and width < 1.1
    return gap <= _WIDEST_GAP and width <= _WIDEST and len(group) <= _LARGEST_GROUP


def boxed_lattice(pieces: list[Piece], cells: list[Cell], hand: Hand) -> Lattice | None:
    """One digit to a box: all that is in it, or that without its smaller pieces.

    None where the writer has not kept to the boxes, as on squared paper: writing lies outside them,
    or mostly across their walls, or two digits lie in one.
    """
    astride = [piece for piece in pieces if _is_astride(piece, cells)]
    if 2 * sum(piece.area for piece in astride) > sum(piece.area for piece in pieces):
        return None
    contents = box_contents(pieces, cells, hand)
    if contents is None or any(_holds_two(inside, hand) for inside in contents):
        return None
    lattice = Lattice([], 0)
    for place, (cell, inside) in enumerate(zip(cells, contents, strict=True), 1):
        if not inside:
            lattice.empty_boxes.append(place)
            continue
        span = lattice.end, lattice.end + 1
        for kept in sorted({len(inside), *range(1, min(4, len(inside)))}, reverse=True):
            parts = sorted(inside[:kept], key=lambda piece: piece.centre[0])
            lattice.edges.append(Edge(*span, joined(parts), parts, cell, inside[kept:]))
        lattice.end += 1
    return lattice


def box_contents(pieces: list[Piece], cells: list[Cell], hand: Hand) -> list[list[Piece]] | None:
    """What is written in each box, the largest first. None if a character lies outside them."""
    middles = [cell.middle for cell in cells]
    borders = [(first + second) / 2 for first, second in pairwise(middles)]
    contents: list[list[Piece]] = [[] for _ in middles]
    for piece in pieces:
        for part in _parted_at_walls(piece, cells):
            place = bisect(borders, part.centre[0])
            if abs(part.centre[0] - middles[place]) < 0.6 * cells[place].width:
                contents[place].append(part)
            elif part.doubt < 1e-3 and len(part.ink) > hand.height / 3:
                return None
    for inside in contents:
        inside.sort(key=lambda piece: -piece.area * (1 - piece.doubt))
        doubt = math.prod(piece.doubt for piece in inside)
        if doubt > _SURELY_EMPTY or inside[0].area < 0.4 * hand.stroke**2:
            inside.clear()
    return contents


def _is_astride(piece: Piece, cells: list[Cell]) -> bool:
    reach = (min(c.right - piece.left, piece.right - c.right) / c.width for c in cells[:-1])
    return max(reach) > _OVERREACH


def _holds_two(pieces: list[Piece], hand: Hand) -> bool:
    tall = sorted(
        (p for p in pieces if len(p.ink) > _WHOLE_DIGIT * hand.height and p.doubt < 0.1),
        key=lambda p: p.left,
    )
    return any(b.left - a.right > _CLEAR_GAP * hand.height for a, b in pairwise(tall))


def _parted_at_walls(piece: Piece, cells: list[Cell]) -> list[Piece]:
    """A piece that reaches well into two boxes is two digits that touch."""
    walls = [
        cell.right - piece.left
        for cell in cells[:-1]
        if min(cell.right - piece.left, piece.right - cell.right) > 0.4 * cell.width
    ]
    return (
        split(piece, [np.full(len(piece.ink), x) for x in walls], [0.0] * len(walls))
        if walls
        else [piece]
    )
