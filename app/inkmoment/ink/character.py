"""Separate the writing on a page from everything else."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Bools, Box, Ints, Pixels
from inkmoment.imaging.page import Page
from inkmoment.ink import specks
from inkmoment.ink.frame import erase_frame, may_be_framed
from inkmoment.ink.geometry import bounding_box, components, reduced, scaled_box, shrunk
from inkmoment.ink.paper import FAINTEST, Marks, find_marks

DETAIL = 128  # the longest side kept of the writing: ample for a glyph of half that

_WORKING_SIDE = 320  # larger pages are searched at about this size
_SHARP_ENOUGH = 56  # writing smaller than this in a reduced page is looked at again, closer
_FAINTEST_REDUCED = 4  # grey levels: reducing a page thins its strokes, and its grain too
_STROKE_EDGE = 0.22  # of the strongest mark, where a stroke ends
_DOT_EDGE = 0.1  # the same in a thumbnail with no grain
_SMALLEST_DOT = 5  # pixels of the page; a smaller mark, alone, is dust
_FRAMES = 2  # the character's own box, and the next boxes' lines outside it
_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(slots=True)
class Ink:
    """The writing alone, cropped, from 0 (paper) to 255; `box` is its place on the page."""

    pixels: Pixels
    box: Box


def find_ink(page: Page, detail: int = DETAIL) -> Ink | None:
    """The writing on a page, or None where it is blank."""
    side = max(_WORKING_SIDE, 2 * detail)
    pixels = reduced(page.read(side), side)
    scale = page.width / pixels.shape[1], page.height / pixels.shape[0]
    if scale == (1, 1):
        ink = _separate(find_marks(pixels), _SMALLEST_DOT)
    else:
        marks = find_marks(pixels, _FAINTEST_REDUCED)
        ink = _separate(marks, _SMALLEST_DOT / (scale[0] * scale[1]))
        if ink is not None:
            faint = int(marks.strength.max()) < 3 * _FAINTEST_REDUCED
            small = max(ink.box[2:]) < _SHARP_ENOUGH * detail / DETAIL
            ink.box = scaled_box(ink.box, scale)
            if small or faint:
                ink = _look_closer(page, ink.box, max(scale), marks.light, side)
    if ink is not None and max(ink.pixels.shape) > detail:
        ink.pixels = shrunk(ink.pixels, detail)
    return ink


def _look_closer(page: Page, box: Box, coarseness: float, light: bool, side: int) -> Ink | None:
    x, y, width, height = box
    extent = max(width, height)
    pixels = page.read(math.ceil(max(page.width, page.height) * min(1, side / 8 / height)))
    scale = page.width / pixels.shape[1], page.height / pixels.shape[0]
    margin = 0.35 * extent + 3 * coarseness
    left, top = int(max(0, x - margin) / scale[0]), int(max(0, y - margin) / scale[1])
    right = math.ceil((x + width + margin) / scale[0])
    bottom = math.ceil((y + height + margin) / scale[1])
    window = np.ascontiguousarray(pixels[top:bottom, left:right])
    small = reduced(window, side)
    ink = _separate(find_marks(small, light=light), _SMALLEST_DOT)
    if ink is not None:
        in_window = scaled_box(
            ink.box, (window.shape[1] / small.shape[1], len(window) / len(small))
        )
        ink.box = scaled_box(in_window, scale, (left, top))
    return ink


def _separate(marks: Marks, smallest: float, frames: int = _FRAMES) -> Ink | None:
    """`smallest` is the least area, in pixels, that is writing and not dust."""
    strength = marks.strength
    _, peak, _, _ = cv2.minMaxLoc(strength)
    if peak < marks.floor:
        return None
    faint_dots = max(strength.shape) <= specks.THUMBNAIL and marks.floor <= FAINTEST
    edge = max(
        (_DOT_EDGE if faint_dots else _STROKE_EDGE) * peak, min(0.55 * marks.floor, 0.45 * peak)
    )
    _, mask = cv2.threshold(strength, edge, 1, cv2.THRESH_BINARY)
    box = x, y, width, height = bounding_box(mask)
    inside = x > 0 and y > 0 and x + width < mask.shape[1] and y + height < mask.shape[0]
    too_solid_for_a_box = cv2.countNonZero(mask) > max(0.2 * width * height, smallest)
    if inside and too_solid_for_a_box and cv2.connectedComponents(mask)[0] == 2:
        return _cropped(strength, box, edge, peak)  # the common case: one piece

    numbers, stats = components(mask)
    if noise := specks.speck_area(stats[1:], mask.shape):
        return _separate(_despeckled(marks, numbers, stats[:, 4] > noise), max(smallest, 3 * noise))
    if frames and may_be_framed(mask, box) and (erased := erase_frame(strength, mask)) is not None:
        # The pen may be far fainter than the print, so measure again; but a line leaves a halo.
        unframed = Marks(erased, max(marks.floor, 0.1 * peak), marks.light)
        if cv2.GaussianBlur(erased, (5, 5), 0).max() < 0.7 * unframed.floor:
            return None  # nothing but crumbs of the lines
        return _separate(unframed, max(smallest, 4e-4 * mask.size), frames - 1)
    kept = specks.writing(stats, numbers, strength)
    thumbnail = min(1, max(0.4, mask.size / 1700))  # In one, the writing itself is a few pixels.
    if not kept or sum(piece.area for piece in kept) < smallest * thumbnail:
        return None
    if faint_dots:
        strength = _with_dots_deepened(strength, numbers, kept, peak)
    if len(kept) < len(stats) - 1:
        is_kept = np.zeros(len(stats), np.uint8)
        is_kept[[piece.number for piece in kept]] = 1
        mask = is_kept[numbers]
        strength = strength * cv2.dilate(mask, _NEIGHBOURS)
        box, peak = bounding_box(mask), float(strength.max())
    return _cropped(strength, box, edge, peak)


def _with_dots_deepened(
    strength: Pixels, numbers: Ints, pieces: list[specks.Piece], peak: float
) -> Pixels:
    """A dot smaller than a pixel comes out faint. Bring it halfway back, in proportion."""
    strength = strength.copy()
    for piece in pieces:
        if piece.mass < 0.4 * peak * piece.area and piece.area < 10:
            window = slice(piece.top, piece.bottom), slice(piece.left, piece.right)
            own, dot = numbers[window] == piece.number, strength[window]
            dot[own] = dot[own] * math.sqrt(peak / dot[own].max())
    return strength


def _despeckled(marks: Marks, numbers: Ints, kept: Bools) -> Marks:
    kept[0] = False
    strength = marks.strength * kept[numbers]
    smooth = cv2.medianBlur(strength, 3)
    # The median also mends holes and burrs, but it would wipe out a hairline.
    if cv2.countNonZero(smooth) > 0.75 * cv2.countNonZero(strength):
        strength = smooth
    numbers, stats = components(strength)
    return Marks(strength * (stats[:, 4] > 2)[numbers], marks.floor, marks.light)


def _cropped(strength: Pixels, box: Box, edge: float, peak: float) -> Ink:
    x, y, width, height = box
    crop = strength[y : y + height, x : x + width]
    # Halo and grain below half the stroke's edge become paper; the strongest tenth saturates.
    gain = 255 / max(1.0, 0.9 * peak - edge / 2)
    return Ink(cv2.addWeighted(crop, gain, crop, 0, -gain * edge / 2), box)
