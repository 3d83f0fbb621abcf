"""A multi-layer perceptron of ReLU units."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Annotated, Self, TypeAlias

import cv2
import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers.base import Classifier, softmax

Hidden = Annotated[
    Sequence[Annotated[int, Field(ge=1, le=4096)]], Field(min_length=1, max_length=4)
]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
# Features, and their targets: a class number each, or a row of probabilities each.
Lesson: TypeAlias = tuple[Floats, Floats]

_WARM_UP = 0.05  # of the steps
_FEWEST_STEPS = 200  # in `fit`: a small set gets more epochs


class MLP(Classifier):
    """Trained by AdamW on a cosine schedule, with label smoothing, dropout and mixup.

    The loop is our own because scikit-learn's has none of those, and cannot take a stream.
    Inputs are partly whitened for training, and the whitening is folded into the first layer.
    """

    coarse = ("weights",)

    def __init__(
        self,
        hidden: Hidden = (512,),
        epochs: Annotated[int, Field(ge=1, le=2000)] = 30,
        rate: Annotated[float, Field(gt=0, le=0.1)] = 0.002,
        decay: Annotated[float, Field(ge=0, le=1)] = 0.05,
        smoothing: Annotated[float, Field(ge=0, le=0.5)] = 0.02,
        dropout: Annotated[float, Field(ge=0, le=0.8)] = 0.1,
        mixup: Annotated[float, Field(ge=0, le=1)] = 0.0,
        batch: Annotated[int, Field(ge=1, le=4096)] = 256,
        random_state: Seed | None = 0,
    ) -> None:
        self.hidden = hidden
        self.epochs = epochs
        self.rate = rate
        self.decay = decay
        self.smoothing = smoothing
        self.dropout = dropout
        self.mixup = mixup
        self.batch = batch
        self.random_state = random_state

    def scores(self, X: Floats) -> Floats:
        signal = X - self.arrays_["mean"]
        for layer in range(len(self.hidden) + 1):
            if layer:
                np.maximum(signal, 0, out=signal)
            signal = signal @ self.arrays_[f"weights_{layer}"]
            signal += self.arrays_[f"biases_{layer}"]
        scores: Floats = signal
        return scores

    def _fit(self, X: Floats, y: Ints) -> dict[str, Floats]:
        rng = np.random.default_rng(self.random_state)
        epochs = max(self.epochs, _FEWEST_STEPS // math.ceil(len(X) / self.batch))
        orders = (rng.permutation(len(X)) for _ in range(epochs))
        lessons = ((X[order], y[order]) for order in orders)
        return self.fit_stream(lessons, epochs * len(X), len(self.classes_)).arrays_

    def fit_stream(
        self,
        lessons: Iterable[Lesson],
        total: int,
        classes: int,
        start: dict[str, Floats] | None = None,
        progress: Callable[[float], None] = lambda _: None,
    ) -> Self:
        """Learn from shuffled blocks of `total` samples in all, each seen once.

        `start` holds the arrays of a fitted network to go on from.
        """
        rng = np.random.default_rng(self.random_state)
        blocks = iter(lessons)
        first = [next(blocks)]
        while sum(len(X) for X, _ in first) < 8000 and (block := next(blocks, None)):
            first.append(block)
        mean, whitening = _whitening(np.vstack([X for X, _ in first]))
        if start is None:
            layers = _random_layers([len(mean), *self.hidden, classes], rng)
        else:
            layers = _unfolded(start, mean, whitening)
        optimiser = _AdamW(layers, self.decay)
        seen = 0
        for X, targets in self._batches(chain(first, blocks), classes, rng):
            seen += len(X)
            done = min(1.0, seen / total)
            rate = self.rate * min(1, done / _WARM_UP) * (0.505 + 0.495 * math.cos(math.pi * done))
            inputs = (X - mean).astype(np.float32, copy=False) @ whitening
            optimiser.step(self._gradients(layers, inputs, targets, rng), rate)
            progress(done)
        layers[0] = whitening @ layers[0]
        self.arrays_ = {"mean": mean}
        for depth, (weights, biases) in enumerate(zip(layers[::2], layers[1::2], strict=True)):
            self.arrays_ |= {f"weights_{depth}": weights, f"biases_{depth}": biases.squeeze(0)}
        if not hasattr(self, "classes_"):
            self.classes_, self.n_features_in_ = np.arange(classes), len(mean)
        return self

    def _batches(
        self, lessons: Iterable[Lesson], classes: int, rng: np.random.Generator
    ) -> Iterator[Lesson]:
        for X, y in lessons:
            targets = np.eye(classes, dtype=np.float32)[y] if y.ndim == 1 else y.astype(np.float32)
            targets = targets * (1 - self.smoothing) + self.smoothing / classes
            if self.mixup:
                share = rng.beta(self.mixup, self.mixup, (len(X), 1)).astype(np.float32)
                share = np.minimum(share, 1 - share)
                X = X + share * (np.roll(X, 1, axis=0) - X)
                targets += share * (np.roll(targets, 1, axis=0) - targets)
            pieces = max(1, round(len(X) / self.batch))
            yield from zip(np.array_split(X, pieces), np.array_split(targets, pieces), strict=True)

    def _gradients(
        self, layers: list[Floats], inputs: Floats, targets: Floats, rng: np.random.Generator
    ) -> list[Floats]:
        """Of the mean cross-entropy, for `layers`: weights and biases by turns."""
        signals, gain = [inputs], np.float32(1 / (1 - self.dropout))
        for weights, biases in zip(layers[:-2:2], layers[1:-2:2], strict=True):
            signal = signals[-1] @ weights + biases
            kept = rng.integers(256, size=signal.shape, dtype=np.uint8) >= 256 * self.dropout
            signals.append(signal * (kept & (signal > 0)) * gain)
        shares = softmax(signals[-1] @ layers[-2] + layers[-1])
        error = ((shares.round(12) - targets) / len(inputs)).astype(np.float32)
        gradients: list[Floats] = []
        for depth in reversed(range(len(signals))):
            gradients[:0] = signals[depth].T @ error, error.sum(axis=0, keepdims=True)
            if depth:
                error = (error @ layers[2 * depth].T) * (signals[depth] > 0) * gain
        return gradients


class _AdamW:
    def __init__(self, layers: list[Floats], decay: float) -> None:
        self.layers, self.decay, self.steps = layers, decay, 0
        self.means = [np.zeros_like(layer) for layer in layers]
        self.squares = [np.zeros_like(layer) for layer in layers]

    def step(self, gradients: list[Floats], rate: float) -> None:
        self.steps += 1
        size = rate * math.sqrt(1 - 0.99**self.steps) / (1 - 0.9**self.steps)
        for place, gradient in enumerate(gradients):
            layer, mean, square = self.layers[place], self.means[place], self.squares[place]
            # OpenCV does each line in one pass. The tiny terms keep a dead unit's averages from
            # becoming subnormal, which is very slow, and the divisor from zero.
            cv2.addWeighted(mean, 0.9, gradient, 0.1, 1e-20, mean)
            cv2.addWeighted(square, 0.99, np.square(gradient, out=gradient), 0.01, 1e-18, square)
            np.divide(mean, np.sqrt(square, out=gradient), out=gradient)
            kept = 1 if place % 2 else 1 - rate * self.decay
            cv2.addWeighted(layer, kept, gradient, -size, 0, layer)


def _whitening(X: Floats) -> tuple[Floats, Floats]:
    """The mean, and a matrix that standardises features and takes the root of their spectrum."""
    X = X.astype(np.float64)
    deviation = X.std(axis=0)
    deviation = np.where(deviation > 1e-6 * np.abs(X).max(axis=0) + 1e-30, deviation, 1)
    standard = (X - X.mean(axis=0)) / deviation
    variances, axes = np.linalg.eigh(standard.T @ standard / len(X))
    gains = (variances.clip(0) + 0.05) ** -0.25
    gains /= math.sqrt(max(1e-6, np.mean(variances * gains**2)))
    matrix = (axes * gains) @ axes.T / deviation[:, None]
    return X.mean(axis=0).astype(np.float32), matrix.astype(np.float32)


def _random_layers(widths: list[int], rng: np.random.Generator) -> list[Floats]:
    layers: list[Floats] = []
    for inputs, outputs in pairwise(widths):
        layers.append(rng.standard_normal((inputs, outputs), np.float32) * np.float32(inputs**-0.5))
        layers.append(np.zeros((1, outputs), np.float32))
    return layers


def _unfolded(arrays: dict[str, Floats], mean: Floats, whitening: Floats) -> list[Floats]:
    """A fitted network's layers, restated for inputs that are centred and whitened anew."""
    layers = [
        np.atleast_2d(arrays[f"{kind}_{layer}"]).astype(np.float32)
        for layer in range(len(arrays) // 2)
        for kind in ("weights", "biases")
    ]
    layers[1] += (mean - arrays["mean"]) @ layers[0]
    layers[0] = np.linalg.solve(whitening.astype(np.float64), layers[0]).astype(
        np.float32, order="C"
    )
    return layers
