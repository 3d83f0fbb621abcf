"""Calibrate the confidence of whole fields: real ones, and ones composed of held-out digits."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.classifiers.calibration import ErrorCurve, fit_temperature
from inkmoment.datasets.dataset import LabelledField, Sample
from inkmoment.fields.formats import LONGEST_POSTAL_CODE
from inkmoment.fields.reader import FieldReader
from inkmoment.imaging.page import Limits
from inkmoment.ink.geometry import shrunk
from inkmoment.model.manifest import Calibration
from inkmoment.model.model import Model
from inkmoment.reading.recognizer import Recognizer
from inkmoment.synthesis.fields import Composer, Ruling
from inkmoment.synthesis.numbers import SEPARATOR, Numbers
from inkmoment.training.aligning import as_written, pixels_of
from inkmoment.training.augmentation import vary

_MOST_COMPOSED = 1800
_USES = 3  # of each held-out digit, at most, on average
_SHORTEST = 3
_POOR = 0.25  # of the composed fields
_RULINGS: tuple[Ruling, ...] = ("free", "boxes", "free", "separate-boxes", "comb", "underline")


class Outcome(NamedTuple):
    confidence: float
    is_right: bool


def field_outcomes(
    model: Model, digits: Sequence[Sample], fields: Sequence[LabelledField], limits: Limits
) -> dict[bool, list[Outcome]]:
    """Of an uncalibrated model's reads, by whether it was told the length.

    With a length, they are postal codes of the longest kind. Without, they are numbers of any
    length, and the real fields.
    """
    reader = FieldReader(Recognizer(model, "", ""))
    real = [(pixels_of(own, limits), as_written(own.label)) for own in fields]
    # Digits that were cut from those fields count there, and none should be separated twice.
    cut = {own.source for own in fields}
    digits = [own for own in digits if own.source not in cut] or digits
    if 2 * len(clean := [own for own in digits if own.doubt is None]) > len(digits):
        digits = clean
    count = min(_MOST_COMPOSED, _USES * len(digits) // LONGEST_POSTAL_CODE)
    codes = _composed(model, digits, [LONGEST_POSTAL_CODE] * count)
    lengths = np.random.default_rng(0).integers(_SHORTEST, LONGEST_POSTAL_CODE + 1, count)
    numbers = chain(
        _composed(model, digits, lengths[count // 4 :].tolist()),
        _as_people_write(model, digits, count // 4),
    )
    # A set whose labels never show a separator says nothing of where they stand.
    is_marked = any(SEPARATOR in text for _, text in real)

    def outcomes(
        written: Iterable[tuple[Pixels, str]], length: int | None = None, between: str = SEPARATOR
    ) -> Iterator[Outcome]:
        for pixels, text in written:
            (result,) = reader.recognize([pixels], top=1, length=length)
            if result.groups:
                said = between.join(_in_ascii(model, group) for group in result.groups)
                yield Outcome(max(result.confidence or 0, 1e-6), said == text)

    return {
        True: [*outcomes(codes, LONGEST_POSTAL_CODE)],
        False: [*outcomes(numbers), *outcomes(real, between=SEPARATOR * is_marked)],
    }


def field_calibration(outcomes: Sequence[Outcome], length: int | None) -> Calibration:
    """`length` is that of the fields, if the model was told it."""
    if not outcomes:
        return Calibration()
    shares, correct = map(np.array, zip(*outcomes, strict=True))
    odds = np.log(shares / (1 - shares))
    # Other people's fields are harder than these, so confidence may be lowered but never raised.
    temperature = max(1.0, fit_temperature(np.c_[odds, 0 * odds], np.c_[correct, ~correct]))
    curve = ErrorCurve.measure(1 / (1 + np.exp(-odds / temperature)), correct)
    return Calibration(temperature=temperature, curve=curve, length=length)


def _in_ascii(model: Model, text: str) -> str:
    return "".join(model.ascii[model.labels.index(label)] or "" for label in text)


def _composed(
    model: Model, digits: Sequence[Sample], lengths: Sequence[int]
) -> Iterator[tuple[Pixels, str]]:
    """Other people's scans are worse than these, so some fields are made of poorer copies too."""
    recipe = model.manifest.recipe
    rng = np.random.default_rng(recipe.seed)
    poorer = [
        replace(s, ink=shrunk(vary(s.ink, recipe.training, rng), max(s.ink.shape)))
        for s in (digits[i] for i in rng.permutation(len(digits))[: len(digits) // 2])
    ]
    plain, poor = Composer(digits, recipe.seed), Composer([*digits, *poorer], recipe.seed + 1)
    for ruling, length in zip(cycle(_RULINGS), lengths):
        composer = poor if rng.random() < _POOR else plain
        text, inks = composer.digits(length)
        yield composer.field(inks, ruling), as_written(text)


def _as_people_write(
    model: Model, digits: Sequence[Sample], count: int
) -> Iterator[tuple[Pixels, str]]:
    """Slanted, touching and in groups."""
    numbers = Numbers(digits, model.manifest.recipe.seed)
    for _ in range(count):
        pixels, text = numbers.clean()
        yield pixels, as_written(text)
