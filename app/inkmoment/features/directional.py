"""Zernike moments of a glyph's stroke directions."""

from functools import lru_cache
from typing import Annotated

import cv2
import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats
from inkmoment.features.base import Extractor, Order, Parts
from inkmoment.moments.basis import moment_basis
from inkmoment.moments.radial import indices

_DIRECTIONS = ("e", "w", "n", "s", "ne", "sw", "nw", "se")
_DOT_PLANES = ("dots", "holes")
_DISC = 1.15  # half-widths: the glyph's corners are nearly always paper
_CHUNK = 16  # glyphs whose planes fit in the processor's cache together


class DirectionalMoments(Extractor):
    """The default features: complex Zernike moments of eight planes, one for each edge direction.

    With `dots`, two more planes mark where the ink peaks (dots and stroke ends) and dips (holes).
    """

    def __init__(
        self,
        order: Annotated[int, Field(ge=0, le=40)] = 11,
        min_order: Order = 0,
        max_repetition: Order | None = None,
        dots: bool = False,
        parts: Parts = ("whole",),
    ) -> None:
        self.order = order
        self.min_order = min_order
        self.max_repetition = max_repetition
        self.dots = dots
        self.parts = parts

    def _names(self) -> list[str]:
        return [
            f"directional_{plane}_{n}_{m}_{suffix}"
            for plane in _DIRECTIONS + _DOT_PLANES * self.dots
            for n, m in indices("zernike", self.order, self.min_order, self.max_repetition)
            for suffix in (("re", "im") if m else ("re",))
        ]

    def _extract(self, glyphs: Floats) -> Floats:
        count, size, _ = glyphs.shape
        side = max(16, self.order + 3)
        pool = _pooling(size, side)
        projection = _projection(side, self.order, self.min_order, self.max_repetition)
        depth = len(_DIRECTIONS) + len(_DOT_PLANES) * self.dots
        features = np.empty((count, depth, projection.shape[1]), np.float32)
        for start in range(0, count, _CHUNK):
            planes = _planes(glyphs[start : start + _CHUNK], depth)
            pooled = pool.T @ (planes.reshape(-1, size) @ pool).reshape(-1, size, side)
            # The root evens out strong and faint strokes, and makes the values nearly Gaussian.
            moments = np.sqrt(pooled, out=pooled).reshape(-1, side * side) @ projection
            features[start : start + _CHUNK] = moments.reshape(
                depth, -1, moments.shape[1]
            ).swapaxes(0, 1)
        return features.reshape(count, depth * projection.shape[1])


def _planes(glyphs: Floats, depth: int) -> Floats:
    """(depth, count, size, size): each gradient shared between its two nearest directions."""
    count, size, _ = glyphs.shape
    smooth, slope, curve = _derivatives(size)
    rows = glyphs.reshape(-1, size)
    level, sloped = ((rows @ kernel.T).reshape(glyphs.shape) for kernel in (smooth, slope))
    east, north = smooth @ sloped, -slope @ level
    across, up = np.abs(east), np.abs(north)
    west, south = -east, -north
    planes = np.empty((depth, count, size, size), np.float32)
    for plane, (along, other) in enumerate(
        ((east, up), (west, up), (north, across), (south, across))
    ):
        np.subtract(along, other, out=planes[plane])
    for plane, (first, second) in enumerate(
        ((east, north), (west, south), (west, north), (east, south)), 4
    ):
        np.minimum(first, second, out=planes[plane])
    if depth > len(_DIRECTIONS):
        # The Hessian's eigenvalues: both negative on a dot, both positive in a hole.
        xx, yy = smooth @ (rows @ curve.T).reshape(glyphs.shape), curve @ level
        mean = (xx + yy) / 2
        half = np.sqrt(np.square((xx - yy) / 2) + np.square(slope @ sloped))
        np.subtract(-mean, half, out=planes[8])
        np.subtract(mean, half, out=planes[9])
    flat = planes.reshape(depth * count, -1)
    cv2.threshold(flat, 0, 0, cv2.THRESH_TOZERO, flat)
    return planes


def _gaussians(centres: Floats, size: int, sigma: float) -> tuple[Floats, Floats]:
    """A row of Gaussian weights for each centre, and each pixel's offset from it in deviations."""
    offsets = (np.arange(size) - centres[:, None]) / sigma
    return np.exp(-(offsets**2) / 2) * (np.abs(offsets) < 4) / (sigma * np.sqrt(2 * np.pi)), offsets


@lru_cache(16)
def _derivatives(size: int) -> tuple[Floats, ...]:
    """Matrices that smooth a line of pixels, and take its first and second derivatives."""
    weights, offsets = _gaussians(np.arange(size), size, max(0.7, size / 38))
    return tuple((weights * factor).astype(np.float32) for factor in (1, offsets, offsets**2 - 1))


@lru_cache(16)
def _pooling(size: int, side: int) -> Floats:
    """(size, side): blurs and shrinks a line in one product."""
    step = size / side
    weights, _ = _gaussians((np.arange(side) + 0.5) * step - 0.5, size, max(0.5, 0.75 * step))
    return np.ascontiguousarray(weights.T, np.float32)


@lru_cache(16)
def _projection(side: int, order: int, min_order: int, max_repetition: int | None) -> Floats:
    """(pixels, features): the Zernike basis without the rows that are always zero."""
    basis = moment_basis("zernike", side, _DISC * side, order, min_order, max_repetition)
    used = np.c_[np.ones(len(basis.indices), bool), basis.indices[:, 1] > 0].ravel()
    return np.ascontiguousarray(basis.matrix[used].T)
