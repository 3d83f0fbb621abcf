"""Have a model read the candidates of many lines, in two batches for them all, and weigh them."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields import weigher
from inkmoment.fields.lattice import Lattice, boxed_lattice, free_lattice
from inkmoment.fields.line import Line
from inkmoment.fields.measures import measures
from inkmoment.fields.pieces import Piece
from inkmoment.fields.writing_size import measure_hand
from inkmoment.model.model import Model

Writing: TypeAlias = tuple[Line, list[Piece]]

_BATCH = 256
_NEGLIGIBLE = 1e-7  # of an edge's weight: leaving these out keeps the search short


def digit_lattices(
    model: Model, lines: Sequence[Writing], lengths: tuple[int, ...] = ()
) -> list[Lattice]:
    """A weighed lattice for each line. `lengths` are the numbers of digits expected."""
    drafts = described_lattices(model, lines, lengths)
    for lattice, inputs in drafts:
        if lattice.edges:
            _weigh(lattice, model, weigher.log_weights(inputs).astype(np.float64))
    return [lattice for lattice, _ in drafts]


def described_lattices(
    model: Model, lines: Sequence[Writing], lengths: tuple[int, ...] = ()
) -> list[tuple[Lattice, Floats]]:
    """Each line's lattice, and the weigher's inputs for its edges."""
    drafts, first = [], []
    for line, pieces in lines:
        hand = measure_hand(pieces, line)
        has_boxes = len(line.cells) >= min(lengths, default=2) and len(line.cells) > 1
        boxed = boxed_lattice(pieces, line.cells, hand) if has_boxes else None
        drafts.append((boxed, pieces, hand))
        first += _unread(boxed) if boxed else pieces
    read_pieces(model, first, look_again=True)
    lattices = [boxed or free_lattice(pieces, hand, lengths) for boxed, pieces, hand in drafts]
    # Most cuts and joins are meant to be doubtful, so they get no second look.
    read_pieces(model, [piece for own in lattices for piece in _unread(own)], look_again=False)
    described = []
    for lattice, (line, _), (_, _, hand) in zip(lattices, lines, drafts, strict=True):
        inputs = np.empty(0)
        if shapes := [edge.piece.shape for edge in lattice.edges]:
            own = measures(lattice, hand, line.chance is not None)
            inputs = weigher.inputs_for(model, np.array(shapes), own)
        described.append((lattice, inputs))
    return described


def read_pieces(model: Model, pieces: list[Piece], look_again: bool) -> None:
    for start in range(0, len(pieces), _BATCH):
        some = pieces[start : start + _BATCH]
        shapes, turned = model.shapes([piece.for_model() for piece in some], look_again)
        for piece, shape, odds in zip(some, shapes.tolist(), turned.tolist(), strict=True):
            piece.shape, piece.turned = shape, odds


def _unread(lattice: Lattice) -> list[Piece]:
    return [edge.piece for edge in lattice.edges if not edge.piece.shape]


def _weigh(lattice: Lattice, model: Model, logs: Floats) -> None:
    # Scale the weights so that the best way to each place has 1, and no product overflows.
    best = [0.0] + [-math.inf] * lattice.end
    for edge, highest in zip(lattice.edges, logs.max(axis=1).tolist(), strict=True):
        best[edge.end] = max(best[edge.end], best[edge.start] + highest)
    lattice.log_scale = best[-1]
    weights = np.exp(logs + [[best[edge.start] - best[edge.end]] for edge in lattice.edges])
    gaps = weights[:, weigher.SEPARATOR :]
    gaps[gaps < _NEGLIGIBLE * weights.sum(axis=1, keepdims=True)] = 0
    digits = weigher.digit_of_label(model)
    # Labels that are one digit in two spellings share its weight.
    shapes = np.array([edge.piece.shape for edge in lattice.edges]) + 1e-30
    labels = weights[:, digits] * shapes / (shapes @ np.equal.outer(digits, digits))
    if lattice.edges[0].cell:
        # The weigher learnt mostly from free writing. In boxes, the model's view counts as much.
        both = np.sqrt(labels * shapes)
        labels = both * (labels.sum(axis=1) / (both.sum(axis=1) + 1e-300))[:, None]
    rows = zip(lattice.edges, labels.tolist(), weights[:, weigher.JUNK :].tolist(), strict=True)
    for edge, own, others in rows:
        edge.labels, (edge.junk, edge.separator, edge.stray) = own, others
