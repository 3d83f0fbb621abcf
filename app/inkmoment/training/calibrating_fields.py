"""Refit the confidence of whole fields for one model, on fields that it did not learn from.

The network stays as it is. A few offsets are added to its outputs where the fields clearly call for
them, and the line reader votes only if it helps on them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.forecast import ErrorForecast
from inkmoment.datasets.dataset import LabelledField, Sample
from inkmoment.fields.confidence import voting
from inkmoment.fields.confidence.fitted import Confidence
from inkmoment.fields.formats import LONGEST_POSTAL_CODE
from inkmoment.fields.pattern import Pattern, reads_digits
from inkmoment.fields.rules import Rules
from inkmoment.fields.sighting import Sighting, sight
from inkmoment.fields.trials import trials_by
from inkmoment.fields.written import Written
from inkmoment.imaging.page import Limits
from inkmoment.ink.geometry import shrunk
from inkmoment.line_reader.reader import LineReader
from inkmoment.model.manifest import FieldCalibration
from inkmoment.model.model import Model
from inkmoment.reading.recognizer import Recognizer
from inkmoment.scripts import SCRIPTS, Script
from inkmoment.synthesis.fields import Composer, Ruling
from inkmoment.training.aligning import page_of
from inkmoment.training.augmentation import vary
from inkmoment.training.confidence.examples import Example, Table, outcomes
from inkmoment.training.truths import Truth, truths_for

_FEWEST_COMPOSED, _MOST_COMPOSED = 40, 600
_USES = 3  # of each held-out digit, at most, on average, in the fields that vouch
_SHORTEST = 3
_POOR = 0.25  # of the composed fields
_RULINGS: tuple[Ruling, ...] = ("free", "boxes", "free", "separate-boxes", "comb", "underline")
_BATCH = 64

# The outputs that may be offset, each with the deviation of a normal prior on its offset.
_PRIORS = {
    "lattice_power": 0.3,
    "reader_power": 0.3,
    "unproposed": 1,
    "level": 2,
    "marks_unproposed": 1,
}
_CLEAR_GAIN = 4  # in log-likelihood; offsets that gain less may be fitted to chance
_LOST = 3  # in log-likelihood: what it costs to have no reading of a field at all
_WRONG_LABELS = 0.01  # about the share in public sets of real fields


class HeldOut(NamedTuple):
    """A model, with the single digits and the whole fields that it did not learn from."""

    model: Model
    digits: Sequence[Sample] = ()
    fields: Sequence[LabelledField] = ()


class _Case(NamedTuple):
    image: Pixels | bytes
    truth: Truth
    vouches: bool = True


@dataclass
class _Fit:
    examples: list[Example]
    table: Table
    terms: Floats
    offsets: dict[str, float]
    loss: float


def field_calibration(folds: Sequence[HeldOut], limits: Limits) -> FieldCalibration | None:
    """Return the calibration that these folds of one recipe share, or None if nothing is read."""
    confidence, is_real = Confidence.bundled(), any(fold.fields for fold in folds)
    seen = [
        (
            fold.model,
            list(
                _sighted(
                    [*_real(fold), *_composed(fold, _MOST_COMPOSED // len(folds))],
                    fold.model,
                    limits,
                )
            ),
        )
        for fold in folds
    ]
    script = _likeliest_script([pair for _, pairs in seen for pair in pairs])
    fits = {
        voter: _fitted(examples, confidence, _WRONG_LABELS * is_real)
        for voter in {None, script}
        if (examples := [e for model, pairs in seen for e in _examples(model, pairs, voter)])
    }
    if not fits:
        return None
    # The lattice alone has no example for a field that the separator has lost.
    script = min(fits, key=lambda voter: fits[voter].loss - _LOST * len(fits[voter].examples))
    fit = fits[script]
    confidences, is_right = outcomes(fit.examples, fit.table, fit.terms)
    vouches = np.array([bool(example.source) for example in fit.examples])
    return FieldCalibration(
        made_for=confidence.digest,
        script=script and script.name,
        offsets=fit.offsets,
        forecast=ErrorForecast.measure(confidences[vouches], is_right[vouches]),
        is_composed=not is_real,
    )


def _real(fold: HeldOut) -> Iterator[_Case]:
    for field, truth in zip(fold.fields, truths_for(fold.model, fold.fields), strict=True):
        if truth.written.code:
            yield _Case(field.image, truth)


def _composed(fold: HeldOut, most: int) -> Iterator[_Case]:
    """Other people's scans are worse than these, so some fields are made of poorer copies too."""
    # Digits that were cut from real fields count there, and none should be separated twice.
    cut = {field.source for field in fold.fields}
    digits = [digit for digit in fold.digits if digit.source not in cut] or list(fold.digits)
    if 2 * len(clean := [digit for digit in digits if digit.doubt is None]) > len(digits):
        digits = clean
    if not (digits and reads_digits(fold.model)):
        return
    recipe = fold.model.manifest.recipe
    rng = np.random.default_rng(recipe.seed)
    poorer = [
        replace(digit, ink=shrunk(vary(digit.ink, recipe.training, rng), max(digit.ink.shape)))
        for digit in (
            digits[i] for i in rng.permutation(len(digits))[: min(most, len(digits) // 2)]
        )
    ]
    plain, poor = (
        Composer(digits, recipe.seed),
        Composer([*digits[: 2 * most], *poorer], recipe.seed + 1),
    )
    vouching = min(most, 2 * _USES * len(digits) // (_SHORTEST + LONGEST_POSTAL_CODE))
    for place, ruling in zip(range(max(vouching, _FEWEST_COMPOSED)), cycle(_RULINGS)):
        composer = poor if rng.random() < _POOR else plain
        text, inks = composer.digits(int(rng.integers(_SHORTEST, LONGEST_POSTAL_CODE + 1)))
        yield _Case(composer.field(inks, ruling), Truth(Written.parse(text)), place < vouching)


def _sighted(
    cases: Sequence[_Case], model: Model, limits: Limits
) -> Iterator[tuple[_Case, Sighting]]:
    for case in cases:
        page = page_of(case.image, limits)
        for sighting in sight(page, (0,), LineReader.bundled(), reads_digits(model)):
            yield case, sighting


def _likeliest_script(pairs: Sequence[tuple[_Case, Sighting]]) -> Script | None:
    """Return the script in which the line reader gets most of these right.

    The labels do not say, since people key Persian forms with the digits 0 to 9 too.
    """
    seen = [
        (sighting.transcription, case.truth.codes)
        for case, sighting in pairs[:: 1 + len(pairs) // 100]
        if sighting.transcription
        and case.truth.written.code.isascii()
        and case.truth.written.code.isdecimal()
    ]
    right = {
        script: sum(look.in_script(name).chances_of(codes).sum() for look, codes in seen)
        for name, script in SCRIPTS.items()
    }
    return max(right, key=right.__getitem__) if seen else None


def _examples(
    model: Model, pairs: Sequence[tuple[_Case, Sighting]], script: Script | None
) -> Iterator[Example]:
    """Every other field is read with its length known."""
    for start in range(0, len(pairs), _BATCH):
        cases, sightings = zip(*pairs[start : start + _BATCH], strict=True)
        trials = trials_by(Recognizer(model, "", ""), sightings, (), script)
        for place, (case, trial) in enumerate(zip(cases, trials, strict=True)):
            is_told = place % 2 and case.truth.shows_leading_zeros
            rules = Rules(Pattern((len(case.truth.written.code),))) if is_told else Rules()
            if trial.lattice or trial.transcript:
                yield replace(
                    Example.of([trial], rules, case.truth, 0), source="own" * case.vouches
                )


def _fitted(examples: list[Example], confidence: Confidence, wrong_labels: float) -> _Fit:
    table = Table.of(examples)
    terms, deviations = confidence.terms(table.features), np.array(list(_PRIORS.values()))
    to_outputs = np.eye(len(voting.OUTPUTS))[[voting.OUTPUTS.index(name) for name in _PRIORS]]

    def loss(offsets: Floats) -> float:
        of_codes, of_marks = table.losses(np, terms + offsets @ to_outputs, wrong_labels)
        return float(of_codes.sum() + of_marks.sum() + np.square(offsets / deviations).sum() / 2)

    none = np.zeros(len(_PRIORS))
    best = minimize(loss, none, method="L-BFGS-B", bounds=[(-20, 20)] * len(none))
    if best.fun > loss(none) - _CLEAR_GAIN:
        return _Fit(examples, table, terms, {}, loss(none))
    offsets = dict(zip(_PRIORS, best.x.round(4).tolist(), strict=True))
    return _Fit(examples, table, terms + best.x @ to_outputs, offsets, best.fun)
