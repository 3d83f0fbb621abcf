"""The classic back-propagation network of the papers."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers.base import Classifier, logistic, standardisation
from inkmoment.classifiers.mlp import Hidden, Seed

_BATCH = 32


class BackpropNetwork(Classifier):
    """Sigmoid units throughout, one-hot targets, squared error, and descent with momentum.

    scikit-learn's network has a softmax output and another loss, so it is not this one.
    """

    def __init__(
        self,
        hidden: Hidden = (84,),
        rate: Annotated[float, Field(gt=0, le=10)] = 0.6,
        momentum: Annotated[float, Field(ge=0, lt=1)] = 0.8,
        epochs: Annotated[int, Field(ge=1, le=100_000)] = 200,
        random_state: Seed | None = 0,
    ) -> None:
        self.hidden = hidden
        self.rate = rate
        self.momentum = momentum
        self.epochs = epochs
        self.random_state = random_state

    def _fit(self, X: Floats, y: Ints) -> dict[str, Floats]:
        rng = np.random.default_rng(self.random_state)
        arrays = standardisation(X)
        inputs = ((X - arrays["mean"]) * arrays["scale"]).astype(np.float32)
        targets = np.eye(len(self.classes_), dtype=np.float32)[y]
        widths = [X.shape[1], *self.hidden, len(self.classes_)]
        weights = [
            (rng.standard_normal(shape) / shape[0] ** 0.5).astype(np.float32)
            for shape in pairwise(widths)
        ]
        biases = [np.zeros(width, np.float32) for width in widths[1:]]
        # Start at the prior, off the flat of the sigmoid.
        biases[-1] -= np.log(len(self.classes_) - 1)
        velocities = [
            (np.zeros_like(w), np.zeros_like(b)) for w, b in zip(weights, biases, strict=True)
        ]
        for _ in range(self.epochs):
            for batch in np.array_split(rng.permutation(len(X)), max(1, len(X) // _BATCH)):
                signals = [inputs[batch]]
                for w, b in zip(weights, biases, strict=True):
                    signals.append(logistic(signals[-1] @ w + b))
                error = (signals[-1] - targets[batch]) * (self.rate / len(batch))
                for layer in reversed(range(len(weights))):
                    delta = error * signals[layer + 1] * (1 - signals[layer + 1])
                    if layer:
                        error = delta @ weights[layer].T
                    steps = signals[layer].T @ delta, delta.sum(axis=0)
                    for value, velocity, step in zip(
                        (weights[layer], biases[layer]), velocities[layer], steps, strict=True
                    ):
                        velocity *= self.momentum
                        velocity += step
                        value -= velocity
        for layer, (w, b) in enumerate(zip(weights, biases, strict=True)):
            arrays |= {f"weights_{layer}": w, f"biases_{layer}": b}
        return arrays

    def scores(self, X: Floats) -> Floats:
        signal: Floats = (X - self.arrays_["mean"]) * self.arrays_["scale"]
        for layer in range(len(self.hidden) + 1):
            signal = (logistic(signal) if layer else signal) @ self.arrays_[f"weights_{layer}"]
            signal += self.arrays_[f"biases_{layer}"]
        return signal
