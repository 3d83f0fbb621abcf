"""Zernike, pseudo-Zernike and orthogonal Fourier-Mellin moments as features."""

from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.errors import OptionError
from inkmoment.features.base import Extractor, Order, Parts
from inkmoment.moments.basis import Basis, Fit, diameter_for, moment_basis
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
        moments = np.hstack([basis.moments(glyphs) for basis in self._bases(glyphs.shape[1])])
        if self.output == "magnitude":
            return np.asarray(np.abs(moments))
        if self.output == "polar":
            moments = np.abs(moments) + 1j * np.angle(moments)
        return moments.view(np.float32)

    def _rebuild(self, features: Any, size: int) -> Floats:
        """Give the (count, size, size) glyphs whose moments are the rows of `features`."""
        if self.output == "magnitude":
            raise OptionError(
                "Magnitudes have lost the phases that place the ink. To rebuild glyphs, extract"
                ' their moments with output="complex" or "polar".'
            )
        values, width = np.array(features, np.float32, order="C"), len(self.names())
        if values.shape[1:] != (width,):
            raise OptionError(f"These moments come as (count, {width}), not {values.shape}.")
        moments = values.view(np.complex64)
        if self.output == "polar":
            moments = moments.real * np.exp(1j * moments.imag)
        # Moments are linear, so those of the body and of the secondary parts add up to the whole's.
        of_part = dict(zip(self.parts, np.hsplit(moments, len(self.parts)), strict=True))
        whole = of_part["whole"] if "whole" in of_part else np.sum([*of_part.values()], axis=0)
        bases = self._bases(size)
        blocks = np.hsplit(
            whole, np.cumsum([len(basis.indices) for basis in bases[:-1]], dtype=int)
        )
        glyphs = [basis.reconstruct(block) for basis, block in zip(bases, blocks, strict=True)]
        return np.asarray(np.mean(glyphs, axis=0))

    def _bases(self, size: int) -> list[Basis]:
        grid = size, diameter_for(self.disc, size)
        span = self.order, self.min_order, self.max_repetition
        return [moment_basis(family, *grid, *span) for family in self.families]


class ZernikeMoments(OrthogonalMoments):
    families = ("zernike",)


class PseudoZernikeMoments(OrthogonalMoments):
    families = ("pseudo-zernike",)


class FourierMellinMoments(OrthogonalMoments):
    families = ("fourier-mellin",)


class ZernikeMellinMoments(OrthogonalMoments):
    """Alavipour and Broumandnia's hybrid: the Zernike moments, then the Fourier-Mellin ones."""

    families = ("zernike", "fourier-mellin")
