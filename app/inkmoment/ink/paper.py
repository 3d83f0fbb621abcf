"""Take the paper away: its colour, shading and grain. What remains is how strongly marked it is."""

from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.polarity import ink_is_light, is_sheet

FAINTEST = 10  # grey levels; a weaker mark is not writing

# Grain, in grey levels, above which the image is smoothed before anything is measured.
_GRAINY = 2.5
# A mark must stand this many deviations of the grain above the paper; noise alone reaches 5.
_GRAIN_MARGIN = 6.5
# No grain that survives smoothing is this strong, so such a mark counts on any paper.
_SURE_MARK = 90
# Writing with a margin covers less of its image than this; the paper inside a frame covers more.
_MOST_INK = 0.55
# Grey levels across three pixels: shadows have edges softer than this, and strokes sharper.
_SOFT_EDGE = 14
_LAPLACIAN = np.array([[0, 1, 0], [1, -4, 1], [0, 1, 0]], np.float32)


@dataclass(slots=True)
class Marks:
    """`strength` is 0 on paper. Nothing weaker than `floor` can be told from grain."""

    strength: Pixels
    floor: float
    light: bool


def find_marks(
    pixels: Pixels, faintest: float = FAINTEST, light: bool | None = None, stroke: int | None = None
) -> Marks:
    """Measure marks of at least `faintest` grey levels.

    `light` says whether the ink is lighter than the paper, and `stroke` bounds the thickness of a
    mark in pixels, where either is known.
    """
    if pixels.ndim == 3 and _is_grey(pixels):
        pixels = np.ascontiguousarray(pixels[..., 1])
    if pixels.ndim == 2 and (marks := _on_clean_paper(pixels, faintest, light)):
        return marks
    if pixels.max() == 1:
        pixels = pixels * np.uint8(255)
    pixels = _without_grain(pixels)
    if light is None:
        light = ink_is_light(_telling_channel(pixels))
    if light:
        pixels = cv2.bitwise_not(pixels)
    paper = _paper(pixels, stroke)
    strength = cv2.subtract(paper, pixels)
    if not light:
        # Ink takes away a share of the light, so a stroke in shadow is scaled up to match.
        brightest = float(paper.max())
        strength = cv2.divide(strength, np.maximum(paper, int(brightest / 3) + 1), scale=brightest)
    if strength.ndim == 3:
        # Luma is sharp, and the strongest channel sees a coloured pen that luma misses.
        red, green, blue = cv2.split(strength)
        strongest = cv2.max(cv2.max(red, green), blue)
        strength = cv2.addWeighted(
            cv2.cvtColor(strength, cv2.COLOR_RGB2GRAY), 0.6, strongest, 0.4, 0
        )
    level, deviation = _grain(strength)
    floor = min(max(faintest, _GRAIN_MARGIN * deviation), _SURE_MARK)
    if (peak := int(strength.max())) < _SURE_MARK / 2:
        is_shadow = _sharpest_edge(cv2.GaussianBlur(strength, (3, 3), 0)) < 0.3 * peak
        floor = 255 if is_shadow else floor
    return Marks(cv2.subtract(strength, np.full_like(strength, level)), floor, light)


def _is_grey(pixels: Pixels) -> bool:
    red, green, blue = cv2.split(pixels)
    return cv2.norm(red, green, cv2.NORM_INF) + cv2.norm(blue, green, cv2.NORM_INF) <= 2


def _on_clean_paper(grey: Pixels, faintest: float, light: bool | None) -> Marks | None:
    """The common case: paper of one exact level, all around the writing."""
    darkest, lightest, _, _ = cv2.minMaxLoc(grey)
    paper = grey.item(0)
    is_light = paper == darkest
    if not (is_light or paper == lightest) or light not in (None, is_light):
        return None
    strength = grey - paper if is_light else paper - grey
    x, y, width, height = cv2.boundingRect(strength)
    inside = x > 0 and y > 0 and x + width < grey.shape[1] and y + height < grey.shape[0]
    if width and not (inside and cv2.countNonZero(strength) < _MOST_INK * grey.size):
        return None
    if (
        is_light
        and width * height > 0.4 * grey.size
        and strength.item(y, x)
        and strength.item(y + height - 1, x + width - 1)
        and is_sheet(strength > 0)
    ):
        return None
    if lightest == 1:
        strength *= 255
    return Marks(strength, faintest, is_light)


def _histogram(grey: Pixels) -> Floats:
    return cv2.calcHist([grey], [0], None, [256], [0, 256]).ravel()


def _quantile(counts: Floats, share: float) -> int:
    running = counts.cumsum()
    return int(running.searchsorted(share * running[-1]))


def _without_grain(pixels: Pixels) -> Pixels:
    green = pixels if pixels.ndim == 2 else np.ascontiguousarray(pixels[..., 1])
    roughness = cv2.convertScaleAbs(cv2.filter2D(green, cv2.CV_16S, _LAPLACIAN))
    # A low quantile, since strokes make edges too. For Gaussian grain it is 1.42 deviations.
    grain = _quantile(_histogram(roughness), 0.25) / 1.42
    if grain < _GRAINY:
        return pixels
    contrast = float(green.max()) - float(green.min())
    return cv2.GaussianBlur(pixels, (0, 0), min(1.0, 0.5 + 5 * grain / contrast))


def _telling_channel(pixels: Pixels) -> Pixels:
    """Luma, unless the pen differs from the paper by little but its hue."""
    if pixels.ndim == 2:
        return pixels
    luma = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    widest = max(cv2.split(pixels), key=_sharpest_edge)
    return luma if 2 * _sharpest_edge(luma) > _sharpest_edge(widest) else widest


def _sharpest_edge(pixels: Pixels) -> int:
    return int(cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)).max())


def _paper(pixels: Pixels, stroke: int | None) -> Pixels:
    """The page with its dark marks filled in from the paper around them."""
    if stroke is not None:
        return _closed(pixels, stroke, cv2.BORDER_REFLECT_101)  # so a line on the edge is a mark
    side = max(pixels.shape[:2])
    paper = _closed(pixels, max(5, side // 7))
    # A narrow filling follows shadows best. If sharp edges survive it, so did a thick stroke.
    if _sharpest_edge(paper) > max(_SOFT_EDGE, 0.3 * _sharpest_edge(pixels)):
        return _closed(pixels, side * 4 // 5)
    return paper


def _closed(pixels: Pixels, width: int, border: int = cv2.BORDER_REPLICATE) -> Pixels:
    reach = width // 2 + 1
    # Shading goes on past the edge. In a narrow image, what reaches the edge is the stroke itself.
    height, length = pixels.shape[:2]
    pad = 0 if min(height, length) <= 10 or height > 4 * length else reach
    padded = cv2.copyMakeBorder(pixels, pad, pad, pad, pad, border)
    closed = _running(np.minimum, _running(np.maximum, padded, reach, 0), reach, 255)
    return closed[pad : pad + height, pad : pad + length]


def _running(extreme: np.ufunc, pixels: Pixels, reach: int, outside: int) -> Pixels:
    """The extreme of the square about each pixel.

    This is OpenCV's dilation or erosion, whose time grows with `reach`. By doubling the span of
    each pass, it grows with the logarithm.
    """
    padded = cv2.copyMakeBorder(pixels, *(reach,) * 4, cv2.BORDER_CONSTANT, value=(outside,) * 3)
    spare, width = np.empty_like(padded), 2 * reach + 1
    for stride in padded.strides[:2]:
        span = 1
        while step := min(span, width - span):
            flat, shift = padded.ravel(), step * stride
            extreme(flat[:-shift], flat[shift:], out=spare.ravel()[:-shift])
            padded, spare, span = spare, padded, span + step
    return padded[: pixels.shape[0], : pixels.shape[1]]


def _grain(strength: Pixels) -> tuple[int, float]:
    """The level of unmarked paper, and its standard deviation."""
    counts = _histogram(strength)[: int(0.7 * int(strength.max())) + 1]
    level = _quantile(counts, 0.5)
    return level, max(_quantile(counts, 0.7) - level, level - _quantile(counts, 0.3)) / 0.52
