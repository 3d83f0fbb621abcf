"""The contract of a classifier: its fitted state is plain arrays."""

from typing import Any, ClassVar, Self

import numpy as np

from inkmoment.arrays import Floats, Ints
from inkmoment.plain import Plain


def softmax(scores: Floats) -> Floats:
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True), dtype=np.float64)
    shares: Floats = odds / odds.sum(axis=-1, keepdims=True)
    return shares


def logistic(odds: Any) -> Any:
    return 0.5 + 0.5 * np.tanh(odds / 2)


def squared_distances(queries: Floats, points: Floats, norms: Floats | None = None) -> Floats:
    """(queries, points). `norms` are the points' squared lengths, where they are at hand."""
    distances: Floats = (-2 * queries) @ points.T
    distances += np.einsum("ij,ij->i", points, points) if norms is None else norms
    distances += np.einsum("ij,ij->i", queries, queries)[:, None]
    return np.maximum(distances, 0, out=distances)


def standardisation(X: Floats) -> dict[str, Floats]:
    """`mean` and `scale`, such that (X - mean) * scale has unit variance; constants are dropped."""
    deviation = X.std(axis=0, dtype=np.float64)
    varies = deviation > 1e-6 * np.abs(X).max(axis=0) + 1e-30
    scale = np.where(varies, 1 / np.where(varies, deviation, 1), 0)
    return {"mean": X.mean(axis=0).astype(X.dtype), "scale": scale.astype(X.dtype)}


def cluster_means(
    X: Floats, y: Ints, most: int, seed: int | None, members: int = 2
) -> tuple[Floats, Ints, Ints]:
    """Up to `most` k-means centres a class, with at least `members` samples to a centre on average.

    Returns the centres, their classes, and each sample's centre.
    """
    from sklearn.cluster import KMeans  # slow to import, and reading never needs it

    centres: list[Floats] = []
    classes: list[int] = []
    centre_of = np.empty(len(X), int)
    for number in np.unique(y):
        own = y == number
        count = max(1, min(most, len(np.unique(X[own, :8], axis=0)) // members))
        fitted = KMeans(count, init="random", n_init=1, max_iter=15, random_state=seed).fit(X[own])
        centre_of[own] = len(classes) + fitted.labels_
        centres.append(fitted.cluster_centers_)
        classes += [number] * count
    return np.vstack(centres), np.array(classes), centre_of


class Classifier(Plain):
    """A subclass gives `_fit` and `scores`, and keeps all that it learns in `arrays_`.

    The annotations of its `__init__` validate recipes.
    """

    # Arrays whose names start so are large, and lose nothing by being stored as float16.
    coarse: ClassVar[tuple[str, ...]] = ()

    arrays_: dict[str, Floats]
    classes_: Any
    n_features_in_: int

    def _fit(self, X: Floats, y: Ints) -> dict[str, Floats]:
        """`y` numbers the classes from 0."""
        raise NotImplementedError

    def scores(self, X: Floats) -> Floats:
        """Log-probabilities, (count, classes), up to a constant for each row. X is not checked.

        Where the classifier can tell, that constant is higher for a more familiar sample.
        """
        raise NotImplementedError

    def _prepare(self) -> None:
        """Work out from `arrays_` whatever speeds up `scores`."""

    def stored_arrays(self) -> dict[str, Floats]:
        def stored(name: str, array: Floats) -> Floats:
            if array.dtype.kind != "f":
                return array
            is_coarse = name.startswith(self.coarse) and np.abs(array).max() < 6e4
            return array.astype(np.float16 if is_coarse else np.float32)

        return {name: np.ascontiguousarray(stored(name, a)) for name, a in self.arrays_.items()}

    def restore(self, arrays: dict[str, Floats], classes: int, features: int) -> Self:
        """Become the fitted classifier that gave these `stored_arrays`, with classes from 0."""
        self.classes_, self.n_features_in_ = np.arange(classes), features
        self.arrays_ = {
            name: array.astype(np.float32) if array.dtype.kind == "f" else array
            for name, array in arrays.items()
        }
        self._prepare()
        return self
