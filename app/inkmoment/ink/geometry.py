"""Resize, turn, crop and measure ink."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Ints, Pixels


def reduced(pixels: Pixels, side: int) -> Pixels:
    """Average down by a whole factor, which is the fast kind, to at most `side`."""
    factor = math.ceil(max(pixels.shape[:2]) / side)
    if factor == 1:
        return pixels
    down, across = (min(factor, length) for length in pixels.shape[:2])
    height, width = pixels.shape[0] // down, pixels.shape[1] // across
    whole = pixels[: height * down, : width * across]
    return cv2.resize(whole, (width, height), interpolation=cv2.INTER_AREA)


def shrunk(ink: Pixels, side: int) -> Pixels:
    """Ink with its longer side brought to `side`, and its strongest pixel back to 255."""
    share = side / max(ink.shape)
    size = max(1, round(ink.shape[1] * share)), max(1, round(ink.shape[0] * share))
    small = cv2.resize(ink, size, interpolation=cv2.INTER_AREA)
    return cv2.convertScaleAbs(small, alpha=255 / max(1, int(small.max())))


def scaled_box(box: Box, scale: tuple[float, float], origin: tuple[float, float] = (0, 0)) -> Box:
    x, y, width, height = box
    left, top = round((origin[0] + x) * scale[0]), round((origin[1] + y) * scale[1])
    right = round((origin[0] + x + width) * scale[0])
    bottom = round((origin[1] + y + height) * scale[1])
    return left, top, max(1, right - left), max(1, bottom - top)


def turned_box(box: Box, whole: Box, quarters: int) -> Box:
    """Where a box of the `whole` image lies once that is turned anticlockwise."""
    (x, y, width, height), across, down = box, *whole[2:]
    for _ in range(quarters % 4):
        x, y, width, height, across, down = y, across - x - width, height, width, down, across
    return x, y, width, height


def union(boxes: Sequence[Box]) -> Box:
    """Return the smallest box that holds all of these."""
    left, top = min(box[0] for box in boxes), min(box[1] for box in boxes)
    right, bottom = (max(box[side] + box[side + 2] for box in boxes) for side in (0, 1))
    return left, top, right - left, bottom - top


def overlap(first: Box, second: Box) -> float:
    """Intersection over union."""
    wide, tall = (
        max(0, min(first[i] + first[i + 2], second[i] + second[i + 2]) - max(first[i], second[i]))
        for i in (0, 1)
    )
    return wide * tall / (first[2] * first[3] + second[2] * second[3] - wide * tall)


def bounding_box(mask: Pixels) -> Box:
    x, y, width, height = cv2.boundingRect(mask)
    return x, y, width, height


def components(mask: Pixels) -> tuple[Ints, Ints]:
    """Each pixel's piece, with 0 for paper; and for each, a row of x, y, width, height and area."""
    _, numbers, stats, _ = cv2.connectedComponentsWithStats(mask)
    return numbers, stats


def trimmed(ink: Pixels) -> Pixels:
    x, y, width, height = cv2.boundingRect((ink > 40).view(np.uint8))
    return ink[y : y + height, x : x + width] if width else ink


def rotation(degrees: float) -> Floats:
    """The matrix that turns an image anticlockwise, as it is seen."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array(((cos, sin), (-sin, cos)))


def transformed(ink: Pixels, matrix: Floats) -> Pixels:
    """Apply a 2x2 matrix. Small ink is also enlarged, so that resampling costs it no detail."""
    height, width = ink.shape
    (a, b), (c, d) = (matrix * max(1.0, 48 / max(height, width))).tolist()
    wide = int(abs(a) * (width + 1) + abs(b) * (height + 1)) + 2
    tall = int(abs(c) * (width + 1) + abs(d) * (height + 1)) + 2
    x, y = (width - 1) / 2, (height - 1) / 2
    affine = np.array(
        ((a, b, (wide - 1) / 2 - a * x - b * y), (c, d, (tall - 1) / 2 - c * x - d * y))
    )
    return trimmed(cv2.warpAffine(ink, affine, (wide, tall)))


def stroke_width(ink: Pixels) -> float:
    """The mean width of the strokes: twice their area over their outline."""
    mask = (ink > 100).view(np.uint8)
    outlines, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    return 2 * cv2.countNonZero(mask) / max(1, sum(len(outline) + 2 for outline in outlines))


def resized(pixels: Pixels, height: int, width: int) -> Pixels:
    """Averaged down, or enlarged smoothly."""
    if pixels.shape[:2] == (height, width):
        return pixels
    while len(pixels) >= 4 * height and pixels.shape[1] >= 4 * width:  # Halving is the fast kind.
        pixels = cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    is_smaller = height * width < len(pixels) * pixels.shape[1]
    return cv2.resize(
        pixels, (width, height), interpolation=cv2.INTER_AREA if is_smaller else cv2.INTER_CUBIC
    )
