"""From a field's lattices, one for each model and way up, to its likeliest readings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np

from inkmoment.fields.directory import Directory
from inkmoment.fields.lattice import Lattice
from inkmoment.fields.line import Line
from inkmoment.fields.pieces import box_around
from inkmoment.fields.results import Character, FieldResult
from inkmoment.fields.search import Labels, Pattern, Reading, Search
from inkmoment.model.manifest import Calibration
from inkmoment.model.model import Model
from inkmoment.reading import decision
from inkmoment.reading.recognizer import Recognizer
from inkmoment.reading.results import Alternative, Cause

# How much likelier a listed code is taken to be than an unlisted one that looks as good. Real
# lists are dense and people do write wrong codes, so this is far below what chance would give.
_LISTED_ODDS = 300
_OTHER_LENGTH = 0.002  # the same, inverted, for a code that breaks `length`, `format` or `only`
# The weigher sets a number against what is none at 1, having met one such for every two or three
# numbers. What people send is a number far more often.
_NO_NUMBER = 0.03
_FAINTEST = 1e-7  # of all the weight: readings below it are not looked for

_NOT_A_NUMBER = Cause(
    "not_a_field", "This does not look like a number in the model's script, this way up."
)
_MISFIT = Cause("wrong_format", "What is written does not fit the length or the digits asked for.")


def reads_digits(model: Model) -> bool:
    return all(digit is not None and len(digit) == 1 for digit in model.ascii)


def calibration_of(model: Model, length_known: bool) -> Calibration:
    return (length_known and model.manifest.field_of_known_length) or model.manifest.field


@dataclass
class Trial:
    """A line as one model sees it. `scale` makes its weights comparable with the other trials'."""

    recognizer: Recognizer
    line: Line
    lattice: Lattice
    pattern: Pattern
    empty_places: list[int] = field(default_factory=list)
    scale: float = 1

    def __post_init__(self) -> None:
        self.search = Search(self.lattice, self.pattern)
        self._everything = self.search.everything()

    @property
    def fitting(self) -> float:
        return self.scale * self.search.total

    @property
    def everything(self) -> float:
        return self.scale * self._everything

    @property
    def weight(self) -> float:
        return self.fitting + _OTHER_LENGTH * max(0, self.everything - self.fitting)

    def code(self, labels: Labels) -> str:
        """In ASCII digits, so that it is the same whichever script it is read in."""
        model = self.recognizer.model
        return "".join([model.ascii[i] or model.labels[i] for i in labels])


@dataclass
class _Choice:
    """A code, its weight in all the trials, and the one in which it has most."""

    weight: float
    trial: Trial
    reading: Reading


def choose(
    result: FieldResult,
    trials: Sequence[Trial],
    directory: Directory | None,
    top: int,
    groups_count: bool,
) -> None:
    """Fill in the result as a read, with a `reason` if no threshold could make it one.

    With `groups_count`, the confidence covers the separators too.
    """
    highest = max(trial.lattice.log_scale for trial in trials)
    for trial in trials:
        trial.scale = math.exp(trial.lattice.log_scale - highest)
    leader = max(trials, key=lambda trial: trial.weight)
    no_number = reads_digits(leader.recognizer.model) * _NO_NUMBER * math.exp(min(300, -highest))
    total = sum(trial.weight for trial in trials)
    fits = sum(trial.fitting for trial in trials) > total / 2
    if no_number > sum(trial.everything for trial in trials):
        result.reason = _NOT_A_NUMBER
    elif places := leader.empty_places:
        detail = f"The box at place {', '.join(map(str, places))} is empty."
        result.empty_places, result.reason = places, Cause("empty_box", detail)
    elif not fits:
        result.reason = _MISFIT
    if not fits:  # Show what is written, for the person who keys it in.
        trials = [replace(trial, pattern=trial.pattern.of_any_length()) for trial in trials]
        total = sum(trial.everything for trial in trials)
    choices, total = _choices(trials, None if result.reason else directory, total, top)
    if choices:
        _report(result, choices[:top], total + no_number, groups_count)


def _choices(
    trials: Sequence[Trial], directory: Directory | None, total: float, top: int
) -> tuple[list[_Choice], float]:
    """The likeliest first, and the weight of all, once listed codes have gained theirs."""
    choices: dict[str, _Choice] = {}
    gained = 0.0
    for trial in trials:
        if trial.fitting <= _FAINTEST * total:
            continue
        readings = trial.search.best(max(top, 2), _FAINTEST * total / trial.scale)
        if directory:  # The best unlisted reading stays in the running.
            listed = _listed(trial, directory, total / trial.scale, max(top, 8))
            for reading in listed:
                gained += (_LISTED_ODDS - 1) * reading.weight * trial.scale
                reading.weight *= _LISTED_ODDS
            readings = listed + [r for r in readings if trial.code(r.labels) not in directory]
        for reading in readings:
            reading.weight *= trial.scale
            choice = choices.setdefault(trial.code(reading.labels), _Choice(0, trial, reading))
            choice.weight += reading.weight
            if reading.weight > choice.reading.weight:
                choice.trial, choice.reading = trial, reading
    return sorted(choices.values(), key=lambda choice: -choice.weight), total + gained


def _listed(trial: Trial, directory: Directory, total: float, count: int) -> list[Reading]:
    found = trial.search.readings(
        0.003 * total / _LISTED_ODDS, lambda labels: directory.has_prefix(trial.code(labels))
    )
    return list(islice((r for r in found if trial.code(r.labels) in directory), count))


def _report(result: FieldResult, choices: list[_Choice], total: float, groups_count: bool) -> None:
    trial, best = choices[0].trial, choices[0].reading
    model = trial.recognizer.model
    breaks, grouped_so = trial.search.grouping(best.labels)
    shares = np.array([choice.weight / total for choice in choices])
    shares = (shares * (grouped_so if groups_count else 1)).clip(1e-12, 1 - 1e-9)
    # Calibration acts on the best reading's odds; the others share what it leaves.
    temperature = calibration_of(model, bool(trial.pattern.lengths)).temperature
    sure = 1 / (1 + (1 / shares[0] - 1) ** (1 / temperature))
    shares = np.minimum(shares * (1 - sure) / (1 - shares[0]), sure)
    confidences = decision.reported(np.r_[sure, shares[1:]]).tolist()
    texts = [_text(choice.trial, choice.reading.labels) for choice in choices]
    result.alternatives = list(map(Alternative, texts, confidences))
    result.text, result.confidence, result.model = texts[0], confidences[0], trial.recognizer.name
    result.angle = (0.0, 90.0, 180.0, -90.0)[trial.line.quarters]
    result.box = trial.line.on_page(box_around([edge.piece for edge in trial.lattice.edges]))
    result.groups = texts[0].split(" ")
    if reads_digits(model):
        result.ascii = trial.code(best.labels)
        result.groups = [texts[0][a:b] for a, b in pairwise((0, *breaks, len(best.labels)))]
    pairs = list(zip(best.labels, best.edges, strict=True))
    own = decision.reported(np.array([e.labels[i] / (sum(e.labels) + e.junk) for i, e in pairs]))
    result.characters = [
        Character(model.labels[i], share, trial.line.on_page(edge.piece.box))
        for (i, edge), share in zip(pairs, own.tolist(), strict=True)
    ]


def _text(trial: Trial, labels: Labels) -> str:
    """Among letters, empty boxes are a space."""
    characters = [trial.recognizer.labels[i] for i in labels]
    if not reads_digits(trial.recognizer.model):
        for place in trial.lattice.empty_boxes:
            characters.insert(place - 1, " ")
    return " ".join("".join(characters).split())
