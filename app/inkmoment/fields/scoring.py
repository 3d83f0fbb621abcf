"""Have the model weigh the candidate digits of many lines, in two batches for them all."""

from collections.abc import Sequence

from inkmoment.fields.lattice import Lattice, boxed_lattice, free_lattice
from inkmoment.fields.line import Line
from inkmoment.fields.pieces import Piece
from inkmoment.fields.plausibility import digit_weights
from inkmoment.fields.writing_size import Hand, measure_hand
from inkmoment.model.model import Model

_BATCH = 256
# A model expects a scribble every few glyphs, and a field has one in far fewer of its places.
_RARER_SCRIBBLES = 0.2


def weighed_lattices(
    model: Model, lines: Sequence[tuple[Line, list[Piece]]], lengths: tuple[int, ...]
) -> list[Lattice]:
    """A lattice for each line and its pieces. `lengths` are the numbers of digits expected."""
    drafts, first = [], []
    for line, pieces in lines:
        hand = measure_hand(pieces, line)
        has_boxes = len(line.cells) >= min(lengths, default=2)
        boxed = boxed_lattice(pieces, line, hand) if has_boxes else None
        drafts.append((boxed, pieces, hand))
        first += _unread(boxed) if boxed else pieces
    _read(model, first, look_again=True)
    lattices = [boxed or free_lattice(pieces, hand, lengths) for boxed, pieces, hand in drafts]
    # Most cuts and joins are meant to be doubtful, so they get no second look.
    _read(model, [piece for lattice in lattices for piece in _unread(lattice)], look_again=False)
    for lattice, (_, _, hand) in zip(lattices, drafts, strict=True):
        _weigh(lattice, hand, model)
    return lattices


def _unread(lattice: Lattice) -> list[Piece]:
    return [edge.piece for edge in lattice.edges if edge.piece and not edge.piece.shape]


def _read(model: Model, pieces: list[Piece], look_again: bool) -> None:
    for start in range(0, len(pieces), _BATCH):
        some = pieces[start : start + _BATCH]
        beliefs = model.believe([piece.for_model() for piece in some], look_again=look_again)
        for piece, shape in zip(some, beliefs.labels.tolist(), strict=True):
            piece.shape = shape


def _weigh(lattice: Lattice, hand: Hand, model: Model) -> None:
    zero, five = (model.ascii.index(digit) if digit in model.ascii else None for digit in "05")
    for edge in lattice.edges:
        if edge.piece:
            weights = digit_weights(edge.piece, hand, model.labels, zero, five)
            edge.digits = [
                edge.weight * (1 - edge.piece.doubt) * weight + 1e-30 for weight in weights
            ]
            genuine = min(1.0, max(sum(edge.piece.shape), 2 * sum(weights)))
            edge.genuine = genuine / (genuine + _RARER_SCRIBBLES * (1 - genuine))
            edge.weight = sum(edge.digits)
