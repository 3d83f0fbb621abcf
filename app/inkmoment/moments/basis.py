"""Moments as one matrix product with a cached basis, and the image back from them.

The pixel in row i and column j of an S x S image lies at x = (2j + 1 - S) / D and
y = (S - 1 - 2i) / D, where D is the disc's diameter in pixels. Over the pixels with r <= 1,

    A(n, m) = (n + 1) / pi * sum of f * R(n, m; r) * exp(-i m theta) * (2 / D)^2

Turning the image changes the phases, and leaves the magnitudes as they were.
"""

import math
import threading
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from cachetools import LRUCache, cached

from inkmoment.arrays import Floats, Ints
from inkmoment.moments.radial import Family, indices, orders, radial_polynomials

Fit: TypeAlias = Literal["image-in-disc", "disc-in-image"]

CACHE_BYTES = 192 * 2**20  # a larger basis is built, used and dropped


@dataclass(frozen=True)
class Basis:
    """`matrix` is float32 (2 * moments, pixels): a real and an imaginary row for each moment."""

    size: int
    diameter: float
    indices: Ints
    inside: Ints
    matrix: Floats

    def moments(self, images: Floats) -> Floats:
        """Complex (count, moments) from images (count, size, size)."""
        flat = images.reshape(len(images), self.size**2).astype(np.float32, copy=False)
        product: Floats = flat @ self.matrix.T
        return product.view(np.complex64)

    def reconstruct(self, moments: Floats) -> Floats:
        """Images (count, size, size): the sum of A * V over m of both signs, clipped to [0, 1]."""
        n, m = self.indices.T
        weights = np.where(m > 0, 2, 1) * math.pi / (n + 1) * (self.diameter / 2) ** 2
        flat = (moments * weights).astype(np.complex64).view(np.float32) @ self.matrix
        images: Floats = flat.clip(0, 1).reshape(-1, self.size, self.size)
        return images

    def errors(self, images: Floats, reconstructions: Floats) -> tuple[Floats, Floats]:
        """The mean squared error, and the accuracy 1 - sum(error^2) / sum(f^2), inside the disc."""
        original = images.reshape(len(images), -1)[:, self.inside].astype(np.float64)
        squared = (
            original - reconstructions.reshape(len(reconstructions), -1)[:, self.inside]
        ) ** 2
        energy = np.maximum((original**2).sum(axis=1), 1e-30)
        return squared.mean(axis=1), 1 - squared.sum(axis=1) / energy


def diameter_for(fit: Fit, size: int) -> float:
    return size * math.sqrt(2) if fit == "image-in-disc" else size


@cached(LRUCache(CACHE_BYTES, lambda basis: basis.matrix.nbytes), lock=threading.Lock())
def moment_basis(
    family: Family,
    size: int,
    diameter: float,
    order: int,
    min_order: int = 0,
    max_repetition: int | None = None,
) -> Basis:
    steps = 2 * np.arange(size) + 1 - size
    x, y = (axis.ravel() for axis in np.meshgrid(steps, -steps))
    inside = np.flatnonzero(x * x + y * y <= diameter**2)
    # The grid's symmetry leaves about a tenth as many radii as pixels.
    squares, radius_of = np.unique((x * x + y * y)[inside], return_inverse=True)
    radii, angles = np.sqrt(squares) / diameter, np.arctan2(y, x)[inside]

    pairs = indices(family, order, min_order, max_repetition)
    row_of = {pair: 2 * place for place, pair in enumerate(pairs)}
    matrix = np.zeros((2 * len(pairs), size * size), np.float32)
    for m in sorted({m for _, m in pairs}):
        wave = np.stack([np.cos(m * angles), -np.sin(m * angles)]) * (2 / diameter) ** 2 / math.pi
        polynomials = radial_polynomials(family, m, order, radii)
        for n, polynomial in zip(orders(family, m, order), polynomials, strict=True):
            if (row := row_of.get((n, m))) is not None:
                matrix[row : row + 2, inside] = (n + 1) * polynomial[radius_of] * wave
    matrix[np.abs(matrix) < 1e-25] = 0  # Subnormal products would slow every later multiplication.
    matrix.flags.writeable = False
    return Basis(size, diameter, np.array(pairs, int).reshape(-1, 2), inside, matrix)
