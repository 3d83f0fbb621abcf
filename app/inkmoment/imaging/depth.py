"""Bring samples that are deeper than 8 bits, or not whole numbers, to 8 bits."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from inkmoment.arrays import Floats, Pixels

Narrowing: TypeAlias = Callable[[NDArray[Any]], Pixels]

# Stretching stops when the flattest tiles deviate by this many grey levels, as in an ordinary scan.
_GRAIN = 2.5
_DARK_PAPER = 1 / 3  # of the way up its range; blank paper lies in the middle
_TILE = 6  # pixels: the grain is measured in squares this small, so that many hold no writing
_FEWEST_TILES = 16  # a picture of fewer is a tight crop of a dot, and shows no paper
_TILES_A_STRIP = 1024  # plenty for a decile
_SAMPLES_A_STRIP = 2048  # plenty for a median


def by_type(samples: NDArray[Any]) -> Pixels:
    """Scale by the range of the type, which is that of 16 bits for any other whole numbers."""
    if samples.dtype == np.uint8:
        return samples
    top = 1 if samples.dtype.kind in "bf" else 65535
    return np.asarray(np.rint(np.clip(np.nan_to_num(samples / top), 0, 1) * 255), np.uint8)


def fill_type(samples: NDArray[Any], bits: int) -> NDArray[Any]:
    """Shift samples of so many bits to the top of their type, in place."""
    samples <<= max(0, 8 * samples.itemsize - bits)
    return samples


def tabulated(narrow: Narrowing, dtype: np.dtype[Any], pixels: int) -> Narrowing:
    """The same map by a table, where a page has more pixels than its type has values."""
    if dtype != np.uint16 or pixels < 2**16:
        return narrow
    return narrow(np.arange(2**16, dtype=dtype)).take


def fit_stretch(strips: Iterable[NDArray[Any]]) -> Narrowing:
    """A map to 8 bits for a page, from its strips of (rows, width, channels).

    Scanners often use little of a deep type's range, so the page is stretched over its own. But
    the range of blank paper is only its grain, which must stay too faint to look like writing.
    """
    ends, picks, deviations = [], [], []
    for strip in strips:
        values = strip[np.isfinite(strip)] if strip.dtype.kind == "f" else strip
        if values.size:
            ends += [float(values.min()), float(values.max())]
            picks.append(values.flat[:: 1 + values.size // _SAMPLES_A_STRIP])
            deviations.append(_tile_deviations(strip))
    if not ends or min(ends) == max(ends):
        return lambda strip: np.zeros(strip.shape, np.uint8)
    # All is in halves, since the span of the largest floats would overflow.
    low, high = min(ends) / 2, max(ends) / 2
    sample = np.sort(np.concatenate(picks)).astype(np.float64) / 2
    paper, span = float(sample[len(sample) // 2]), max(high - low, 1e-300)
    grain = max(_lowest_decile(np.concatenate(deviations)) / 2, _rounding(sample, low, span))
    # Never less contrast than the same picture would have in 8 bits.
    widest = _white(strip.dtype, 2 * high) / 2
    gain = 255 / max(span, min(grain * 255 / _GRAIN, widest))
    # Where the range is not filled, paper is kept light, unless it is the dark end of the page.
    is_dark = paper - low < _DARK_PAPER * span
    paper_level = (paper - low) * gain if is_dark else 255 - (high - paper) * gain

    def stretch(strip: NDArray[Any]) -> Pixels:
        levels = np.multiply(strip, 0.5, dtype=np.float64)
        if strip.dtype.kind == "f":
            levels[~np.isfinite(levels)] = paper
        levels -= paper
        levels *= gain
        levels += paper_level
        return np.asarray(np.rint(levels, out=levels).clip(0, 255, out=levels), np.uint8)

    return stretch


def _white(dtype: np.dtype[Any], brightest: float) -> float:
    """The customary value of white for samples like these."""
    if dtype == np.uint16:
        return 65535
    return next((top for top in (1, 255, 65535) if brightest <= top), brightest)


def _tile_deviations(strip: NDArray[Any]) -> Floats:
    down, across = len(strip) // _TILE, strip.shape[1] // _TILE
    tiles = strip[: down * _TILE, : across * _TILE].reshape(
        down, _TILE, across, _TILE, strip.shape[2]
    )
    chosen = np.arange(0, down * across, 1 + down * across // _TILES_A_STRIP)
    rows, columns = np.divmod(chosen, max(across, 1))
    with np.errstate(all="ignore"):
        deviations: Floats = tiles[rows, :, columns].std(axis=(1, 2), dtype=np.float64).max(axis=1)
    return deviations[np.isfinite(deviations)]


def _lowest_decile(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 10]) if len(values) >= _FEWEST_TILES else 0.0


def _rounding(sample: Floats, low: float, span: float) -> float:
    """The grain of flat paper that was once rounded to coarser levels: half of their step.

    A mask has coarse levels too, but only two, or they begin near zero.
    """
    steps = np.diff(np.unique(sample))
    return float(steps.min()) / 2 if len(steps) > 1 and low > span else 0.0
