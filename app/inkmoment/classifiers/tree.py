"""Akbari and others' search for the nearest sample, down a binary tree of pairwise means."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers.base import Classifier

_CELLS = 2**22  # values gathered at once


class ClusterTree(Classifier):
    """Follows the `beam` nearest means at each level, so a query costs O(beam * log n).

    The paper pairs samples in the order stored, and follows one path: `leaves="storage", beam=1`.
    Such means say little of what lies beneath them. `similarity` puts like samples together first.
    """

    def __init__(
        self,
        beam: Annotated[int, Field(ge=1, le=1024)] = 16,
        leaves: Literal["similarity", "storage"] = "similarity",
    ) -> None:
        self.beam = beam
        self.leaves = leaves

    def _fit(self, X: Floats, y: Ints) -> dict[str, Floats]:
        mean = X.mean(axis=0)
        points = X - mean
        order = _by_similarity(points) if self.leaves == "similarity" else np.arange(len(X))
        return {
            "mean": mean,
            "points": points[order],
            "classes": y[order].astype(np.int32),
            "rows": order,
        }

    def _prepare(self) -> None:
        level = self.arrays_["points"]
        # From the top: the means, and half their squares.
        self._levels: list[tuple[Floats, Floats]] = []
        while True:
            halves = np.einsum("ij,ij->i", level, level) / 2
            if len(level) % 2:  # An odd one out is paired with a copy of itself that never wins.
                level = np.vstack([level, level[-1:]])
                halves = np.append(halves, halves.dtype.type(np.inf))
            self._levels.insert(0, (level, halves))
            if len(level) <= 2 * self.beam:
                break
            level = (level[::2] + level[1::2]) / 2

    def nearest(self, X: Floats) -> Ints:
        """For each query, the row of the training sample that the search ends at."""
        leaves, costs = self._descend(X - self.arrays_["mean"])
        rows: Ints = self.arrays_["rows"][leaves[np.arange(len(X)), costs.argmin(axis=1)]]
        return rows

    def scores(self, X: Floats) -> Floats:
        queries = X - self.arrays_["mean"]
        step = max(1, _CELLS // (2 * self.beam * X.shape[1]))
        return np.vstack([self._closeness(queries[i : i + step]) for i in range(0, len(X), step)])

    def _closeness(self, queries: Floats) -> Floats:
        leaves, costs = self._descend(queries)
        squares = np.einsum("ij,ij->i", queries, queries)[:, None]
        distances = (2 * costs + squares).clip(0).astype(np.float64)
        distances += 1e-6 * self._levels[-1][1][:-1].mean() + 1e-30
        farthest = np.where(np.isfinite(distances), distances, 0).max(axis=1, keepdims=True)
        # A class that was not met lies beyond all that were.
        nearest = np.repeat(1.5 * farthest, len(self.classes_), axis=1)
        classes = self.arrays_["classes"].take(leaves, mode="clip")
        np.minimum.at(nearest, (np.arange(len(queries))[:, None], classes), distances)
        closeness: Floats = -6 * np.log(nearest)
        return closeness

    def _descend(self, queries: Floats) -> tuple[Ints, Floats]:
        """The leaves reached, and half their squared distances less a constant for each query."""
        rows, columns = np.arange(len(queries))[:, None], queries[:, :, None]
        means, halves = self._levels[0]
        costs = halves - queries @ means.T
        nodes = np.broadcast_to(np.arange(len(means)), costs.shape)
        for means, halves in self._levels[1:]:
            left = 2 * nodes[rows, costs.argpartition(self.beam - 1, axis=1)[:, : self.beam]]
            nodes = np.concatenate([left, left + 1], axis=1)
            costs = (
                halves.take(nodes, mode="clip")
                - (means.take(nodes, axis=0, mode="clip") @ columns)[..., 0]
            )
        return nodes, costs


def _by_similarity(points: Floats) -> Ints:
    """An order in which every subtree's leaves lie to one side of their parent's main axis."""
    order = np.arange(len(points))
    spans = [(0, len(points))]
    while spans:
        start, end = spans.pop()
        if end - start <= 2:
            continue
        group = points[order[start:end]]
        group = group - group.mean(axis=0)
        along = group @ group[np.einsum("ij,ij->i", group, group).argmax()]
        for _ in range(6 if end - start > 16 else 1):  # power iteration
            along = group @ (along / (np.abs(along).max() + 1e-30) @ group)
        order[start:end] = order[start:end][along.argsort(kind="stable")]
        middle = start + 2 ** ((end - start - 1).bit_length() - 1)
        spans += (start, middle), (middle, end)
    return order
