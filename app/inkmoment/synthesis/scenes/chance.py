"""Random draws, one number at a time."""

import math
import random
from collections.abc import Mapping
from typing import TypeVar

import cv2
import numpy as np

from inkmoment.arrays import Floats

Kind = TypeVar("Kind")


class Chance(random.Random):
    """A scene takes hundreds of single draws, which NumPy makes several times more slowly."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.arrays = np.random.default_rng(seed)

    def happens(self, share: float) -> bool:
        return self.random() < share

    def scale(self, low: float, high: float) -> float:
        """Even in the logarithm, as sizes and strengths are."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def pick(self, odds: Mapping[Kind, float]) -> Kind:
        return self.choices(list(odds), list(odds.values()))[0]

    def clouds(self, shape: tuple[int, ...], grain: float) -> Floats:
        """Smooth noise with a deviation near 1, and features about `grain` pixels wide."""
        coarse = [int(side / grain) + 2 for side in shape]
        noise = self.arrays.standard_normal(coarse, np.float32)
        return cv2.resize(noise, shape[::-1], interpolation=cv2.INTER_CUBIC)
