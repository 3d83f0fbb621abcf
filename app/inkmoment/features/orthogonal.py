"""Zernike, pseudo-Zernike and orthogonal Fourier-Mellin moments as features."""

from typing import ClassVar, Literal, TypeAlias

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.features.base import Extractor, Order, Parts
from inkmoment.moments.basis import Fit, diameter_for, moment_basis
from inkmoment.moments.radial import Family, indices

Output: TypeAlias = Literal["magnitude", "complex", "polar"]

_SUFFIXES = {"magnitude": ("abs",), "complex": ("re", "im"), "polar": ("abs", "arg")}


class OrthogonalMoments(Extractor):
    """Moments of orders `min_order` to `order`. Only their magnitudes ignore rotation."""

    families: ClassVar[tuple[Family, ...]]

    def __init__(
        self,
        order: Order = 12,
        min_order: Order = 0,
        max_repetition: Order | None = None,
        output: Output = "magnitude",
        disc: Fit = "image-in-disc",
        parts: Parts = ("whole",),
    ) -> None:
        self.order = order
        self.min_order = min_order
        self.max_repetition = max_repetition
        self.output = output
        self.disc = disc  # `fit` in the routes; here that name is scikit-learn's
        self.parts = parts

    def _names(self) -> list[str]:
        return [
            f"{family.replace('-', '_')}_{n}_{m}_{suffix}"
            for family in self.families
            for n, m in indices(family, self.order, self.min_order, self.max_repetition)
            for suffix in _SUFFIXES[self.output]
        ]

    def _extract(self, glyphs: Floats) -> Floats:
        size = glyphs.shape[1]
        grid = size, diameter_for(self.disc, size)
        span = self.order, self.min_order, self.max_repetition
        moments = np.hstack([moment_basis(f, *grid, *span).moments(glyphs) for f in self.families])
        if self.output == "magnitude":
            return np.asarray(np.abs(moments))
        if self.output == "polar":
            moments = np.abs(moments) + 1j * np.angle(moments)
        return moments.view(np.float32)


class ZernikeMoments(OrthogonalMoments):
    families = ("zernike",)


class PseudoZernikeMoments(OrthogonalMoments):
    families = ("pseudo-zernike",)


class FourierMellinMoments(OrthogonalMoments):
    families = ("fourier-mellin",)


class ZernikeMellinMoments(OrthogonalMoments):
    """Alavipour and Broumandnia's hybrid: the Zernike moments, then the Fourier-Mellin ones."""

    families = ("zernike", "fourier-mellin")
