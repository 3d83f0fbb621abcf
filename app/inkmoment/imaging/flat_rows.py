"""Tell a table of pictures, each flattened to a row, from one picture."""

import math

import numpy as np

from inkmoment.arrays import Pixels

_SMALLEST_SIDE = 8
_SAMPLE = 256  # rows
_CLEARLY = 0.6


def side_of_flat_rows(array: Pixels) -> int | None:
    """The side of the squares that the rows of a 2-D array hold; None if it is one picture.

    In a flattened square, a value is like the one a whole side on, which is the pixel below it,
    and unlike the one half a side on. In a picture, the nearer value is the more alike.
    """
    side = math.isqrt(array.shape[1])
    if side < _SMALLEST_SIDE or side * side != array.shape[1] or not len(array):
        return None
    rows = array[:: -(-len(array) // _SAMPLE)].astype(np.float32)
    below, across = (np.abs(rows[:, n:] - rows[:, :-n]).mean() for n in (side, side // 2))
    is_flat = below < across and np.abs(np.diff(rows)).mean() > _CLEARLY / 2 * below
    # Evenly spaced boxes can do the same, but then the array's own rows are like their neighbours.
    pairs = array[: 2 * _SAMPLE].astype(np.float32)
    is_smooth = len(pairs) > 1 and np.abs(np.diff(pairs, axis=0)).mean() < _CLEARLY * below
    return side if is_flat and not is_smooth else None
