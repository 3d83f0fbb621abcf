"""Calibrate a model's confidence on samples that it did not learn from."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from inkmoment.arrays import Bools, Floats, Pixels
from inkmoment.classifiers.calibration import ErrorCurve, fit_temperature
from inkmoment.datasets.dataset import Sample
from inkmoment.fields.formats import LONGEST_POSTAL_CODE
from inkmoment.fields.reader import FieldReader, reads_fields
from inkmoment.ink.geometry import rotation, shrunk, transformed
from inkmoment.model.manifest import Calibration
from inkmoment.model.model import Model
from inkmoment.parallel import BLOCK
from inkmoment.reading.recognizer import Recognizer
from inkmoment.synthesis.fields import Composer, Ruling
from inkmoment.training.augmentation import vary
from inkmoment.training.paper import on_paper

_FEWEST_APART = 200  # enough to vouch for one error in a hundred
_ENOUGH_CLUTTERED = 2000
_MOST_VARIED = 4000
_MOST_TURNED = 2500
_MOST_FIELDS = 1500
_FIELD_LENGTH = LONGEST_POSTAL_CODE  # Shorter fields go wrong less often.
_RULINGS: tuple[Ruling, ...] = ("free", "boxes", "free", "separate-boxes", "comb", "underline")


def calibrate(model: Model, held_out: Sequence[Sample]) -> None:
    calibrate_upright(model, held_out)
    _calibrate_any_rotation(model, held_out)
    if reads_fields(model):
        _calibrate_fields(model, held_out)


def calibrate_upright(model: Model, held_out: Sequence[Sample]) -> None:
    """Clean images and those that needed the separator apart, where there are enough of each."""
    recipe = model.manifest.recipe
    clean = [sample for sample in held_out if sample.doubt is None]
    cluttered = [sample for sample in held_out if sample.doubt is not None]
    if recipe.training.on_paper and len(clean) >= _FEWEST_APART:
        # Where real forms are few, made-up ones make up the number.
        count = min(2 * len(clean), max(0, _ENOUGH_CLUTTERED - len(cluttered)))
        cluttered += on_paper(held_out, count, recipe.seed)
    is_apart = min(len(clean), len(cluttered)) >= _FEWEST_APART
    model.manifest.upright = _upright(model, clean if is_apart else held_out)
    model.manifest.cluttered = _upright(model, cluttered) if is_apart else None


def _upright(model: Model, samples: Sequence[Sample]) -> Calibration:
    """The temperature also sees poorer copies, since other people's scans are harder than these."""
    recipe = model.manifest.recipe
    rng = np.random.default_rng(recipe.seed)
    some = _some([sample for sample in samples if sample.doubt is None], _MOST_VARIED, rng)
    inks = [s.ink for s in samples] + [vary(s.ink, recipe.training, rng) for s in some]
    scores = _in_blocks(model.upright_scores, inks)
    return _calibration(model, scores[:, None], [*samples, *some], len(samples))


def _calibrate_any_rotation(model: Model, held_out: Sequence[Sample]) -> None:
    rng = np.random.default_rng(model.manifest.recipe.seed)
    some = _some(held_out, _MOST_TURNED, rng)
    inks = [transformed(sample.ink, rotation(rng.uniform(0, 360))) for sample in some]
    model.manifest.any_rotation = _calibration(model, model.turned_scores(inks), some, len(some))


def _calibration(model: Model, scores: Floats, samples: Sequence[Sample], real: int) -> Calibration:
    """`scores` is (samples, views, outputs). Only the first `real` ones vouch for error rates."""
    outputs = np.array(
        [label for label, _ in model.manifest.classes] + [""] * model.manifest.has_non_character
    )
    labels = np.array([sample.label for sample in samples])
    truth = np.broadcast_to((labels[:, None] == outputs)[:, None], scores.shape)
    temperature = fit_temperature(scores.reshape(len(scores), -1), truth.reshape(len(scores), -1))
    shares = model.beliefs_from(scores[:real], temperature).labels
    correct = np.array(model.labels)[shares.argmax(axis=1)] == labels[:real]
    confidences = shares.max(axis=1) * [1 - (sample.doubt or 0) for sample in samples[:real]]
    return Calibration(temperature=temperature, curve=ErrorCurve.measure(confidences, correct))


def _calibrate_fields(model: Model, held_out: Sequence[Sample]) -> None:
    """On fields composed of the held-out digits, each used about twice at most."""
    count = min(_MOST_FIELDS, 2 * len(held_out) // _FIELD_LENGTH)
    recipe = model.manifest.recipe
    rng = np.random.default_rng(recipe.seed)
    # A field multiplies any excess of errors by ten, so these include poorer copies too.
    poorer = [
        replace(s, ink=shrunk(vary(s.ink, recipe.training, rng), max(s.ink.shape)))
        for s in _some(held_out, len(held_out) // 2, rng)
    ]
    composer = Composer([*held_out, *poorer], recipe.seed)
    drawn = [composer.digits(_FIELD_LENGTH) for _ in range(count)]
    images = [composer.field(inks, ruling) for (_, inks), ruling in zip(drawn, cycle(_RULINGS))]
    model.manifest.field, model.manifest.field_of_known_length = Calibration(), None
    reader = FieldReader(Recognizer(model, "", ""))

    def measured(length: int | None) -> Calibration:
        pairs = zip(reader.recognize(images, top=1, length=length), drawn, strict=True)
        reads = [(max(r.confidence or 0, 1e-6), r.text == text) for r, (text, _) in pairs if r.text]
        return (
            _field_calibration(*map(np.array, zip(*reads, strict=True))) if reads else Calibration()
        )

    model.manifest.field, model.manifest.field_of_known_length = (
        measured(None),
        measured(_FIELD_LENGTH),
    )


def _field_calibration(shares: Floats, correct: Bools) -> Calibration:
    odds = np.log(shares / (1 - shares))
    # Composed fields are kinder than real ones, so they may lower confidence but never raise it.
    temperature = max(
        1.0, fit_temperature(np.c_[odds, np.zeros_like(odds)], np.c_[correct, ~correct])
    )
    curve = ErrorCurve.measure(1 / (1 + np.exp(-odds / temperature)), correct)
    return Calibration(temperature=temperature, curve=curve)


def _some(samples: Sequence[Sample], most: int, rng: np.random.Generator) -> list[Sample]:
    return [samples[i] for i in rng.permutation(len(samples))[:most]]


def _in_blocks(score: Callable[[Sequence[Pixels]], Floats], inks: Sequence[Pixels]) -> Floats:
    return np.concatenate(
        [score(inks[start : start + BLOCK]) for start in range(0, len(inks), BLOCK)]
    )
