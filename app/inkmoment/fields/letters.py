"""Separate letters in a line: one to a box, or without boxes, one between each two gaps."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import cv2

from inkmoment.fields.lattice import Edge, Lattice, box_contents
from inkmoment.fields.pieces import Piece, joined
from inkmoment.fields.scoring import Writing, read_pieces
from inkmoment.fields.writing_size import Hand, measure_hand
from inkmoment.model.model import Model

_LONGEST_LETTER = 3  # code points, with its marks; a longer label is a word
_GAP = 0.25  # of the letters' height: what lies closer is one letter and its dots
_LEFTOVER = 0.9  # the doubt from which a piece in a box is left out


def reads_letters(model: Model) -> bool:
    return all(len(label) <= _LONGEST_LETTER for label in model.labels)


def letter_lattices(model: Model, lines: Sequence[Writing]) -> list[Lattice]:
    """A weighed lattice for each line, with its edges and boxes in the script's own direction."""
    leftwards = [unicodedata.bidirectional(label[0]) in ("R", "AL") for label in model.labels]
    step = -1 if 2 * sum(leftwards) > len(leftwards) else 1
    lattices = []
    for line, pieces in lines:
        hand, lattice = measure_hand(pieces, line), Lattice([], 0)
        contents = box_contents(pieces, line.cells, hand) if line.cells else None
        for place, inside in enumerate((contents or _between_gaps(pieces, hand))[::step], 1):
            if inside:
                lattice.edges.append(Edge(lattice.end, lattice.end + 1, _letter(inside), inside))
                lattice.end += 1
            else:
                lattice.empty_boxes.append(place)
        lattices.append(lattice)
    edges = [edge for lattice in lattices for edge in lattice.edges]
    read_pieces(model, [edge.piece for edge in edges], look_again=True)
    for edge in edges:
        edge.labels = [(1 - edge.piece.doubt) * share + 1e-30 for share in edge.piece.shape]
        edge.junk = max(0, 1 - sum(edge.labels))
    for lattice in lattices:
        # Against letters at random turns, each upright one adds to the odds of this way up.
        odds = (math.log(2 / (1 + math.exp(min(8, e.piece.turned)))) for e in lattice.edges)
        lattice.log_scale = sum(odds)
    return lattices


def _letter(pieces: list[Piece]) -> Piece:
    """A doubtful dot stays, and is the fainter, as in a character's own image."""
    body, *others = pieces
    faded = (
        replace(piece, ink=cv2.convertScaleAbs(piece.ink, alpha=1 - piece.doubt / 2), doubt=0)
        for piece in others
        if piece.doubt < _LEFTOVER
    )
    return replace(joined([body, *faded]), doubt=body.doubt, shape=[])


def _between_gaps(pieces: list[Piece], hand: Hand) -> list[list[Piece]]:
    groups: list[list[Piece]] = []
    right = -math.inf
    for piece in sorted((own for own in pieces if own.doubt < 0.5), key=lambda own: own.left):
        if piece.left - right > _GAP * hand.height:
            groups.append([])
        groups[-1].append(piece)
        right = max(right, piece.right)
    return [sorted(group, key=lambda piece: -piece.area) for group in groups]
