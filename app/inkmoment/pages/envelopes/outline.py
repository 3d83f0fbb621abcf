"""Find the envelope in a photograph, so that it can be straightened."""

import math
from functools import reduce

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import components, resized
from inkmoment.pages.planar import corners_of, four_sided, sides_of

_SIDE = 160  # pixels: the root of the area at which it is sought
_AREAS = 0.08, 0.93  # of the picture
_FIT = 0.86
_EDGE = 7  # grey levels, across a side. Shading has less.
_SLOPES = 0.06, 0.16, 0.35  # of the light's logarithm: a pale table's edge, and past any shadow's
_INSET = 0.004  # of its size, so that none of the table is left


def envelope_corners(pixels: Pixels) -> Floats:
    """Clockwise, with a longer side first. Where it fills the picture, they are the picture's."""
    height, width = pixels.shape[:2]
    share = _SIDE / math.sqrt(height * width)
    step = max(1, int(0.33 / share))  # Averaging every pixel would take longer than all the rest.
    some = cv2.resize(
        pixels, (-(-width // step), -(-height // step)), interpolation=cv2.INTER_NEAREST
    )
    small = resized(some, max(8, round(share * height)), max(8, round(share * width)))
    paper = cv2.medianBlur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)), 5)
    planes = paper.reshape(*paper.shape[:2], -1).astype(np.float32)
    found = (_outline(mask, planes) for mask in _masks(planes))
    corners = max((own for own in found if own is not None), key=cv2.contourArea, default=None)
    if corners is None:
        corners = corners_of((0, 0, width - 1, height - 1))
    else:
        corners = (corners + 0.5) * (width / small.shape[1], height / len(small))
        corners += 2 * _INSET * (corners.mean(axis=0) - corners)
    corners = np.roll(corners, -int(corners.sum(axis=1).argmin()), axis=0)
    sides = sides_of(corners)
    return np.roll(corners, -int(sides[1::2].sum() > sides[::2].sum()), axis=0).astype(np.float32)


def _masks(planes: Floats) -> list[Pixels]:
    """What has the colour of the picture's middle; and what no edge parts from it."""
    height, width, _ = planes.shape
    middle = np.median(planes[height // 3 : -height // 3, width // 3 : -width // 3], axis=(0, 1))
    distance = cv2.convertScaleAbs(_greatest(np.abs(planes - middle.astype(np.float32))))
    alike = cv2.threshold(distance, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1]
    logs = np.log(planes + 10)
    slope = cv2.morphologyEx(logs, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    steepest = _greatest(slope)
    return [alike, *((steepest < limit).view(np.uint8) for limit in _SLOPES)]


def _greatest(planes: Floats) -> Floats:
    return reduce(np.maximum, cv2.split(planes))  # NumPy's own is slow along a short axis.


def _outline(mask: Pixels, planes: Floats) -> Floats | None:
    numbers, _ = components(cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)))
    height, width = mask.shape
    counts = np.bincount(numbers[height // 3 : -height // 3, width // 3 : -width // 3].ravel())
    if len(counts) < 2:
        return None
    own = (numbers == 1 + counts[1:].argmax()).view(np.uint8)
    outline = cv2.findContours(own, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][0]
    corners = four_sided(outline, _FIT)
    if corners is None or not _AREAS[0] < cv2.contourArea(corners) / mask.size < _AREAS[1]:
        return None
    return corners if _has_edges(corners, planes) else None


def _has_edges(corners: Floats, planes: Floats) -> bool:
    """Each side is a step in colour or the picture's own edge. One step alone may be a shadow."""
    steps, limits = 0, np.array(planes.shape[1::-1]) - 1
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        outward = np.array((end[1] - start[1], start[0] - end[0])) / np.linalg.norm(end - start)
        along = np.linspace(start, end, 24)[2:-2]
        inner, outer = along - 3 * outward, along + 4 * outward
        if ((outer < 0) | (outer > limits)).any(axis=1).mean() > 0.5:
            continue
        inside, outside = (planes[*p.clip(0, limits).astype(int).T[::-1]] for p in (inner, outer))
        if np.median(np.abs(inside - outside).max(axis=1)) < _EDGE:
            return False
        steps += 1
    return steps > 1
