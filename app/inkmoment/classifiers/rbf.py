"""A radial basis function network."""

from typing import Annotated

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers.base import Classifier, cluster_means, squared_distances, standardisation
from inkmoment.classifiers.mlp import Seed

_SHARPNESS = 8  # from outputs fitted to 0 and 1, to about the scale of log-probabilities


class RBFNetwork(Classifier):
    """Gaussian units at `centres` cluster means a class, and a least-squares output layer.

    `width` is in units of the root mean square distance from a sample to a centre.
    """

    def __init__(
        self,
        centres: Annotated[int, Field(ge=1, le=1000)] = 20,
        width: Annotated[float, Field(ge=0.01, le=100)] = 0.7,
        ridge: Annotated[float, Field(ge=1e-9, le=1e6)] = 0.001,
        random_state: Seed | None = 0,
    ) -> None:
        self.centres = centres
        self.width = width
        self.ridge = ridge
        self.random_state = random_state

    def _fit(self, X: Floats, y: Ints) -> dict[str, Floats]:
        from sklearn.linear_model import Ridge  # slow to import, and reading never needs it

        arrays = standardisation(X)
        inputs = (X - arrays["mean"]) * arrays["scale"]
        centres, _, _ = cluster_means(inputs, y, self.centres, self.random_state)
        distances = squared_distances(inputs, centres).astype(np.float64)
        gamma = np.array([0.5 / (self.width**2 * distances.mean() + 1e-12)])
        output = Ridge(self.ridge).fit(np.exp(-gamma * distances), np.eye(len(self.classes_))[y])
        return arrays | {
            "centres": centres,
            "gamma": gamma,
            "weights": output.coef_.T,
            "biases": output.intercept_,
        }

    def scores(self, X: Floats) -> Floats:
        arrays = self.arrays_
        distances = squared_distances((X - arrays["mean"]) * arrays["scale"], arrays["centres"])
        outputs: Floats = (
            np.exp(-arrays["gamma"] * distances) @ arrays["weights"] + arrays["biases"]
        )
        return _SHARPNESS * outputs
