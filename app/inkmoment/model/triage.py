"""A small first network, which answers for the easy glyphs and passes the doubtful ones on."""

from collections.abc import Mapping

import cv2
import numpy as np

from inkmoment.arrays import Bools, Floats
from inkmoment.classifiers.mlp import MLP
from inkmoment.features.directional import DirectionalMoments
from inkmoment.model.recipe import Triage

LEAST_MARGIN = "least_margin"


class FirstNetwork:
    """It gives the scores that the model's own network would, but for "turned".

    `arrays` are those of an `MLP`, and the least margin between its two best scores that is sure.
    """

    def __init__(self, triage: Triage, arrays: Mapping[str, Floats]) -> None:
        self._order, self._least = triage.order, float(arrays[LEAST_MARGIN][0])
        self._network = MLP(triage.hidden).restore(dict(arrays), 0, 0)

    def stored_arrays(self) -> dict[str, Floats]:
        return self._network.stored_arrays()

    def scores(self, glyphs: Floats) -> tuple[Floats, Bools]:
        """And of which glyphs it is sure."""
        scores = self._network.scores(coarse_moments(glyphs, self._order))
        return scores, margins(scores) > self._least


def coarse_moments(glyphs: Floats, order: int) -> Floats:
    """The directional moments of the glyphs at half their size."""
    count, half = len(glyphs), glyphs.shape[1] // 2
    column = glyphs[:, : 2 * half, : 2 * half].reshape(-1, 2 * half)
    small = cv2.resize(column, (half, count * half), interpolation=cv2.INTER_AREA)
    return DirectionalMoments(order).transform(small.reshape(count, half, half))


def margins(scores: Floats) -> Floats:
    best = np.sort(scores, axis=1)
    return np.asarray(best[:, -1] - best[:, -2])
