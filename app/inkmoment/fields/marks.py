"""The sign and the marks that each reader finds in a code, with their chances."""

from collections.abc import Sequence

from inkmoment.fields.lattice import Edge
from inkmoment.fields.pieces import Piece
from inkmoment.fields.trials import Trial
from inkmoment.fields.writing_size import Hand
from inkmoment.fields.written import Marking, Written


def transcript_marks(trial: Trial, code: str) -> dict[Written, float]:
    """Return the likeliest spelling of each marking, with the chance of that marking."""
    spelt: dict[Marking, Written] = {}
    chances: dict[Written, float] = {}
    for spelling, chance in (trial.transcript.spellings(code) if trial.transcript else {}).items():
        # In boxes, a leading dash only fills one that is unused.
        way = Written.parse(spelling.lstrip("-") if trial.is_boxed else spelling)
        way = spelt.setdefault(way.marking, way)
        chances[way] = chances.get(way, 0) + chance
    return chances


def lattice_marks(trial: Trial, code: str) -> tuple[dict[Written, float], bool]:
    """Return the ways to mark a code, and whether a dash stands before it.

    The lattice knows only where separators stand, so their shapes must say which marks they are.
    A way has the chance of its places, and is listed both with the sign and without.
    """
    hand, pieces = trial.sighting.hand, trial.sighting.pieces
    if not (trial.search and hand and (edges := trial.edges_of(code))):
        return {}, False
    before = _largest_between(pieces, edges[0].piece.left - 2 * hand.height, edges[0].piece.left)
    sees_minus = not trial.is_boxed and before is not None and _is_a_dash(before, hand)
    ways = {
        Written(
            code, is_negative, breaks, "".join(_mark(trial, edges, at, hand) for at in breaks)
        ): chance
        for breaks, chance in trial.search.groupings(code).items()
        for is_negative in {False, sees_minus}
    }
    return ways, sees_minus


def _mark(trial: Trial, edges: Sequence[Edge], place: int, hand: Hand) -> str:
    before, after = edges[place - 1].piece, edges[place].piece
    piece = _largest_between(trial.sighting.pieces, before.centre[0] + 1, after.centre[0] - 1)
    if piece and _is_a_dash(piece, hand):
        return "-"
    if (
        piece is None
        or len(piece.ink) > 0.6 * hand.height
        or (trial.script and trial.script.has_dot_zero)
    ):
        return "/"
    return "," if len(piece.ink) > max(0.25 * hand.height, 1.3 * piece.ink.shape[1]) else "."


def _largest_between(pieces: Sequence[Piece], left: float, right: float) -> Piece | None:
    between = (piece for piece in pieces if left < piece.centre[0] < right)
    return max(between, key=lambda piece: piece.area, default=None)


def _is_a_dash(piece: Piece, hand: Hand) -> bool:
    height, width = piece.ink.shape
    return width > max(1.8 * height, 0.2 * hand.height) and abs(hand.rise(piece)) < 0.35
