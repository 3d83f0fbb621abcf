"""Other hands and other pens: changes to ink that leave its label as it was."""

import math
from functools import cache

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels

_ELASTIC_GRID = 5  # control points a side: bends a stroke without making it jitter
_BLOB_THICKNESS = 0.3  # of its extent; ink this thick is a dot, and has no centre line to redraw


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


def distorted(ink: Pixels, rng: np.random.Generator, amount: float = 1, turn: float = 0) -> Pixels:
    """A random slant, stretch, tilt, bend and pen pressure; then a further `turn` in degrees."""
    draws = rng.standard_normal(6).tolist()
    a, b, c, d = (0.07 * amount * draw for draw in draws[:4])
    # Mostly a hand's own tilt; now and then a sheet that lay askew.
    tilt = 6 * amount * draws[4] if rng.random() < 0.75 else amount * rng.uniform(-24, 24)
    matrix = rotation(tilt + turn) @ np.array(((1 + a, 1.5 * b), (c, 1 + d)))
    ink = _bent(transformed(ink, matrix), rng, 0.032 * amount)
    if abs(draws[5]) > 0.6:
        ink = _pressed(ink, 0.5 + 0.13 * max(-2.6, min(1.5, draws[5])))
    return trimmed(ink)


def _bent(ink: Pixels, rng: np.random.Generator, share: float) -> Pixels:
    height, width = ink.shape
    extent = max(height, width)
    margin = int(2 * share * extent) + 2
    size = width + 2 * margin, height + 2 * margin
    shifts = rng.standard_normal((_ELASTIC_GRID, _ELASTIC_GRID, 2), np.float32)
    shifts *= (share * (width + extent / 4) * 0.8, share * (height + extent / 4) * 0.8)
    sources = cv2.resize(shifts - margin, size, interpolation=cv2.INTER_CUBIC)
    sources += _coordinates(2 ** max(size).bit_length())[: size[1], : size[0]]
    return cv2.remap(ink, sources, None, cv2.INTER_LINEAR)


@cache
def _coordinates(side: int) -> Floats:
    return np.dstack(np.meshgrid(np.arange(side), np.arange(side))).astype(np.float32)


def _pressed(ink: Pixels, level: float) -> Pixels:
    """Thicker strokes for a `level` under a half, and thinner ones above."""
    if level > 0.5:
        return cv2.convertScaleAbs(
            cv2.multiply(ink, cv2.blur(ink, (3, 3)), scale=1 / 255), alpha=1.15
        )
    width = 2 + int((0.5 - level) * max(ink.shape) / 8)
    padded = cv2.copyMakeBorder(ink, width, width, width, width, cv2.BORDER_CONSTANT)
    return cv2.dilate(padded, _pen(width))


@cache
def _pen(width: int) -> Pixels:
    if width < 3:
        return np.ones((width, width), np.uint8)
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))


def stroke_width(ink: Pixels) -> float:
    """The mean width of the strokes: twice their area over their outline."""
    mask = (ink > 100).view(np.uint8)
    outlines, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    return 2 * cv2.countNonZero(mask) / max(1, sum(len(outline) + 2 for outline in outlines))


def centre_line(ink: Pixels) -> Pixels | None:
    """The strokes thinned to one pixel, by Zhang and Suen's rule; None for a dot."""
    if stroke_width(ink) > _BLOB_THICKNESS * max(ink.shape):
        return None
    large = cv2.GaussianBlur(np.pad(transformed(ink, np.eye(2)), 2), (0, 0), 0.7)
    mask = (large > 0.3 * large.max()).astype(np.uint8)
    pieces, _, _, centres = cv2.connectedComponentsWithStats(mask)
    small = cv2.connectedComponentsWithStats(mask)[2][:, 4] < 0.012 * max(mask.shape) ** 2
    area = -1
    while area != (area := cv2.countNonZero(mask)):
        for survivors in _thinning_tables():
            mask &= cv2.LUT(cv2.filter2D(mask, -1, _NEIGHBOUR_BITS), survivors)
    for x, y in centres[:pieces][small].round().astype(int):  # The rule can eat a dot whole.
        mask[y, x] = 1
    return trimmed(mask * np.uint8(255)) if area else None


def redrawn(line: Pixels, rng: np.random.Generator) -> Pixels:
    """A centre line drawn again, with a pen from a fine-liner to a marker."""
    width = max(1, round(max(line.shape) * math.exp(rng.uniform(-3.9, -2.1))))
    padded = cv2.copyMakeBorder(line, width, width, width, width, cv2.BORDER_CONSTANT)
    smooth = cv2.GaussianBlur(cv2.dilate(padded, _pen(width)), (3, 3), 0.6)
    return trimmed(cv2.convertScaleAbs(smooth, alpha=1.3))


# One bit a neighbour, clockwise from the top.
_NEIGHBOUR_BITS = np.array([[128, 1, 2], [64, 0, 4], [32, 16, 8]], np.float32)


@cache
def _thinning_tables() -> tuple[Pixels, Pixels]:
    bits = (np.arange(256)[:, None] >> np.arange(8)) & 1
    north, east, south, west = bits[:, ::2].T
    crossings = ((bits == 0) & (np.roll(bits, -1, axis=1) == 1)).sum(axis=1)
    simple = (crossings == 1) & (bits.sum(axis=1) >= 3) & (bits.sum(axis=1) <= 6)
    first = simple & (north * east * south == 0) & (east * south * west == 0)
    second = simple & (north * east * west == 0) & (north * south * west == 0)
    return (~first).astype(np.uint8), (~second).astype(np.uint8)
