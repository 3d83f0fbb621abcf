"""Is a box checked? A tick, a cross and a filling all add ink to what the blank has there."""

import math

import cv2
import numpy as np

from inkmoment.pages.forms.cutout import Cutout
from inkmoment.pages.planar import darkness

_SLIP = 3  # pixels that the box may lie from its place
_PRINT = 40  # of 255: darkness
_FAINT = 0.07, 0.2  # shares of the paper's light: less is show-through, and more is surely a pen
# Shares of the box's inside. A fine tick covers a tenth, and a resting pen's dot a fiftieth.
_UNDECIDED, _LEAST = 0.04, 0.002
_STEEPNESS = 4
_BESIDE = 0.2  # what ink counts for outside the box: a ring round it is neither yes nor no
_SUREST = 0.9995


def chance_of_checked(cutout: Cutout) -> float:
    pixels = cutout.pixels
    # Of the colours, take the one that the pen darkens most.
    channels = cv2.split(cv2.GaussianBlur(pixels, (0, 0), 1))
    dark = np.max([darkness(own, 2 * len(own) // 3) for own in channels], axis=0)
    is_print = (cutout.printed > _PRINT).view(np.uint8)
    is_free = cv2.dilate(is_print, np.ones((2 * _SLIP + 3,) * 2, np.uint8)) == 0
    x, y, width, height = cutout.box
    inside = np.zeros(dark.shape, bool)
    inside[y + 2 : y + height - 2, x + 2 : x + width - 2] = True
    near = cv2.dilate(inside.view(np.uint8), np.ones((height // 2 | 1,) * 2, np.uint8)) > 0
    grain = float(np.median(dark[is_free & ~inside])) if (is_free & ~inside).any() else 0
    ink = np.interp((dark - grain) / 255, _FAINT, (0, 1)) * is_free
    share = (ink[inside].sum() + _BESIDE * ink[near & ~inside].sum()) / max(
        1, (inside & is_free).sum()
    )
    odds = _STEEPNESS * math.log(max(share, _LEAST) / _UNDECIDED)
    return min(_SUREST, max(1 - _SUREST, 1 / (1 + math.exp(-odds))))
