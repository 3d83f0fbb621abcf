"""Make confidence a probability, and turn an allowed error rate into a threshold."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from inkmoment.arrays import Bools, Floats
from inkmoment.classifiers.base import softmax

# How sure the held-out data must make us that the true error rate is within the promise.
_ASSURANCE = 0.8
# The promise is about an average, and other people's scans are harder than held-out ones. So no
# single read may be more doubtful than this many times the root of the promise.
_WORST_READ = 2
_MOST_STEPS = 300

Probability = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0, le=10**9)]


@dataclass(frozen=True)
class Threshold:
    confidence: float
    vouched: bool  # False where the held-out data was too little to show the rate


class ErrorCurve(BaseModel):
    """Held-out results as steps of (threshold, reads at or above it, errors among those)."""

    model_config = ConfigDict(frozen=True)

    steps: list[tuple[Probability, Count, Count]] = []

    @classmethod
    def measure(cls, confidences: Floats, correct: Bools) -> Self:
        wrong, everything = np.sort(confidences[~correct]), np.sort(confidences)
        ranks = np.unique(np.geomspace(1, max(1, len(wrong)), _MOST_STEPS).round().astype(int))
        just_above = np.minimum(wrong[len(wrong) - ranks[: len(wrong)]] + 1e-6, 1)
        return cls(
            steps=[
                (
                    level,
                    len(everything) - everything.searchsorted(level),
                    len(wrong) - wrong.searchsorted(level),
                )
                for level in [*just_above.tolist(), 0.0]
            ]
        )

    @property
    def samples(self) -> int:
        return self.steps[-1][1] if self.steps else 0

    def threshold(self, max_error: float, parts: float = 1) -> Threshold:
        """A read of several `parts` is wrong if any is, so each gets its share of the promise."""
        from scipy.special import betaincinv  # slow to import, and many commands never need it

        levels, reads, errors = np.array(self.steps, float).reshape(-1, 3).T
        bounds = betaincinv(errors + 1, np.maximum(reads - errors, 1e-9), _ASSURANCE)
        if (shown := levels[bounds <= max_error]).size:
            return Threshold(max(float(shown.min()), least_confidence(max_error, parts)), True)
        # Ask of each read by itself what was asked of their average, and more than of any known
        # error that the promise has no room for.
        affordable = levels[errors <= max_error * reads]
        return Threshold(
            max(1 - max_error, float(affordable.min(initial=1 if self.steps else 0))), False
        )


def least_confidence(max_error: float, parts: float = 1) -> float:
    """Return what a single read needs, however good the average of the reads is."""
    return max(1 - _WORST_READ * math.sqrt(max_error / parts), (1 - max_error) / 2)


def fit_temperature(scores: Floats, truth: Bools) -> float:
    """The divisor of `scores` that makes the true classes likeliest. A row may have several."""
    from scipy.optimize import minimize_scalar

    # As in Platt's method, leave room for one unseen error, or a small perfect set gives certainty.
    doubt = 1 / (len(scores) + 2)

    def loss(log_temperature: float) -> float:
        shares = softmax(scores / math.exp(log_temperature))
        right, wrong = (shares * truth).sum(axis=1), (shares * ~truth).sum(axis=1)
        return -float(((1 - doubt) * np.log(right + 1e-9) + doubt * np.log(wrong + 1e-300)).mean())

    return math.exp(minimize_scalar(loss, bounds=(-3, 5), method="bounded").x)
