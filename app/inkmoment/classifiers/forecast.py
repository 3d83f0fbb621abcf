"""Turn an allowed error rate into a threshold, by the errors that the confidences predict.

A threshold that rests on counted errors moves with every one of them. One that rests on predicted
errors does not, so the counted ones only check it.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from inkmoment.arrays import Bools, Floats
from inkmoment.classifiers.base import logistic
from inkmoment.classifiers.calibration import Count, Probability, Threshold, least_confidence

_LEVELS = logistic(np.arange(0, 12.01, 0.125)).round(6)
# To show an error rate, there must be enough reads for it to come to so many errors.
_FEWEST_ERRORS = 1.6
_DEVIATIONS = 2  # by which counted errors may exceed those allowed, through chance alone


class ErrorForecast(BaseModel):
    """Held-out results, as steps of a threshold, the reads at or above it, the errors that their
    confidences predict, and the errors that were counted. The thresholds rise."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    samples: Count
    steps: list[tuple[Probability, Count, Annotated[float, Field(ge=0)], Count]]

    @classmethod
    def measure(cls, confidences: Floats, is_right: Bools) -> Self:
        is_read = confidences >= _LEVELS[:, None]
        columns = (
            is_read.sum(1),
            (is_read @ (1 - confidences)).round(4),
            (is_read & ~is_right).sum(1),
        )
        steps = zip(_LEVELS.tolist(), *(column.tolist() for column in columns), strict=True)
        return cls(samples=len(confidences), steps=list(steps))

    @classmethod
    def pooled(cls, forecasts: Sequence[Self]) -> Self:
        sums = np.sum([forecast.steps for forecast in forecasts], axis=0)[:, 1:].tolist()
        steps = [
            (level, round(reads), predicted, round(counted))
            for (level, *_), (reads, predicted, counted) in zip(
                forecasts[0].steps, sums, strict=True
            )
        ]
        return cls(samples=sum(forecast.samples for forecast in forecasts), steps=steps)

    def threshold(self, max_error: float) -> Threshold:
        """Return the lowest threshold whose predicted errors keep the promise, unless the counted
        errors show that they do not."""
        for level, reads, predicted, counted in self.steps:
            allowed = max_error * reads
            is_refuted = counted > allowed + _DEVIATIONS * math.sqrt(allowed)
            if predicted <= allowed and not is_refuted:
                # With no reads left, each read by itself is asked what their average was.
                least = least_confidence(max_error) if reads else 1 - max_error
                return Threshold(max(level, least), allowed >= _FEWEST_ERRORS)
        return Threshold(max(float(_LEVELS[-1]), 1 - max_error), False)
