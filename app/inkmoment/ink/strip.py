"""Bring a line of joined writing to one height, with its middle level."""

import math

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels

HEIGHT = 48
_SPREAD = 6.3  # pixels of the strip: the ink's mean distance from its middle
_STRETCH = 1.12  # along the line, so that the teeth of a cramped word each get a frame
_SMOOTHING = 9  # spreads along the line, over which its middle is averaged
_LEAST_SPREAD = 0.8  # pixels; a dash has none
_LONGEST = 4000  # pixels of the strip. A longer line is squeezed.
_MARGIN = 8


def middle_and_spread(ink: Pixels) -> tuple[Floats, float]:
    """The row that the writing centres on in each column, and its mean distance from that."""
    weights, rows = ink.astype(np.float32), np.arange(len(ink), dtype=np.float32)
    mass, moment = weights.sum(axis=0), rows @ weights
    total = float(mass.sum()) + 1e-6
    middle = np.full(ink.shape[1], moment.sum() / total, np.float32)
    spread = float(np.abs(rows - middle[0]) @ weights.sum(axis=1)) / total
    for _ in range(2):  # On a sloping line, the first spread is too large.
        reach = round(math.sqrt(6) * _SMOOTHING * max(spread, _LEAST_SPREAD)) | 1
        sums = np.array([mass, moment])
        for _ in range(2):
            sums = cv2.blur(sums, (reach, 1), borderType=cv2.BORDER_CONSTANT)
        trace = 1e-3 * total / len(mass)  # keeps the middle through a wide gap
        middle = (sums[1] + trace * middle) / (sums[0] + trace)
        spread = float(np.vdot(np.abs(rows[:, None] - middle), weights)) / total
    return middle, max(spread, _LEAST_SPREAD)


def to_strip(ink: Pixels, zoom: float = 1, drop: float = 0) -> Floats:
    """(length, HEIGHT), from 0 to 1. A row is a column of the writing, from its right end on.

    `zoom` and `drop`, in pixels of the strip, vary it for training.
    """
    middle, spread = middle_and_spread(ink)
    scale = zoom * _SPREAD / spread
    length = max(1, min(_LONGEST, round(_STRETCH * scale * ink.shape[1])))
    small = cv2.resize(
        ink,
        (length, max(1, round(scale * len(ink)))),
        interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR,
    )
    columns = length - 1 + _MARGIN - np.arange(-(-length // 8) * 8 + 2 * _MARGIN, dtype=np.float32)
    level = np.interp((columns + 0.5) * len(middle) / length, np.arange(len(middle)), middle)
    rows = ((level + 0.5) * len(small) / len(ink) - HEIGHT / 2 - drop)[:, None] + np.arange(HEIGHT)
    across = np.repeat(columns[:, None], HEIGHT, axis=1)
    strip = cv2.remap(small, across, rows.astype(np.float32), cv2.INTER_LINEAR)
    # A fine pen comes out faint when it is reduced, and should count as much as a broad one.
    return strip * np.float32(1 / max(32, int(strip.max())))
