"""Normalise ink to a glyph: a square of fixed size, free of the writing's place and scale."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels

Normalisation: TypeAlias = Literal["spread", "spread-whole", "stretch", "box", "mass"]
Step: TypeAlias = Literal["denoise", "equalise", "binarise", "embolden"]

# The glyph's centre, and its half-width and half-height, all in pixels of the ink.
_Frame: TypeAlias = tuple[float, float, float, float]

_DEVIATIONS = 2.3  # either side of the centroid: holds nearly all of a stroke, and little paper
_GYRATIONS = 2.0  # the same for `mass`, in radii of gyration


def normalise(
    inks: Sequence[Pixels], size: int, method: Normalisation = "spread", steps: Sequence[Step] = ()
) -> Floats:
    """Glyphs as float32 (count, size, size), each from 0 (paper) to 1 (its strongest ink).

    - `spread` centres on the centroid and scales each axis by the ink's standard deviation.
    - `spread-whole` then widens the frame until it holds far dots too.
    - `stretch` fills the square along both axes, whatever the aspect ratio: for words.
    - `box` fits the bounding box, keeping its shape.
    - `mass` centres on the centroid and scales both axes alike, so that turning commutes with it.
    """
    glyphs = np.empty((len(inks), size, size), np.uint8)
    # Each step is taken for all of them before the next, which keeps its code in the cache.
    for step in steps:
        inks = [_unless_wiped_out(ink, _STEPS[step](ink)) for ink in inks]
    for ink, frame, glyph in zip(inks, list(map(_FRAMES[method], inks)), glyphs, strict=True):
        _resample(ink, frame, glyph)
    peaks = glyphs.max(axis=(1, 2), initial=1, keepdims=True)
    return np.asarray(glyphs * (1 / peaks.astype(np.float32)))


def _unless_wiped_out(ink: Pixels, cleaned: Pixels) -> Pixels:
    """As a dot can be."""
    return cleaned if cleaned is ink or cv2.hasNonZero(cleaned) else ink


def _resample(ink: Pixels, frame: _Frame, glyph: Pixels) -> None:
    x, y, half_width, half_height = frame
    size = len(glyph)
    across, down = 2 * half_width / size, 2 * half_height / size
    if across > 1.4 or down > 1.4:
        # Average first, or a thin stroke would fall between the samples.
        wide, tall = _average(round(4 * across)), _average(round(4 * down))
        dx, dy = len(wide) // 2, len(tall) // 2
        padded = cv2.copyMakeBorder(ink, dy, dy, dx, dx, cv2.BORDER_CONSTANT)
        ink = cv2.sepFilter2D(padded, -1, wide, tall, borderType=cv2.BORDER_CONSTANT)
        x = x + dx
        y = y + dy
    middle = (size - 1) / 2
    to_ink = np.array(((across, 0, x - across * middle), (0, down, y - down * middle)))
    cv2.warpAffine(ink, to_ink, (size, size), glyph, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


@lru_cache(256)
def _average(quarters: int) -> Floats:
    """A box kernel this many quarter pixels wide. (cv2.blur overflows on a two-pixel box.)"""
    half = max(quarters / 8, 0.5)
    reach = math.ceil(half - 0.5)
    weights = (half + 0.5 - np.abs(np.arange(-reach, reach + 1))).clip(0, 1)
    return np.asarray(weights / weights.sum(), np.float32)


def _centroid_and_deviations(ink: Pixels) -> _Frame:
    moments = cv2.moments(ink)
    mass = moments["m00"] or 1.0
    # A pixel is a square, not a point, and resampling blurs it further: hence the added variance.
    across, down = moments["mu20"] / mass + 0.25, moments["mu02"] / mass + 0.25
    return moments["m10"] / mass, moments["m01"] / mass, math.sqrt(across), math.sqrt(down)


def _softened(x: float, y: float, half_width: float, half_height: float) -> _Frame:
    """Leave the glyph the square root of its aspect ratio: a one stays thin, yet shows detail."""
    between = math.sqrt(half_width * half_height)
    return x, y, max(half_width, between), max(half_height, between)


def _spread(ink: Pixels) -> _Frame:
    x, y, across, down = _centroid_and_deviations(ink)
    return _softened(x, y, _DEVIATIONS * across, _DEVIATIONS * down)


def _spread_whole(ink: Pixels) -> _Frame:
    x, y, across, down = _centroid_and_deviations(ink)
    (x, half_width) = _span(x, across, ink.shape[1])
    (y, half_height) = _span(y, down, len(ink))
    return _softened(x, y, half_width, half_height)


def _stretch(ink: Pixels) -> _Frame:
    x, y, across, down = _centroid_and_deviations(ink)
    return x, y, 1.9 * across, _DEVIATIONS * down  # Ink lies evenly along a word, with no tails.


def _span(centre: float, deviation: float, length: int) -> tuple[float, float]:
    margin = 0.04 * length + 0.5
    low = min(centre - 2 * deviation, -margin)
    high = max(centre + 2 * deviation, length - 1 + margin)
    return (low + high) / 2, (high - low) / 2


def _box(ink: Pixels) -> _Frame:
    height, width = ink.shape
    half = max(height, width) / 2
    return (width - 1) / 2, (height - 1) / 2, half, half


def _mass(ink: Pixels) -> _Frame:
    x, y, across, down = _centroid_and_deviations(ink)
    half = _GYRATIONS * math.hypot(across, down)
    return x, y, half, half


def _denoise(ink: Pixels) -> Pixels:
    """A 3x3 median, unless the strokes are so thin that it would take most of them."""
    padded = cv2.copyMakeBorder(ink, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    smooth = np.ascontiguousarray(cv2.medianBlur(padded, 3)[1:-1, 1:-1])
    return smooth if smooth.sum() > 0.7 * ink.sum() else ink


def _binarise(ink: Pixels) -> Pixels:
    padded = cv2.copyMakeBorder(ink, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    level, _ = cv2.threshold(padded, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)
    return cv2.threshold(ink, level, 255, cv2.THRESH_BINARY)[1]


def _embolden(ink: Pixels) -> Pixels:
    """Widen a hairline to about a pixel of the glyph, so that its dots do not fade in shrinking."""
    width = round(max(ink.shape) / 26)
    if width < 2:
        return ink
    pen = np.ones((width, width), np.uint8)
    if cv2.sumElems(cv2.erode(ink, pen, borderValue=0))[0] > 0.3 * cv2.sumElems(ink)[0]:
        return ink
    room = width // 2
    return cv2.dilate(cv2.copyMakeBorder(ink, room, room, room, room, cv2.BORDER_CONSTANT), pen)


_FRAMES: dict[str, Callable[[Pixels], _Frame]] = {
    "spread": _spread,
    "spread-whole": _spread_whole,
    "stretch": _stretch,
    "box": _box,
    "mass": _mass,
}
_STEPS: dict[str, Callable[[Pixels], Pixels]] = {
    "denoise": _denoise,
    "equalise": cv2.equalizeHist,
    "binarise": _binarise,
    "embolden": _embolden,
}
