"""Normalised central moments as features."""

from typing import Annotated

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats
from inkmoment.features.base import Extractor, Order, Parts
from inkmoment.moments.central import central_indices, central_moments


class CentralMoments(Extractor):
    """`central_<n>_<m>_re` weighs x^(n - m) * y^m. Orders 2 to 9 give 52."""

    def __init__(
        self,
        order: Annotated[int, Field(ge=2, le=16)] = 9,  # higher ones overflow float32
        min_order: Order = 2,
        parts: Parts = ("whole",),
    ) -> None:
        self.order = order
        self.min_order = min_order
        self.parts = parts

    def _names(self) -> list[str]:
        return [f"central_{n}_{m}_re" for n, m in central_indices(self.order, self.min_order)]

    def _extract(self, glyphs: Floats) -> Floats:
        moments = central_moments(glyphs, central_indices(self.order, self.min_order))
        return moments.clip(-1e30, 1e30).astype(np.float32)
