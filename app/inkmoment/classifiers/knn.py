"""Alavipour and Broumandnia's improved k-nearest-neighbour classifier."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers.base import Classifier, cluster_means, squared_distances, standardisation
from inkmoment.classifiers.mlp import Seed

_SHRINKAGE = 10  # Only the few widest ways in which a cluster varies are played down.
_CELLS = 2**21  # distances held at once


class ImprovedKNN(Classifier):
    """A verdict for each k in `ks`, then the commonest verdict. Ties go to the nearer class.

    `means` keeps that many cluster means a class in place of the samples. `components` first
    projects on that many axes: those along which clusters differ most for their own spread.
    """

    coarse = ("points",)

    def __init__(
        self,
        ks: Annotated[
            Sequence[Annotated[int, Field(ge=1, le=99)]], Field(min_length=1, max_length=50)
        ] = (3, 5, 7, 9),
        means: Annotated[int, Field(ge=1)] | None = None,
        components: Annotated[int, Field(ge=1)] | None = None,
        standardise: bool = False,
        random_state: Seed | None = 0,
    ) -> None:
        self.ks = ks
        self.means = means
        self.components = components
        self.standardise = standardise
        self.random_state = random_state

    def _fit(self, X: Floats, y: Ints) -> dict[str, Floats]:
        arrays = standardisation(X)
        if not self.standardise:  # One scale for all, which only brings the values near 1.
            spread = np.sqrt(X.var(axis=0).mean())
            arrays["scale"] = np.full_like(arrays["scale"], 1 / spread if spread else 1)
        points = (X - arrays["mean"]) * arrays["scale"]
        if self.components:
            arrays["axes"] = self._telling_axes(points, y)
            points = points @ arrays["axes"]
        if self.means:
            points, y, _ = cluster_means(points, y, self.means, self.random_state)
        order = np.argsort(y, kind="stable")
        return arrays | {"points": points[order], "classes": y[order].astype(np.int32)}

    def _telling_axes(self, points: Floats, y: Ints) -> Floats:
        """Discriminant analysis, with each way of writing a class as a class of its own."""
        centres, _, members = cluster_means(points, y, 12, self.random_state)
        residuals = points - centres[members]
        within = residuals.T @ residuals / len(points)
        variances, axes = np.linalg.eigh(within.astype(np.float64))
        whitening = axes / np.sqrt(variances.clip(0) + _SHRINKAGE * variances.mean() + 1e-12)
        _, _, directions = np.linalg.svd(centres @ whitening, full_matrices=False)
        telling: Floats = (whitening @ directions[: self.components].T).astype(points.dtype)
        return telling

    def _prepare(self) -> None:
        points = self.arrays_["points"]
        self._norms = np.einsum("ij,ij->i", points, points)
        self._starts = np.searchsorted(self.arrays_["classes"], np.arange(len(self.classes_)))

    def scores(self, X: Floats) -> Floats:
        queries = (X - self.arrays_["mean"]) * self.arrays_["scale"]
        if "axes" in self.arrays_:
            queries = queries @ self.arrays_["axes"]
        step = max(1, _CELLS // len(self._norms))
        return np.vstack([self._vote(queries[i : i + step]) for i in range(0, len(X), step)])

    def _vote(self, queries: Floats) -> Floats:
        distances = squared_distances(queries, self.arrays_["points"], self._norms)
        rows = np.arange(len(queries))
        nearest = np.minimum.reduceat(distances, self._starts, axis=1).astype(np.float64)
        scale = 1e-6 * self._norms.mean() + 1e-30
        closeness = -np.log(nearest + scale)
        tie_break = 0.5 / (1 + closeness.max(axis=1, keepdims=True) - closeness)  # under one vote
        votes, verdicts = np.zeros_like(nearest), np.zeros_like(nearest)
        ks = [min(k, len(self._norms)) for k in self.ks]
        for k in range(1, max(ks) + 1):
            neighbours = distances.argmin(axis=1)
            distances[rows, neighbours] = np.inf
            votes[rows, self.arrays_["classes"][neighbours]] += 1
            verdicts[rows, (votes + tie_break).argmax(axis=1)] += ks.count(k)
        winners = (verdicts + tie_break).argmax(axis=1)
        # Votes alone give few distinct confidences. Distance grades them, but never overrules them.
        scores: Floats = 6 * closeness + 3 * votes / max(ks)
        rivals = scores.copy()
        rivals[rows, winners] = -np.inf
        scores[rows, winners] = np.maximum(scores[rows, winners], rivals.max(axis=1) + 0.05)
        return scores
