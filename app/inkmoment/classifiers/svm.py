"""A support vector machine with a Gaussian kernel."""

from typing import Annotated

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers.base import Classifier, squared_distances, standardisation

_CELLS = 2**21  # kernel values and margins held at once
_SHARPNESS = 3  # from margins to about the scale of log-probabilities


class RBFSVM(Classifier):
    """One against one on standardised features. libsvm fits, and NumPy predicts.

    A class scores its worst margin against any other, so one that wins all its duels wins.
    Without `gamma`, it is one over the number of features.
    """

    def __init__(
        self,
        C: Annotated[float, Field(gt=0, le=1e6)] = 12.0,
        gamma: Annotated[float, Field(gt=0, le=1e3)] | None = None,
    ) -> None:
        self.C = C
        self.gamma = gamma

    def _fit(self, X: Floats, y: Ints) -> dict[str, Floats]:
        from sklearn.svm import SVC  # slow to import, and reading never needs it

        arrays = standardisation(X)
        gamma = self.gamma or 1 / X.shape[1]
        machine = SVC(C=self.C, gamma=gamma).fit((X - arrays["mean"]) * arrays["scale"], y)
        sign = -1 if len(self.classes_) == 2 else 1  # scikit-learn flips the two-class case.
        return arrays | {
            "vectors": machine.support_vectors_.astype(X.dtype),
            "counts": machine.n_support_,
            "weights": sign * machine.dual_coef_,
            "biases": sign * machine.intercept_,
            "gamma": np.array([gamma]),
        }

    def _prepare(self) -> None:
        """Restate libsvm's layout: for each class, its vectors' pull against every class."""
        arrays, classes = self.arrays_, len(self.classes_)
        ends = arrays["counts"].cumsum()
        self._spans = list(map(slice, ends - arrays["counts"], ends))
        self._pulls = [
            np.insert(np.abs(arrays["weights"][:, own]), i, 0, axis=0).astype(arrays["mean"].dtype)
            for i, own in enumerate(self._spans)
        ]
        biases = np.zeros((classes, classes), arrays["mean"].dtype)
        biases[np.triu_indices(classes, 1)] = arrays["biases"]
        self._biases = biases - biases.T
        np.fill_diagonal(self._biases, np.inf)

    def scores(self, X: Floats) -> Floats:
        step = max(1, _CELLS // (len(self.arrays_["vectors"]) + len(self.classes_) ** 2))
        return np.vstack([self._worst_margins(X[i : i + step]) for i in range(0, len(X), step)])

    def _worst_margins(self, X: Floats) -> Floats:
        arrays = self.arrays_
        distances = squared_distances(arrays["vectors"], (X - arrays["mean"]) * arrays["scale"])
        kernel = np.exp(-np.minimum(float(arrays["gamma"][0]) * distances, 60))
        pulls = np.stack(
            [pull @ kernel[own] for pull, own in zip(self._pulls, self._spans, strict=True)]
        )
        worst: Floats = (pulls - pulls.swapaxes(0, 1) + self._biases[..., None]).min(axis=1).T
        return _SHARPNESS * worst
