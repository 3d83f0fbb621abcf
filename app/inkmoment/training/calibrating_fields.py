"""Calibrate the confidence of whole fields: real ones, and ones composed of held-out digits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Literal, NamedTuple, TypeAlias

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
from inkmoment.synthesis.distortion import restyled
from inkmoment.synthesis.fields import Composer, Ruling
from inkmoment.synthesis.numbers import SEPARATOR, Numbers
from inkmoment.training.aligning import as_written, pixels_of
from inkmoment.training.augmentation import vary

# A copy of a real field helps to find the temperature, but vouches for nothing.
Origin: TypeAlias = Literal["composed", "real", "copy"]

_MOST_COMPOSED = 1800
_USES = 3  # of each held-out digit, at most, on average
_COPIES = 4
_RULINGS: tuple[Ruling, ...] = ("free", "boxes", "free", "separate-boxes", "comb", "underline")


class Outcome(NamedTuple):
    confidence: float
    is_right: bool
    origin: Origin


def field_outcomes(
    model: Model, digits: Sequence[Sample], fields: Sequence[LabelledField], limits: Limits
) -> dict[bool, list[Outcome]]:
    """Of an uncalibrated model's reads, by whether it was told the length."""
    reader = FieldReader(Recognizer(model, "", ""))
    outcomes: dict[bool, list[Outcome]] = {False: [], True: []}
    # A set whose labels never show a separator says nothing of where they stand.
    unmarked = not any(SEPARATOR in as_written(own.label) for own in fields)
    for pixels, text, origin in (*_composed(model, digits), *_real(fields, limits)):
        code = text.replace(SEPARATOR, "")
        for is_known, own in outcomes.items():
            length = len(code) if is_known and 0 < len(code) <= 64 else None
            (result,) = reader.recognize([pixels], top=1, length=length)
            if result.groups:
                said = SEPARATOR.join(_in_ascii(model, group) for group in result.groups)
                is_right = said == text or (
                    unmarked and origin != "composed" and result.ascii == code
                )
                own.append(Outcome(max(result.confidence or 0, 1e-6), is_right, origin))
    return outcomes


def field_calibration(outcomes: Sequence[Outcome]) -> Calibration:
    if not outcomes:
        return Calibration()
    shares, correct, origins = map(np.array, zip(*outcomes, strict=True))
    odds = np.log(shares / (1 - shares))
    # Real fields count for as much as composed ones, however few they are.
    real, composed = np.flatnonzero(origins != "composed"), np.flatnonzero(origins == "composed")
    rows = np.r_[composed, np.resize(real, max(len(real), len(composed)) * bool(len(real)))]
    fitted = fit_temperature(np.c_[odds, 0 * odds][rows], np.c_[correct, ~correct][rows])
    # Other people's fields are harder than these, so confidence may be lowered but never raised.
    temperature, vouch = max(1.0, fitted), origins != "copy"
    curve = ErrorCurve.measure(1 / (1 + np.exp(-odds[vouch] / temperature)), correct[vouch])
    return Calibration(temperature=temperature, curve=curve)


def _in_ascii(model: Model, text: str) -> str:
    return "".join(model.ascii[model.labels.index(label)] or "" for label in text)


def _composed(model: Model, digits: Sequence[Sample]) -> Iterator[tuple[Pixels, str, Origin]]:
    """In turn: a postal code of the longest kind, and a number as people write them."""
    recipe = model.manifest.recipe
    rng = np.random.default_rng(recipe.seed)
    # A field multiplies any excess of errors by ten, so these include poorer copies too.
    poorer = [
        replace(s, ink=shrunk(vary(s.ink, recipe.training, rng), max(s.ink.shape)))
        for s in (digits[i] for i in rng.permutation(len(digits))[: len(digits) // 2])
    ]
    composer, numbers = Composer([*digits, *poorer], recipe.seed), Numbers(digits, recipe.seed)
    count = min(_MOST_COMPOSED, _USES * len(digits) // LONGEST_POSTAL_CODE)
    for ruling in islice(cycle(_RULINGS), count // 2):
        text, inks = composer.digits(LONGEST_POSTAL_CODE)
        yield composer.field(inks, ruling), as_written(text), "composed"
        pixels, text = numbers.clean() if ruling == "free" else numbers.on_paper()
        yield pixels, as_written(text), "composed"


def _real(fields: Sequence[LabelledField], limits: Limits) -> Iterator[tuple[Pixels, str, Origin]]:
    rng = np.random.default_rng(0)
    for own in fields:
        pixels, text = pixels_of(own, limits), as_written(own.label)
        yield pixels, text, "real"
        for _ in range(_COPIES):
            yield restyled(pixels, rng), text, "copy"
