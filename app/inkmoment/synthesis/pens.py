"""Other pens: a stroke's centre line, and drawing it again."""

import math
from functools import cache

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import stroke_width, transformed, trimmed
from inkmoment.synthesis.distortion import round_pen

_BLOB_THICKNESS = 0.3  # of its extent; ink this thick is a dot, and has no centre line to redraw
_FINE = 0.11  # of its extent; a thicker stroke can swallow the teeth that tell ۳ from ۲


def survives_thinning(ink: Pixels) -> bool:
    """Would its centre line be the same character? That of a fine stroke or a loop would."""
    if stroke_width(ink) < _FINE * max(ink.shape):
        return True
    _, family = cv2.findContours((ink > 100).view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    return family is not None and bool((family[0, :, 3] >= 0).any())  # A hole has a parent.


def centre_line(ink: Pixels) -> Pixels | None:
    """The strokes thinned to one pixel, by Zhang and Suen's rule; None for a dot."""
    if stroke_width(ink) > _BLOB_THICKNESS * max(ink.shape):
        return None
    large = cv2.GaussianBlur(np.pad(transformed(ink, np.eye(2)), 2), (0, 0), 0.7)
    mask = (large > 0.3 * large.max()).astype(np.uint8)
    _, _, stats, centres = cv2.connectedComponentsWithStats(mask)
    small = stats[:, cv2.CC_STAT_AREA] < 0.012 * max(mask.shape) ** 2
    area = -1
    while area != (area := cv2.countNonZero(mask)):
        for survivors in _thinning_tables():
            mask &= cv2.LUT(cv2.filter2D(mask, -1, _NEIGHBOUR_BITS), survivors)
    for x, y in centres[small].round().astype(int):  # The rule can eat a dot whole.
        mask[y, x] = 1
    return trimmed(mask * np.uint8(255)) if area else None


def redrawn(line: Pixels, rng: np.random.Generator) -> Pixels:
    """A centre line drawn again, with a pen from a fine-liner to a marker."""
    width = max(1, round(max(line.shape) * math.exp(rng.uniform(-3.9, -2.1))))
    padded = cv2.copyMakeBorder(line, width, width, width, width, cv2.BORDER_CONSTANT)
    smooth = cv2.GaussianBlur(cv2.dilate(padded, round_pen(width)), (3, 3), 0.6)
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
