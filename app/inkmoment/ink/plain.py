"""The cheap path: cut a character out of a clean image."""

import math

import cv2
import numpy as np

from inkmoment.arrays import Box, Ints, Pixels
from inkmoment.ink import specks
from inkmoment.ink.clean import has_margin
from inkmoment.ink.geometry import bounding_box, components

_STROKE_EDGE = 0.22  # of the strongest mark, where a stroke ends
_DOT_EDGE = 0.1  # the same in a thumbnail
_SURE_PEN = 128  # grey levels; show-through and highlighter are fainter
_SOLID = 0.2  # of its bounding box; a printed box or a line round a character covers less
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def lone_stroke(marks: Pixels, smallest: float) -> tuple[Pixels, Box] | None:
    """As `plain_ink`, for the commonest image: one strong, solid piece, which can be no clutter."""
    _, peak, _, _ = cv2.minMaxLoc(marks)
    if peak < _SURE_PEN or not has_margin(marks):
        return None
    edge, mask = _strokes(marks, peak)
    box = bounding_box(mask)
    area = cv2.countNonZero(mask)
    is_solid = area > max(_SOLID * box[2] * box[3], smallest)
    if (
        is_solid
        and cv2.sumElems(marks)[0] > 0.5 * peak * area
        and cv2.connectedComponents(mask)[0] == 2
    ):
        return levelled(marks, box, edge, peak), box
    return None


def plain_ink(marks: Pixels, smallest: float) -> tuple[Pixels, Box] | None:
    """The writing and its box. `smallest` is the least area, in pixels, that is not dust."""
    _, peak, _, _ = cv2.minMaxLoc(marks)
    edge, mask = _strokes(marks, peak)
    numbers, stats = components(mask)
    kept = specks.writing(stats, numbers, marks)
    thumbnail = min(1, max(0.4, mask.size / 1700))  # In one, the writing itself is a few pixels.
    if not kept or sum(piece.area for piece in kept) < smallest * thumbnail:
        return None
    if max(marks.shape) <= specks.THUMBNAIL:
        marks = _with_dots_deepened(marks, numbers, kept, peak)
    if len(kept) < len(stats) - 1:
        is_kept = np.zeros(len(stats), np.uint8)
        is_kept[[piece.number for piece in kept]] = 1
        mask = is_kept[numbers]
        marks = marks * cv2.dilate(mask, _NEIGHBOURS)
        peak = float(marks.max())
    box = bounding_box(mask)
    return levelled(marks, box, edge, peak), box


def levelled(marks: Pixels, box: Box, edge: float, peak: float) -> Pixels:
    """Cropped. Halo below half the stroke's `edge` becomes paper; the strongest tenth saturates."""
    x, y, width, height = box
    crop = marks[y : y + height, x : x + width]
    gain = 255 / max(1.0, 0.9 * peak - edge / 2)
    return cv2.addWeighted(crop, gain, crop, 0, -gain * edge / 2)


def _strokes(marks: Pixels, peak: float) -> tuple[float, Pixels]:
    edge = peak * (_DOT_EDGE if max(marks.shape) <= specks.THUMBNAIL else _STROKE_EDGE)
    return edge, cv2.threshold(marks, edge, 1, cv2.THRESH_BINARY)[1]


def _with_dots_deepened(
    marks: Pixels, numbers: Ints, pieces: list[specks.Piece], peak: float
) -> Pixels:
    """A dot smaller than a pixel comes out faint. Bring it halfway back, in proportion."""
    marks = marks.copy()
    for piece in pieces:
        if piece.mass < 0.4 * peak * piece.area and piece.area < 10:
            window = slice(piece.top, piece.bottom), slice(piece.left, piece.right)
            own, dot = numbers[window] == piece.number, marks[window]
            dot[own] = dot[own] * math.sqrt(peak / dot[own].max())
    return marks
