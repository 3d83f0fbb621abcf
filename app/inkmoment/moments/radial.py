"""Radial polynomials of the three orthogonal families, by one stable recurrence.

Each family is a Jacobi polynomial P[k; 0, b] in r or r squared. The factorial sums in the
literature give the same values on paper, but cancel catastrophically in floating point.
"""

from typing import Literal, TypeAlias

import numpy as np

from inkmoment.arrays import Floats

Family: TypeAlias = Literal["zernike", "pseudo-zernike", "fourier-mellin"]


def orders(family: Family, repetition: int, order: int) -> range:
    """The orders n, up to `order`, that the family has at this repetition."""
    if family == "fourier-mellin":
        return range(order + 1)
    return range(repetition, order + 1, 2 if family == "zernike" else 1)


def indices(
    family: Family, order: int, min_order: int = 0, max_repetition: int | None = None
) -> list[tuple[int, int]]:
    """The pairs (n, m) with m >= 0, ordered by n and then m."""
    repetitions = range((order if max_repetition is None else max_repetition) + 1)
    return sorted((n, m) for m in repetitions for n in orders(family, m, order) if n >= min_order)


def radial_polynomials(family: Family, repetition: int, order: int, radii: Floats) -> Floats:
    """R(n, m; r), with a row for each n in `orders` and a column for each radius."""
    count = len(orders(family, repetition, order))
    if family == "fourier-mellin":
        return _jacobi(count, 1, 2 * radii - 1)
    if family == "zernike":
        rows = _jacobi(count, repetition, 2 * radii**2 - 1)
    else:
        rows = _jacobi(count, 2 * repetition + 1, 2 * radii - 1)
    rows *= radii**repetition
    return rows


def _jacobi(count: int, b: int, x: Floats) -> Floats:
    """P[k; 0, b](x) for k below `count`."""
    rows = np.ones((count, len(x)))
    if count > 1:
        rows[1] = 1 + (b + 2) * (x - 1) / 2
    for k in range(2, count):
        c = 2 * k + b
        rows[k] = (
            (c - 1) * (c * (c - 2) * x - b * b) * rows[k - 1]
            - 2 * (k - 1) * (k + b - 1) * c * rows[k - 2]
        ) / (2 * k * (k + b) * (c - 2))
    return rows
