"""Find the ink of the one character or word on a page."""

from dataclasses import dataclass

import cv2

from inkmoment.arrays import Box, Pixels
from inkmoment.imaging.page import Page
from inkmoment.ink.clean import clean_marks, is_all_writing, is_cluttered
from inkmoment.ink.geometry import bounding_box, shrunk
from inkmoment.ink.plain import levelled, lone_stroke, plain_ink
from inkmoment.ink.separator import MOST_DOUBT, Separation, doubt_about, separate
from inkmoment.ink.view import View, Viewer

DETAIL = 128  # the longest side kept of the writing: ample for a glyph of half that

_SEARCH_SIDE = 320  # larger pages are searched at about this size
_SHARP_ENOUGH = 56  # clean writing smaller than this in a reduced page is looked at again, closer
_SMALLEST_DOT = 5  # pixels of the page; a smaller mark, alone, is dust

# Sizes as the separator sees them, in pixels.
_CELL = 40  # the height of a character's image
_SMALL_CELL = 24
_WIDEST = 4 * _CELL  # the most that the width of a word's can be
_SMALL = 16  # writing smaller than this gets a closer look
_LARGE_PAGE = 4 * _CELL  # On a larger page, a character may be too small to be seen at first.

_FAINTEST_PART = 0.1  # of the surest part's chance. A doubtful dot stays, and is the fainter.
_INK_EDGE = 0.08  # of the strongest ink, where a stroke ends
# The chance that a dot was missed, for each undecided pixel. Lost dots are the surest misreads.
_MISSED, _MOST_MISSED = 0.004, 0.05


@dataclass(slots=True)
class Ink:
    """The writing alone, cropped, from 0 (paper) to 255; `box` is its place on the page.

    `doubt` is the separator's own chance of being wrong, and None for a clean image.
    """

    pixels: Pixels
    box: Box
    doubt: float | None = None


def find_ink(page: Page, detail: int = DETAIL) -> Ink | None:
    """The writing on a page, or None where it has none."""
    viewer, side = Viewer(page), max(_SEARCH_SIDE, 2 * detail)
    view = viewer.view(viewer.whole, side)
    if max(page.width, page.height) <= side:
        ink = _in_view(viewer, view)
    else:
        ink = _on_a_large_page(viewer, view, side, _SHARP_ENOUGH * detail / DETAIL)
    if ink is not None and max(ink.pixels.shape) > detail:
        ink.pixels = shrunk(ink.pixels, detail)
    return ink


def _on_a_large_page(viewer: Viewer, view: View, side: int, sharp_enough: float) -> Ink | None:
    """Where the reduced page shows little, or small clean writing among dust, look closer."""
    coarseness, box = view.window[2] / view.pixels.shape[1], view.marked()
    if max(box[2:]) >= coarseness * sharp_enough:
        ink = _in_view(viewer, view)
        if ink is None or ink.doubt is not None or max(ink.box[2:]) >= coarseness * sharp_enough:
            return ink
        box = ink.box
    margin = 0.35 * max(box[2:]) + 3 * coarseness
    return _in_view(viewer, viewer.view(viewer.around(box, margin, margin), side, side // 4))


def _in_view(viewer: Viewer, view: View) -> Ink | None:
    marks = clean_marks(view.pixels)
    if marks is None:
        return _separated(viewer, view)
    smallest = _SMALLEST_DOT * marks.size / (view.window[2] * view.window[3])
    found = lone_stroke(marks, smallest)
    if found is None and marks.any():
        if is_cluttered(marks) and not _is_writing_alone(marks):
            return _separated(viewer, view)
        found = plain_ink(marks, smallest)
    return None if found is None else Ink(found[0], view.on_page(found[1]))


def _is_writing_alone(marks: Pixels) -> bool:
    x, y, width, height = bounding_box(marks)
    if 2 * max(width, height) < max(marks.shape):
        margin = max(width, height) // 3 + 2
        marks = marks[
            max(0, y - margin) : y + height + margin, max(0, x - margin) : x + width + margin
        ]
    return is_all_writing(marks, _parts(255 - marks, _CELL).writing)


def _parts(pixels: Pixels, cell: int) -> Separation:
    height, width = pixels.shape[:2]
    return separate(pixels, min(cell / height, max(cell, _WIDEST) / width))


def _separated(viewer: Viewer, view: View) -> Ink | None:
    is_large = min(view.pixels.shape[:2]) > _LARGE_PAGE
    if is_large and max((marked := view.marked())[2:]) < min(view.window[2:]) / 2:
        view = _closer(viewer, marked, 1.4)
        is_large = min(view.pixels.shape[:2]) > _LARGE_PAGE
    ink = _look(view, _CELL)
    if is_large and ink is None:
        ink = _look(view, _LARGE_PAGE)
    if ink is None:  # Enlarging blurs a small picture, until a faint dot looks like a stain.
        return _look(view, _SMALL_CELL) if len(view.pixels) < _CELL else None
    has_more_detail = view.window[3] > 1.4 * _CELL
    if has_more_detail and max(ink.box[2:]) * _CELL < _SMALL * view.window[3]:
        return _look(_closer(viewer, ink.box, 2), _CELL) or ink
    return ink


def _closer(viewer: Viewer, box: Box, room: float) -> View:
    """A square `room` times as large as the box."""
    side = max(room * max(box[2:]), _CELL / 2)
    window = viewer.around(box, (side - box[2]) / 2, (side - box[3]) / 2)
    return viewer.view(window, _SEARCH_SIDE, 2 * _CELL)


def _look(view: View, cell: int) -> Ink | None:
    parts = _parts(view.pixels, cell)
    _, surest, _, _ = cv2.minMaxLoc(parts.writing)
    chance = parts.chance()
    ink = parts.ink * (chance > _FAINTEST_PART * surest)
    _, peak, _, _ = cv2.minMaxLoc(ink)
    box = bounding_box(cv2.threshold(ink, _INK_EDGE * peak, 1, cv2.THRESH_BINARY)[1])
    if not box[2] or (doubt := doubt_about(ink, chance)) > MOST_DOUBT:
        return None
    doubt += (1 - doubt) * min(_MOST_MISSED, _MISSED * parts.undecided_area())
    return Ink(levelled(ink, box, _INK_EDGE * peak, peak), view.on_page(box, ink.shape), doubt)
