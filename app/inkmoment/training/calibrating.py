"""Calibrate a model's confidence on samples that it did not learn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.calibration import ErrorCurve, fit_temperature
from inkmoment.datasets.dataset import LabelledField, Sample
from inkmoment.errors import DatasetError
from inkmoment.fields.pattern import reads_digits
from inkmoment.imaging.page import Limits
from inkmoment.ink.geometry import rotation, transformed
from inkmoment.model.manifest import Calibration
from inkmoment.model.model import Model
from inkmoment.parallel import BLOCK
from inkmoment.training.augmentation import vary
from inkmoment.training.calibrating_fields import HeldOut, field_calibration
from inkmoment.training.paper import on_paper

_FEWEST_APART = 200  # enough to vouch for one error in a hundred
_ENOUGH_CLUTTERED = 2000
_MOST_VARIED = 4000
_MOST_TURNED = 2500


@dataclass
class Check:
    """A model, and what it did not learn from."""

    model: Model
    samples: Sequence[Sample]
    fields: Sequence[LabelledField] = field(default_factory=list)


class _Scored(NamedTuple):
    scores: Floats  # (views, outputs)
    sample: Sample
    is_real: bool = True  # Only these vouch for error rates.


def calibrate(checks: Sequence[Check], limits: Limits) -> None:
    """The models are folds of one recipe. They come to share one calibration."""
    model = checks[0].model
    for check in checks:
        if check.model.manifest.classes != model.manifest.classes:
            raise DatasetError("A label or form has too few images to be in every fold.")
        check.model.manifest = model.manifest
    calibrate_upright(checks)
    model.manifest.any_rotation = _calibration(model, [s for own in checks for s in _turned(own)])
    if reads_digits(model) or any(check.fields for check in checks):
        held_out = [HeldOut(check.model, check.samples, check.fields) for check in checks]
        model.manifest.whole_fields = field_calibration(held_out, limits)


def calibrate_upright(checks: Sequence[Check]) -> None:
    """Clean images and those that needed the separator apart, where there are enough of each."""
    model, recipe = checks[0].model, checks[0].model.manifest.recipe
    real = [scored for own in checks for scored in _upright(own.model, own.samples)]
    clean = [own for own in real if own.sample.doubt is None]
    cluttered = [own for own in real if own.sample.doubt is not None]
    count = sum(own.is_real for own in clean)
    if recipe.training.on_paper and count >= _FEWEST_APART:
        # Where real forms are few, made-up ones make up the number.
        wanted = min(2 * count, max(0, _ENOUGH_CLUTTERED - len(cluttered))) // len(checks)
        for own in checks:
            cluttered += _upright(own.model, on_paper(own.samples, wanted, recipe.seed))
    is_apart = min(count, sum(own.is_real for own in cluttered)) >= _FEWEST_APART
    model.manifest.upright = _calibration(model, clean if is_apart else real)
    model.manifest.cluttered = _calibration(model, cluttered) if is_apart else None


def _upright(model: Model, samples: Sequence[Sample]) -> list[_Scored]:
    """With poorer copies of the clean ones, since other people's scans are harder than these."""
    recipe = model.manifest.recipe
    rng = np.random.default_rng(recipe.seed)
    some = _some([sample for sample in samples if sample.doubt is None], _MOST_VARIED, rng)
    inks = [s.ink for s in samples] + [vary(s.ink, recipe.training, rng) for s in some]
    rows = zip(_in_blocks(model.upright_scores, inks), [*samples, *some], strict=True)
    return [_Scored(own[None], sample, i < len(samples)) for i, (own, sample) in enumerate(rows)]


def _turned(check: Check) -> list[_Scored]:
    rng = np.random.default_rng(check.model.manifest.recipe.seed)
    some = _some(check.samples, _MOST_TURNED, rng)
    inks = [transformed(sample.ink, rotation(rng.uniform(0, 360))) for sample in some]
    return list(map(_Scored, check.model.turned_scores(inks), some))


def _calibration(model: Model, scored: Sequence[_Scored]) -> Calibration:
    outputs = np.array(
        [label for label, _ in model.manifest.classes] + [""] * model.manifest.has_non_character
    )
    scores = np.array([own.scores for own in scored])
    labels = np.array([own.sample.label for own in scored])
    truth = np.broadcast_to((labels[:, None] == outputs)[:, None], scores.shape)
    temperature = fit_temperature(scores.reshape(len(scores), -1), truth.reshape(len(scores), -1))
    shares = model.beliefs_from(scores, temperature).labels
    correct = np.array(model.labels)[shares.argmax(axis=1)] == labels
    confidences = shares.max(axis=1) * [1 - (own.sample.doubt or 0) for own in scored]
    real = [own.is_real for own in scored]
    curve = ErrorCurve.measure(confidences[real], correct[real])
    return Calibration(temperature=temperature, curve=curve)


def _some(samples: Sequence[Sample], most: int, rng: np.random.Generator) -> list[Sample]:
    return [samples[i] for i in rng.permutation(len(samples))[:most]]


def _in_blocks(score: Callable[[Sequence[Pixels]], Floats], inks: Sequence[Pixels]) -> list[Floats]:
    return [
        row for start in range(0, len(inks), BLOCK) for row in score(inks[start : start + BLOCK])
    ]
