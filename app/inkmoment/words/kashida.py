"""Shorten a kashida: the long, level stroke with which a writer draws a word out."""

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import stroke_width

_LONG, _SHORTENED = 0.8, 0.2  # of the writing's height
_THICKEST = 2  # pen widths, in a column that holds nothing but a level stroke
_LEAST_LETTERS = 3  # pen widths along the line, beside the kashidas
_INKED = 100  # of 255


def without_kashidas(ink: Pixels) -> Pixels | None:
    """Squeeze each long run of columns that holds only one thin stroke. Give None if there is none.

    `ink` is trimmed to the writing.
    """
    mask, pen = ink > _INKED, stroke_width(ink)
    crossings = np.count_nonzero(np.diff(mask, axis=0, prepend=False, append=False), axis=0) // 2
    is_plain = (crossings == 1) & (mask.sum(axis=0) <= _THICKEST * pen)
    runs = np.flatnonzero(np.diff(is_plain, prepend=False, append=False)).reshape(-1, 2)
    long_runs = runs[runs[:, 1] - runs[:, 0] > _LONG * len(ink)]
    if ink.shape[1] - np.diff(long_runs).sum() < _LEAST_LETTERS * pen:
        return None  # It is a bare line, which would shrink to a likely letter.
    parts: list[Pixels] = []
    done = 0
    for start, stop in long_runs.tolist():
        size = max(1, round(_SHORTENED * len(ink))), len(ink)
        squeezed = cv2.resize(ink[:, start:stop], size, interpolation=cv2.INTER_AREA)
        parts += ink[:, done:start], squeezed
        done = stop
    return np.hstack([*parts, ink[:, done:]]) if parts else None
