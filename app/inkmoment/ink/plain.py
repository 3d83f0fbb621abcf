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
_MOST_DOTS, _MOST_PIECES = 3, 7
_LEAST_DOT, _LONGEST_DOT, _FARTHEST_DOT = 0.02, 0.8, 0.5  # of the body's area, and of its extent
_LARGEST_CRUMB, _FARTHEST_CRUMB = 0.15, 0.1  # likewise
_FINE_DOT = 10  # pixels
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def lone_character(marks: Pixels, smallest: float, has_dots: bool) -> tuple[Pixels, Box] | None:
    """As `plain_ink`, for the commonest image, which can hold no clutter: one strong, solid piece,
    with at most a letter's dots near it, and crumbs of its own strokes."""
    peak = cv2.minMaxLoc(marks)[1]
    if peak < _SURE_PEN or not has_margin(marks):
        return None
    edge, mask = _strokes(marks, peak)
    box, area = bounding_box(mask), cv2.countNonZero(mask)
    if area <= smallest or cv2.sumElems(marks)[0] <= 0.5 * peak * area:
        return None
    count = cv2.connectedComponents(mask)[0] - 1
    if count == 1:
        return (levelled(marks, box, edge, peak), box) if area > _SOLID * box[2] * box[3] else None
    if count > _MOST_PIECES:
        return None
    numbers, stats = components(mask)
    body, *rest = sorted(stats.tolist()[1:], key=lambda row: -row[4])
    crumbs = [own for own in rest if not (has_dots and _is_a_dot(own, body))]
    if (
        body[4] <= _SOLID * body[2] * body[3]
        or len(rest) - len(crumbs) > _MOST_DOTS
        or not all(_is_a_crumb(own, body) for own in crumbs)
    ):
        return None
    if crumbs:
        return plain_ink(marks, smallest)
    if max(marks.shape) <= specks.THUMBNAIL and rest[-1][4] < _FINE_DOT:
        marks = _with_dots_deepened(marks, numbers, specks.pieces_of(stats, numbers, marks), peak)
    return levelled(marks, box, edge, peak), box


def _is_a_crumb(piece: list[int], body: list[int]) -> bool:
    return piece[4] < _LARGEST_CRUMB * body[4] and _gap(piece, body) <= _FARTHEST_CRUMB


def _gap(piece: list[int], body: list[int]) -> float:
    """Between their boxes, in the body's extents. Each is x, y, width, height and area."""
    (x, y, width, height, _), (left, top, wide, tall, _) = piece, body
    return max(left - x - width, x - left - wide, top - y - height, y - top - tall) / max(
        wide, tall
    )


def _is_a_dot(piece: list[int], body: list[int]) -> bool:
    return (
        piece[4] >= _LEAST_DOT * body[4]
        and max(piece[2:4]) <= _LONGEST_DOT * max(body[2:4])
        and _gap(piece, body) <= _FARTHEST_DOT
    )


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
        if piece.mass < 0.4 * peak * piece.area and piece.area < _FINE_DOT:
            window = slice(piece.top, piece.bottom), slice(piece.left, piece.right)
            own, dot = numbers[window] == piece.number, marks[window]
            dot[own] = dot[own] * math.sqrt(peak / dot[own].max())
    return marks
