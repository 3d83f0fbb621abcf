"""Zernike moments of 64 x 64 glyphs, against mahotas."""

from functools import partial

import mahotas
import numpy as np

from benchmarks.measure import fastest, show
from inkmoment.features import GlyphNormaliser, ZernikeMoments
from tests.samples import digit


def glyphs(count: int) -> np.ndarray:
    return GlyphNormaliser(64, "mass").transform([digit(n % 10, n) for n in range(count)])


def by_mahotas(some: np.ndarray, order: int) -> None:
    for glyph in some:
        mahotas.features.zernike_moments(glyph, 32 * 2**0.5, order, cm=(31.5, 31.5))


def run() -> None:
    inked = glyphs(1024)
    # mahotas skips pixels that are exactly 0, so its time depends on how many are.
    for name, batch in (("every pixel", 0.01 + 0.99 * inked), ("ink on exact zeros", inked)):
        for order in (12, 25):
            ours, theirs = fastest(
                partial(ZernikeMoments(order).transform, batch),
                partial(by_mahotas, batch[:10], order),
            )
            ours, theirs = ours / len(batch), theirs / 10
            show(
                f"order {order}, {name}: times mahotas",
                f"{theirs / ours:.0f}",
                f"{1e6 * ours:.1f} us against {1e3 * theirs:.1f} ms",
            )
