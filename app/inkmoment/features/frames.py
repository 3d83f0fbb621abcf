"""Zernike moments of stroke directions, in a window that slides along a line."""

from functools import cache

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from inkmoment.arrays import Floats
from inkmoment.moments.basis import moment_basis

STEP = 4  # pixels of the strip from one frame to the next
DISCS = 8  # in a frame, one above another
DEPTH = 90  # values for each disc: nine planes, to the third order

_ORDER = 3
_DISC, _RISE = 6, 3  # pixels of the halved planes: a disc's width, and the step to the next
_ROUND = 1.15  # of the window, so that nearly all of it is inside the disc
_GAIN = 3  # brings the moments of writing near a deviation of 1


def frames(strip: Floats) -> Floats:
    """(length / STEP, DISCS, DEPTH), from a strip as `to_strip` gives it."""
    smooth = cv2.GaussianBlur(strip, (3, 3), 0.6)
    along, down = (cv2.Sobel(smooth, -1, *axis, scale=0.25) for axis in ((0, 1), (1, 0)))
    back, up, level, steep = -along, -down, np.abs(along), np.abs(down)
    planes = np.array(
        [
            *(along - steep, back - steep, down - level, up - level),
            *(np.minimum(first, second) for first in (along, back) for second in (down, up)),
            strip * strip / 2,
        ]
    ).clip(0)
    count, length, height = planes.shape
    halved = cv2.resize(planes.reshape(-1, height), None, fx=0.5, fy=0.5)
    padded = np.zeros((count, length // 2 + _DISC - STEP // 2, height // 2 + 3), np.float32)
    # The root evens out strong and faint strokes.
    np.sqrt(halved.reshape(count, length // 2, -1), out=padded[:, 2:-2, 1:-2])
    windows = sliding_window_view(padded, (_DISC, _DISC), (1, 2))[:, :: STEP // 2, ::_RISE]
    moments: Floats = windows.transpose(1, 2, 0, 3, 4).reshape(-1, _DISC**2) @ _projection()
    return moments.reshape(-1, DISCS, DEPTH)


@cache
def _projection() -> Floats:
    basis = moment_basis("zernike", _DISC, _ROUND * _DISC, _ORDER)
    rows = basis.matrix[np.c_[np.ones(len(basis.indices), bool), basis.indices[:, 1] > 0].ravel()]
    return np.ascontiguousarray(_GAIN * rows.T / np.linalg.norm(rows, axis=1), np.float32)
