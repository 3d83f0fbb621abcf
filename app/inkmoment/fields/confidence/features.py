"""What the confidence network is told about a trial. None of it depends on the request's rules."""

import math
from collections.abc import Sequence

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields.trials import Trial
from inkmoment.line_reader import network

NAMES = (
    "has_dot_zero",
    "reads_letters",
    "has_lattice",
    "lattice_weight",
    "lattice_weight_per_character",
    "lattice_best",
    "lattice_second",
    "lattice_length",
    "lattice_zeros",
    "junk",
    "is_boxed",
    "boxes_ignored",
    "empty_boxes",
    "is_clean",
    "separator_doubt",
    "most_doubtful_piece",
    "spare_pieces",
    "missing_pieces",
    "pen",
    "has_line_reader",
    "reader_best",
    "reader_second",
    "reader_length",
    "reader_zeros",
    "unreadable",
    "typed",
    "crosses",
    "doubt_about_crosses",
    "coarseness",
    "badly_aimed",
    "in_this_script",
    "in_another_script",
    "nothing",
    "words",
    "several_lines",
    "mirrored",
    "upside_down",
    "both",
    "agreed",
    "reader_sees_more",
    "reader_sees_fewer",
    "lattice_on_readers_best",
    "reader_on_lattices_best",
)
_SUREST = 1e-6
_SCALE = 5  # Logarithms are divided by this, so that all features are of about one size.
_FINE = 28  # pixels. Digits so tall lose nothing in the line reader's strip.


def features_of(trial: Trial, codes: Sequence[str], log_chances: Floats) -> Floats:
    """`log_chances` are the trial's for `codes`, among which are all that it proposes."""
    chances = dict(zip(codes, np.exp(log_chances).tolist(), strict=True))
    by_lattice, by_reader = (
        sorted(((chances[code][reader], code) for code in proposed[:3]), reverse=True)
        for reader, proposed in enumerate((trial.by_lattice, trial.by_line_reader))
    )
    found: dict[str, float] = {
        "has_dot_zero": bool(trial.script and trial.script.has_dot_zero),
        "reads_letters": not trial.is_of_digits,
    }
    if trial.lattice:
        found |= _of_proposals("lattice", by_lattice) | _of_lattice(trial)
    if trial.transcript:
        found |= _of_proposals("reader", by_reader) | _of_transcript(trial)
    if by_lattice and by_reader:
        (_, lattices_best), (_, readers_best) = by_lattice[0], by_reader[0]
        found |= {
            "both": 1,
            "agreed": lattices_best == readers_best,
            "reader_sees_more": len(readers_best) > len(lattices_best),
            "reader_sees_fewer": len(readers_best) < len(lattices_best),
            "lattice_on_readers_best": _log(chances[readers_best][0]),
            "reader_on_lattices_best": _log(chances[lattices_best][1]),
        }
    return np.array([found.get(name, 0) for name in NAMES], np.float32)


def _of_proposals(reader: str, ranked: list[tuple[float, str]]) -> dict[str, float]:
    (best, code), (second, _) = [*ranked, (0, ""), (0, "")][:2]
    return {
        f"{reader}_best": _log_odds(best),
        f"{reader}_second": _log(second),
        f"{reader}_length": math.log1p(min(len(code), 16)) / 2,
        f"{reader}_zeros": math.log1p(code.count("0")),
    }


def _of_lattice(trial: Trial) -> dict[str, float]:
    lattice, search, line, hand = (
        trial.lattice,
        trial.search,
        trial.sighting.line,
        trial.sighting.hand,
    )
    assert lattice and search and line and hand
    pieces, length = trial.sighting.pieces, max(1, len(next(iter(trial.by_lattice), "")))
    weight = math.log(search.total) + lattice.log_scale
    return {
        "has_lattice": 1,
        "lattice_weight": math.asinh(max(-40, weight) / _SCALE),
        "lattice_weight_per_character": math.asinh(max(-10, weight / length)),
        "junk": _log_odds(search.chance_of_junk),
        "is_boxed": trial.is_boxed or (not trial.is_of_digits and bool(line.cells)),
        "boxes_ignored": trial.is_of_digits and bool(line.cells) and not trial.is_boxed,
        "empty_boxes": bool(lattice.empty_boxes),
        "is_clean": line.chance is None,
        "separator_doubt": math.sqrt(line.doubt),
        "most_doubtful_piece": math.sqrt(max(min(p.doubt, 1 - p.doubt) for p in pieces)),
        "spare_pieces": math.log1p(min(20, max(0, len(pieces) - length))) / 2,
        "missing_pieces": math.log1p(min(8, max(0, length - len(pieces)))),
        "pen": min(0.3, hand.stroke / hand.height) * 5,
    }


def _of_transcript(trial: Trial) -> dict[str, float]:
    transcript, seen = trial.transcript, trial.sighting.transcription
    assert transcript and seen and trial.script
    contents = seen.contents
    return {
        "has_line_reader": 1,
        "unreadable": _log_odds(transcript.unreadable),
        "typed": math.tanh(seen.typed / _SCALE),
        "crosses": any(token == network.CROSS for token, _, _ in transcript.placed_tokens),
        "doubt_about_crosses": math.sqrt(transcript.doubt_about_crosses),
        "coarseness": min(1.5, max(0, math.log(_FINE / seen.band.digit_height))),
        "badly_aimed": min(2, seen.misplacement),
        "in_this_script": _log_odds(contents[trial.script.family]),
        "in_another_script": _log_odds(seen.chance_of_a_number - contents[trial.script.family]),
        "nothing": _log_odds(seen.chance_of_nothing),
        "words": _log_odds(contents[network.WORDS]),
        "several_lines": _log_odds(contents[network.SEVERAL_LINES]),
        "mirrored": _log_odds(contents[network.MIRRORED]),
        "upside_down": _log_odds(contents[network.UPSIDE_DOWN]),
    }


def _log(chance: float) -> float:
    return math.log(max(_SUREST, chance)) / _SCALE


def _log_odds(chance: float) -> float:
    return _log(chance) - _log(1 - chance)
