from fractions import Fraction
from math import factorial

import numpy as np
import pytest

from inkmoment.moments.radial import orders, radial_polynomials

RADII = [Fraction(k, 16) for k in (0, 1, 4, 7, 11, 14, 15, 16)]


def terms(family, n, m):
    """The papers' factorial sums, as (coefficient, power of r)."""
    f = factorial
    if family == "zernike":
        return [
            ((-1) ** s * f(n - s) // (f(s) * f((n + m) // 2 - s) * f((n - m) // 2 - s)), n - 2 * s)
            for s in range((n - m) // 2 + 1)
        ]
    if family == "pseudo-zernike":
        return [
            ((-1) ** s * f(2 * n + 1 - s) // (f(s) * f(n - m - s) * f(n + m + 1 - s)), n - s)
            for s in range(n - m + 1)
        ]
    return [
        ((-1) ** (n + s) * f(n + s + 1) // (f(n - s) * f(s) * f(s + 1)), s) for s in range(n + 1)
    ]


@pytest.mark.parametrize("family", ["zernike", "pseudo-zernike", "fourier-mellin"])
def test_the_recurrence_agrees_with_exact_arithmetic_to_order_100(family):
    for m in range(1 if family == "fourier-mellin" else 101):
        computed = radial_polynomials(family, m, 100, np.array(RADII, float))
        for n, row in zip(orders(family, m, 100), computed, strict=True):
            own = terms(family, n, m)
            exact = np.array(
                [
                    sum(c * r.numerator**p * r.denominator ** (n - p) for c, p in own)
                    / r.denominator**n
                    for r in RADII
                ]
            )
            assert np.abs(row - exact).max() <= 1e-9 * np.abs(exact).max(), (n, m)


@pytest.mark.parametrize("family", ["zernike", "pseudo-zernike", "fourier-mellin"])
@pytest.mark.parametrize("m", [0, 3, 40])
def test_orders_are_orthogonal(family, m):
    nodes, weights = np.polynomial.legendre.leggauss(120)
    radii = (nodes + 1) / 2
    rows = radial_polynomials(family, m, 100, radii)
    expected = np.diag([1 / (2 * n + 2) for n in orders(family, m, 100)])
    assert (rows * radii * weights / 2) @ rows.T == pytest.approx(expected, abs=1e-10)
