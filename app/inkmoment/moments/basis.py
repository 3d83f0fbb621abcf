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
_WORTH_FOLDING = 150  # real rows; with fewer, folding costs more than it saves
_FOLDED_PIXELS = 2**19  # at a time, so that they stay in the processor's cache


@dataclass(frozen=True)
class Basis:
    """`matrix` is float32 (2 * moments, pixels): a real and an imaginary row for each moment."""

    size: int
    diameter: float
    indices: Ints
    inside: Ints
    matrix: Floats
    # For each of the four symmetries: its rows of `matrix`, and their top left quarter.
    # Empty where images are not folded.
    quarters: list[tuple[Ints, Floats]]

    def moments(self, images: Floats) -> Floats:
        """Complex (count, moments) from images (count, size, size)."""
        squares = images.reshape(len(images), self.size, self.size).astype(np.float32, copy=False)
        if not self.quarters:
            product: Floats = squares.reshape(len(images), self.size**2) @ self.matrix.T
            return product.view(np.complex64)
        product = np.empty((len(images), len(self.matrix)), np.float32)
        step = max(1, _FOLDED_PIXELS // self.size**2)
        for start in range(0, len(images), step):
            folds = _folded(squares[start : start + step])
            for fold, (rows, quarter) in zip(folds, self.quarters, strict=True):
                product[start : start + step, rows] = fold @ quarter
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


@cached(LRUCache(CACHE_BYTES, lambda basis: basis.matrix.nbytes * 5 // 4), lock=threading.Lock())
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
    for values in matrix:  # A row at a time, since the whole is too large to copy.
        values[np.abs(values) < 1e-25] = 0  # Subnormal products would slow every multiplication.
    matrix.flags.writeable = False
    listed = np.array(pairs, int).reshape(-1, 2)
    return Basis(size, diameter, listed, inside, matrix, _quarters(matrix, listed[:, 1], size))


def _folded(squares: Floats) -> list[Floats]:
    """Each image's top left quarter, with the other three mirrored onto it and added or taken away.

    Every row of a basis is even or odd in x and in y, so it meets only one of these four: that is
    a quarter of the multiplications. They are ordered by oddness in y, then in x.
    """
    half = squares.shape[1] // 2
    top, bottom = squares[:, :half], squares[:, ::-1][:, :half]
    folds: list[Floats] = []
    for rows in (top + bottom, top - bottom):
        left, right = rows[..., :half], rows[..., ::-1][..., :half]
        folds += left + right, left - right
    return [fold.reshape(len(squares), half * half) for fold in folds]


def _quarters(matrix: Floats, repetitions: Ints, size: int) -> list[tuple[Ints, Floats]]:
    # An odd size has a centre pixel, which counts as lying at angle 0 and so breaks the symmetry.
    if size % 2 or len(matrix) < _WORTH_FOLDING:
        return []
    half = size // 2
    odd_in_y = np.arange(len(matrix)) % 2  # the imaginary rows
    symmetries = 2 * odd_in_y + (np.repeat(repetitions, 2) + odd_in_y) % 2
    corners = matrix.reshape(-1, size, size)[:, :half, :half]
    groups = (np.flatnonzero(symmetries == symmetry) for symmetry in range(4))
    return [(rows, corners[rows].reshape(len(rows), half * half).T) for rows in groups]
