"""Other hands and other pens: changes to ink that leave its label as it was."""

import math
from functools import cache

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import rotation, transformed, trimmed

_ELASTIC_GRID = 5  # control points a side: bends a stroke without making it jitter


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


def stretched(ink: Pixels, rng: np.random.Generator, deviation: float) -> Pixels:
    """Wider or narrower: the logarithm of its aspect ratio changes with this deviation."""
    factor = math.exp(rng.normal(0, deviation) / 2)
    return transformed(ink, np.diag((factor, 1 / factor)))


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
    return cv2.dilate(padded, round_pen(width))


@cache
def round_pen(width: int) -> Pixels:
    if width < 3:
        return np.ones((width, width), np.uint8)
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))


def restyled(picture: Pixels, rng: np.random.Generator) -> Pixels:
    """A whole line on its paper, at another size, width, slant and tilt, with another pen."""
    height, width = picture.shape[:2]
    scale, (slant, tilt) = rng.uniform(0.75, 1.25), rng.normal(0, (0.1, 0.02))
    matrix = scale * np.array(((rng.uniform(0.8, 1.2), slant), (tilt, 1)))
    size = np.abs(matrix) @ (width, height)
    placed = np.c_[matrix, (size - matrix @ (width, height)) / 2]
    paper = np.median(picture.reshape(height * width, -1), axis=0).tolist()
    warped = cv2.warpAffine(picture, placed, size.astype(int).tolist(), borderValue=paper)
    bolder = cv2.erode(warped, np.ones((2, 2), np.uint8))
    return bolder if rng.random() < 0.3 else warped
