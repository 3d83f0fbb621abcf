"""SIFT keypoints (Lowe, 2004), found a tile at a time.

SIFT's pyramids take 235 bytes for each pixel, so a whole page would take over 300 MB.
"""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels

_LONGEST_TILE = 480  # pixels, without its overlap
_LARGE = 7.2  # pixels: the size of keypoint at which SIFT's third octave begins
_REDUCTION = 4  # makes that octave the first
_OVERLAP = 40  # pixels, which hold the descriptor of any smaller keypoint
_ALIGNMENT = 16  # Tiles start at its multiples, so that their octaves sample the page's pixels.


class Keypoints(NamedTuple):
    """`places` is (count, 2), as x and y, and `descriptors` is (count, 128)."""

    places: Floats
    descriptors: Floats


class _Keypoint(NamedTuple):
    """Its `place` and its `size` are in the pixels of the page."""

    place: tuple[float, float]
    size: float
    response: float
    descriptor: Floats


def keypoints_in(dark: Pixels, most: int) -> Keypoints:
    """Give the `most` keypoints that have the strongest response.

    A large one would reach past a tile's overlap, so those come from a reduced copy of the page.
    """
    sift = cv2.SIFT.create(most, contrastThreshold=0.03)
    rows = [row for row in _tiled(sift, dark, 1) if row.size < _LARGE]
    if min(dark.shape) >= _REDUCTION:
        small = cv2.resize(dark, None, None, 1 / _REDUCTION, 1 / _REDUCTION, cv2.INTER_AREA)
        rows += [row for row in _tiled(sift, small, _REDUCTION) if row.size >= _LARGE]
    rows = sorted(rows, key=lambda row: -row.response)[:most]
    return Keypoints(
        np.array([row.place for row in rows], np.float32).reshape(-1, 2),
        np.array([row.descriptor for row in rows], np.float32).reshape(-1, 128),
    )


def _tiled(sift: cv2.SIFT, dark: Pixels, reduction: int) -> Iterator[_Keypoint]:
    """Yield the keypoints of a picture that is so many times smaller than the page."""
    for (top, bottom), (left, right) in product(*map(_spans, dark.shape)):
        tile_top, tile_left = max(0, top - _OVERLAP), max(0, left - _OVERLAP)
        tile = dark[tile_top : bottom + _OVERLAP, tile_left : right + _OVERLAP]
        if not tile.any():
            continue
        points, descriptors = sift.detectAndCompute(tile, None)
        for point, descriptor in zip(points, descriptors if points else (), strict=True):
            x, y = tile_left + point.pt[0], tile_top + point.pt[1]
            if left <= x < right and top <= y < bottom:
                # SIFT doubles its picture first, which moves each place by a quarter of a pixel.
                place = (x + 0.25) * reduction - 0.25, (y + 0.25) * reduction - 0.25
                yield _Keypoint(place, point.size * reduction, point.response, descriptor)


def _spans(length: int) -> list[tuple[int, int]]:
    """Cut a side into nearly equal parts, and give the start and the stop of each."""
    count = math.ceil(length / _LONGEST_TILE)
    step = _ALIGNMENT * math.ceil(length / count / _ALIGNMENT)
    return list(pairwise([*range(0, length, step), length]))
