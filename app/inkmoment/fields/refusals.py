"""Why a field cannot be a read at any threshold, in words for the person who keys it in."""

from collections.abc import Sequence

from inkmoment.fields.pieces import MOST_PIECES
from inkmoment.fields.rules import MISFIT, Rules
from inkmoment.fields.sighting import Sighting
from inkmoment.fields.trials import Trial
from inkmoment.line_reader import network
from inkmoment.reading.results import Cause

_CODE = "not_a_field"
_BY_CONTENTS = {
    network.EMPTY: "These marks seem to be dirt, ruling or show-through.",
    network.PRINT_ONLY: "These marks seem to be print, ruling or show-through.",
    network.WORDS: "This looks like words, and not like a number.",
    network.SEVERAL_LINES: "There are several lines. Send one, or give its region.",
    network.MIRRORED: "This looks mirrored, as by a phone's front camera.",
    network.UPSIDE_DOWN: "This looks upside down. The option rotation=any reads it so.",
}
SEVERAL_LINES = Cause(_CODE, _BY_CONTENTS[network.SEVERAL_LINES])


def illegible(sighting: Sighting) -> Cause:
    """Say why no reader has anything to read, though the field is not blank."""
    if len(sighting.pieces) > MOST_PIECES:
        return Cause(_CODE, "There are too many marks for one line of digits.")
    if (seen := sighting.transcription) is None:
        return Cause(_CODE, _BY_CONTENTS[network.PRINT_ONLY])
    if seen.contents[network.SEVERAL_LINES] > 0.5:
        return SEVERAL_LINES
    return Cause(_CODE, "Something is written or typed here that this model cannot make out.")


def no_code(trial: Trial) -> Cause:
    tokens = trial.transcript.placed_tokens if trial.transcript else []
    if tokens and all(token == network.CROSS for token, _, _ in tokens):
        return empty_box(range(1, len(tokens) + 1))
    return no_number(trial)


def no_number(trial: Trial) -> Cause:
    if len(trial.sighting.pieces) > MOST_PIECES:
        return illegible(trial.sighting)
    if trial.transcript and (seen := trial.sighting.transcription):
        if detail := _BY_CONTENTS.get(max(seen.contents, key=seen.contents.__getitem__)):
            return Cause(_CODE, detail)
        if trial.script and seen.contents[trial.script.family] > 0.5 < trial.transcript.unreadable:
            return Cause(_CODE, "A letter or a struck-out digit stands among the digits.")
    return Cause(_CODE, "This does not look like a number in the model's script, this way up.")


def misfit(rules: Rules) -> Cause:
    places = rules.pattern.places
    if (
        places
        and rules.pattern.lengths == (len(places),)
        and all(len(place) == 1 for place in places)
    ):
        advice = f"The pattern is {''.join(places)}, with no #. In a URL, write # as %23."
        return Cause(MISFIT.code, f"{MISFIT.detail} {advice}")
    return MISFIT


def empty_box(places: Sequence[int]) -> Cause:
    return Cause("empty_box", f"The box at place {', '.join(map(str, places))} is empty.")


def missing_places(trial: Trial, code: str, lengths: tuple[int, ...]) -> tuple[int, ...]:
    """Return the empty or crossed boxes that should hold a character, counted from 1.

    With no length known, boxes at either end need none, and those between letters are spaces.
    """
    filled, empty = _boxes(trial)
    if len(code) > filled:  # The line reader has seen a digit that the separator lost.
        return ()
    if lengths:
        return () if len(code) in lengths or len(code) > max(lengths) else tuple(empty)
    written = [place for place in range(1, filled + len(empty) + 1) if place not in empty]
    return tuple(
        p for p in empty if trial.is_of_digits and written and written[0] < p < written[-1]
    )


def _boxes(trial: Trial) -> tuple[int, list[int]]:
    """Return how many boxes are written in, and the places of the others."""
    if trial.lattice and (trial.is_boxed or not trial.transcript):
        return trial.lattice.end, trial.lattice.empty_boxes
    placed = trial.transcript.placed_tokens if trial.transcript else []
    tokens = [token for token, _, _ in placed if token not in network.MARKS]
    crosses = [place for place, token in enumerate(tokens, 1) if token == network.CROSS]
    return len(tokens) - len(crosses), crosses
