"""Bring any sample type, with or without transparency, to opaque 8-bit grey or RGB."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from inkmoment.arrays import Pixels
from inkmoment.errors import DamagedImageError, EmptyImageError

# An opaque region that fills this much of its bounding box may be a sheet, not a stroke.
_SHEET_FILL = 0.7
# Grey levels between the lightest and darkest opaque pixels, for a sheet to carry writing.
_SHEET_CONTRAST = 24


def check_array(samples: NDArray[Any]) -> None:
    if samples.size == 0:
        raise EmptyImageError("The image has no pixels.")
    channels = samples.shape[2] if samples.ndim == 3 else 1
    if samples.ndim not in (2, 3) or channels > 4 or samples.dtype.kind not in "buif":
        raise DamagedImageError(
            "An image array holds numbers, as (height, width) or (height, width, 1 to 4 channels);"
            f" this one is {samples.dtype} {samples.shape}."
        )


def to_pixels(samples: NDArray[Any], stretch: bool = True) -> Pixels:
    """Flatten grey, grey + alpha, RGB or RGBA samples.

    Deep samples are stretched over their own range, since scanners often use little of it.
    Without `stretch` they are scaled by the range of their type, and alpha is laid over black.
    """
    if samples.ndim == 3 and samples.shape[2] in (2, 4):
        colour = to_pixels(samples[..., :-1], stretch)
        alpha = samples[..., -1]
        if not stretch:
            return _over(colour, _by_type(alpha), np.zeros(1))
        if alpha.min() == alpha.max() and alpha.flat[0]:
            return colour
        return _flatten(colour, _stretched(alpha))
    if samples.ndim == 3 and samples.shape[2] == 1:
        samples = samples[..., 0]
    if samples.dtype != np.uint8:
        return _stretched(samples) if stretch else _by_type(samples)
    return np.ascontiguousarray(samples)


def to_grey(pixels: Pixels) -> Pixels:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)


def _by_type(samples: NDArray[Any]) -> Pixels:
    top = 1 if samples.dtype.kind in "bf" else 255 if samples.dtype == np.uint8 else 65535
    return np.asarray(np.rint(np.clip(np.nan_to_num(samples / top), 0, 1) * 255), np.uint8)


def _stretched(samples: NDArray[Any]) -> Pixels:
    if samples.dtype.kind == "f" and not (finite := np.isfinite(samples)).all():
        samples = np.where(finite, samples, np.median(samples[finite]) if finite.any() else 0)
    low, high = float(samples.min()), float(samples.max())
    pixels = np.zeros(samples.shape, np.uint8)
    if high > low:
        # In strips, so that a large page is never held whole in float64; halved, not to overflow.
        for top in range(0, len(samples), 256):
            strip = samples[top : top + 256].astype(np.float64) / 2 - low / 2
            pixels[top : top + 256] = np.rint(strip / max(high / 2 - low / 2, 1e-300) * 255)
    return pixels


def _flatten(colour: Pixels, alpha: Pixels) -> Pixels:
    """What is opaque is either the writing itself, in any colour, or a sheet that carries it."""
    opaque = (alpha >= 230).view(np.uint8)
    area = cv2.countNonZero(opaque)
    if area:
        _, _, width, height = cv2.boundingRect(opaque)
        fill = area / (width * height)
        darkest, lightest, _, _ = cv2.minMaxLoc(to_grey(colour), opaque)
        written_on = fill > _SHEET_FILL and lightest - darkest > _SHEET_CONTRAST
        if written_on or (fill > 0.99 and min(width, height) > 20 and area > alpha.size / 4):
            return _over(colour, alpha, np.median(colour[opaque > 0], axis=0))
    return cv2.bitwise_not(alpha)


def _over(colour: Pixels, alpha: Pixels, paper: NDArray[Any]) -> Pixels:
    weight = alpha.astype(np.float32) / 255
    return cv2.blendLinear(colour, np.full_like(colour, paper), weight, 1 - weight)
