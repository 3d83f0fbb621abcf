"""Normalised central moments, which ignore the writing's place and scale."""

import numpy as np

from inkmoment.arrays import Floats


def central_indices(order: int, min_order: int = 2) -> list[tuple[int, int]]:
    """The pairs (n, m) for x^(n - m) * y^m. Orders 0 and 1 are constants, and are left out."""
    return [(n, m) for n in range(max(2, min_order), order + 1) for m in range(n + 1)]


def central_moments(images: Floats, pairs: list[tuple[int, int]]) -> Floats:
    """mu(n - m, m) / mu(0, 0)^(1 + n / 2), as (count, pairs), with y upwards; 0 for no ink."""
    images = images.astype(np.float64)
    n, m = np.array(pairs).T
    # No less than a pixel of ink, or a trace of it would overflow the higher orders.
    mass = np.maximum(images.sum(axis=(1, 2)), 1)[:, None]

    def powers(profiles: Floats, places: Floats) -> Floats:
        centres = (profiles @ places)[:, None] / np.maximum(profiles.sum(axis=1), 1e-30)[:, None]
        result: Floats = ((places - centres) / np.sqrt(mass))[..., None] ** np.arange(n.max() + 1)
        return result

    across = powers(images.sum(axis=1), np.arange(images.shape[2]))
    up = powers(images.sum(axis=2), -np.arange(images.shape[1]))
    moments: Floats = (up.transpose(0, 2, 1) @ images @ across)[:, m, n - m] / mass
    return moments
