"""Bring any sample type, with or without transparency, to opaque 8-bit grey or RGB."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from inkmoment.arrays import Pixels
from inkmoment.errors import DamagedImageError, EmptyImageError
from inkmoment.imaging.depth import Narrowing, by_type, fit_stretch, tabulated
from inkmoment.imaging.strips import Samples, spans, strip_height
from inkmoment.imaging.transparency import flatten, over


def check_array(samples: NDArray[Any]) -> None:
    if samples.size == 0:
        raise EmptyImageError("The image has no pixels.")
    channels = samples.shape[2] if samples.ndim == 3 else 1
    if samples.ndim not in (2, 3) or channels > 4 or samples.dtype.kind not in "buif":
        raise DamagedImageError(
            "An image array holds numbers, as (height, width) or (height, width, 1 to 4 channels);"
            f" this one is {samples.dtype} {samples.shape}."
        )


def to_grey(pixels: Pixels) -> Pixels:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)


def to_pixels(samples: Samples, stretch: bool = True, halve: bool = False) -> Pixels:
    """Flatten grey, grey + alpha, RGB or RGBA samples, to half their size if `halve`.

    Deep samples are stretched over their own range, since scanners often use little of it.
    Without `stretch` they are scaled by the range of their type, and alpha is laid over black.
    """
    height, width = samples.shape[:2]
    if not isinstance(samples, np.ndarray) and height <= strip_height(width):
        samples = samples[0:height]
    is_plain = isinstance(samples, np.ndarray) and samples.shape[2:] in ((), (3,))
    if is_plain and not halve and (whole := samples[0:height]).dtype == np.uint8:
        return np.ascontiguousarray(whole)
    colour, alpha = _planes(samples, stretch, 2 if halve else 1)
    del samples  # The decoder's memory is not needed to flatten.
    if alpha is None:
        return colour
    if stretch:
        return flatten(colour, alpha)
    for rows in spans(*alpha.shape):
        colour[rows] = over(colour[rows], alpha[rows], np.zeros(1))
    return colour


def _planes(samples: Samples, stretch: bool, step: int) -> tuple[Pixels, Pixels | None]:
    """New 8-bit arrays of the colour, and of the alpha if there is any."""
    height, width = samples.shape[:2]
    first = np.atleast_3d(samples[next(spans(height, width))])
    colours = 3 if first.shape[2] >= 3 else 1
    narrow: Narrowing = by_type
    narrow_alpha: Narrowing = by_type
    if stretch and first.dtype != np.uint8:
        narrow, narrow_alpha = _fit(samples, first.dtype, colours)
    shape = -(-height // step), -(-width // step)
    colour = np.empty((*shape, 3) if colours == 3 else shape, np.uint8)
    alpha = np.empty(shape, np.uint8) if first.shape[2] > colours else None
    for rows in spans(height, width):
        strip = np.atleast_3d(samples[rows])
        place = slice(rows.start // step, -(-rows.stop // step))
        _put(narrow(_colour_of(strip)), colour[place])
        if alpha is not None:
            _put(narrow_alpha(strip[..., colours:]), alpha[place])
    return colour, alpha


def _fit(samples: Samples, dtype: np.dtype[Any], colours: int) -> tuple[Narrowing, Narrowing]:
    """The maps to 8 bits of the colour and of the alpha, from one pass over deep samples."""
    highest_alpha = 0.0

    def colour_of(rows: slice) -> NDArray[Any]:
        nonlocal highest_alpha
        strip = np.atleast_3d(samples[rows])
        if strip.shape[2] > colours:
            highest_alpha = max(
                highest_alpha, float(np.fmax.reduce(strip[..., colours], axis=None))
            )
        return _colour_of(strip)

    narrow = fit_stretch(map(colour_of, spans(*samples.shape[:2])))

    def narrow_alpha(alpha: NDArray[Any]) -> Pixels:
        return by_type(alpha / np.float64(highest_alpha or 1))

    pixels = samples.shape[0] * samples.shape[1]
    return tabulated(narrow, dtype, pixels), tabulated(narrow_alpha, dtype, pixels)


def _colour_of(strip: NDArray[Any]) -> NDArray[Any]:
    if strip.shape[2] == 4 and strip.dtype in (np.uint8, np.uint16):
        return cv2.cvtColor(strip, cv2.COLOR_RGBA2RGB)  # many times faster than a strided copy
    return strip[..., : 3 if strip.shape[2] >= 3 else 1]


def _put(strip: Pixels, place: Pixels) -> None:
    if strip.shape[:2] != place.shape[:2]:
        strip = cv2.resize(strip, place.shape[1::-1], interpolation=cv2.INTER_AREA)
    place[:] = strip.reshape(place.shape)
