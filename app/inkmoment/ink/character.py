"""Find the ink of the one character or word on a page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2

from inkmoment.arrays import Box, Pixels
from inkmoment.imaging.page import Page
from inkmoment.ink.clean import (
    FAINT,
    clean_marks,
    is_all_writing,
    ruling_in,
    suspicion,
    without_lines,
)
from inkmoment.ink.geometry import bounding_box, shrunk
from inkmoment.ink.plain import levelled, lone_character, plain_ink
from inkmoment.ink.separator import MOST_DOUBT, Separation, doubt_about, separate
from inkmoment.ink.view import View, Viewer

DETAIL = 128  # the longest side kept of the writing: ample for a glyph of half that

_SEARCH_SIDE = 320  # larger pages are searched at about this size
_SHARP_ENOUGH = 56  # clean writing smaller than this in a reduced page is looked at again, closer
_SMALLEST_DOT = 5  # pixels of the page; a smaller mark, alone, is dust
_SLIGHT = 2  # log-odds of clutter
_SOME_RULING = 0.25  # of the marks; less may be the flat stroke of a letter

# Sizes as the separator sees them, in pixels.
_CELL = 40  # the height of a character's image
_SMALL_CELL = 24
_WORD = 60  # the height of a wide image, which may hold a word
_WIDEST = 6 * _CELL
_SMALL = 16  # writing smaller than this gets a closer look
_LARGE_PAGE = 4 * _CELL  # On a larger page, a character may be too small to be seen at first.

_FAINTEST_PART = 0.1  # of the surest part's chance. A doubtful dot stays, and is the fainter.
_GRAIN = 4  # grey levels of deviation. On dark paper, this little can look like doubtful ink.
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


class Sight(NamedTuple):
    """A view of a clean page, its `marks`, and the `smallest` area of them that is not dust."""

    viewer: Viewer
    view: View
    marks: Pixels
    smallest: float


def find_ink(page: Page, detail: int = DETAIL, is_text: bool = False) -> Ink | None:
    """The writing on a page, or None. With `is_text`, letters or words are expected."""
    viewer, side = Viewer(page), max(_SEARCH_SIDE, 2 * detail)
    view = viewer.view(viewer.whole, side)
    if max(page.width, page.height) <= side:
        ink = _in_view(viewer, view, is_text)
    else:
        ink = _on_a_large_page(viewer, view, side, _SHARP_ENOUGH * detail / DETAIL, is_text)
    if ink is not None and max(ink.pixels.shape) > detail:
        ink.pixels = shrunk(ink.pixels, detail)
    return ink


def ink_or_sight(page: Page, is_text: bool) -> Ink | Sight | None:
    """As `find_ink`, but a small clean page is only decoded, and left for `inks_in`."""
    if max(page.width, page.height) > DETAIL:
        return find_ink(page, is_text=is_text)
    viewer = Viewer(page)
    view = View(page.read(DETAIL), viewer.whole)
    marks = clean_marks(view.pixels)
    return _separated(viewer, view) if marks is None else Sight(viewer, view, marks, _SMALLEST_DOT)


def inks_in(sights: Sequence[Sight], is_text: bool) -> list[Ink | None]:
    """Each step is taken for all of them before the next, which is twice as fast."""
    found = [lone_character(own.marks, own.smallest, is_text) for own in sights]
    rest = [i for i, own in enumerate(found) if own is None and sights[i].marks.any()]
    writing = {i: _writing_alone(sights[i].marks, is_text) for i in rest}
    for i, marks in writing.items():
        found[i] = None if marks is None else plain_ink(marks, sights[i].smallest)
    inks = [
        Ink(own[0], sight.view.on_page(own[1])) if own else None
        for own, sight in zip(found, sights, strict=True)
    ]
    for i, marks in writing.items():
        if marks is None:
            inks[i] = _separated(sights[i].viewer, sights[i].view)
    return inks


def _on_a_large_page(
    viewer: Viewer, view: View, side: int, sharp_enough: float, is_text: bool
) -> Ink | None:
    """Where the reduced page shows little, or small clean writing among dust, look closer."""
    coarseness, box = view.window[2] / view.pixels.shape[1], view.marked()
    if max(box[2:]) >= coarseness * sharp_enough:
        ink = _in_view(viewer, view, is_text)
        if ink is None or ink.doubt is not None or max(ink.box[2:]) >= coarseness * sharp_enough:
            return ink
        box = ink.box
    margin = 0.35 * max(box[2:]) + 3 * coarseness
    return _in_view(
        viewer, viewer.view(viewer.around(box, margin, margin), side, side // 4), is_text
    )


def _in_view(viewer: Viewer, view: View, is_text: bool) -> Ink | None:
    marks = clean_marks(view.pixels)
    if marks is None:
        return _separated(viewer, view)
    smallest = _SMALLEST_DOT * marks.size / (view.window[2] * view.window[3])
    return inks_in([Sight(viewer, view, marks, smallest)], is_text)[0]


def _writing_alone(marks: Pixels, is_text: bool) -> Pixels | None:
    """The image's own pixels, where at most a line beside the writing must be taken away."""
    if suspicion(marks) <= 0:
        return marks
    x, y, width, height = bounding_box(marks)
    if is_small := 2 * max(width, height) < max(marks.shape):
        room = max(width, height) // 3 + 2
        seen = marks[max(0, y - room) : y + height + room, max(0, x - room) : x + width + room]
    else:
        seen = marks
    parts = _parts(255 - seen, _CELL)
    is_ruling = ruling_in(seen, parts)
    left = seen if is_small else without_lines(seen, is_ruling)
    is_clean = is_all_writing(left, parts.writing)
    if not is_clean and is_text and marks.max() >= FAINT:
        # Neat letters pass for print, so it takes ruling, or a surer gate, to condemn them.
        is_unruled = left is seen and seen[is_ruling].sum() < _SOME_RULING * seen.sum()
        is_clean = is_unruled or suspicion(left) < _SLIGHT
    return (marks if is_small else left) if is_clean else None


def _parts(pixels: Pixels, cell: int) -> Separation:
    height, width = pixels.shape[:2]
    seen = max(cell, min(_WORD, height, cell * width / height))
    return separate(pixels, min(seen / height, max(cell, _WIDEST) / width))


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
        return _look(_closer(viewer, ink.box, 2), _CELL) or replace(ink, doubt=MOST_DOUBT)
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
    if doubt > MOST_DOUBT / 2 and view.pixels.std(axis=(0, 1)).max() < _GRAIN:
        return None
    doubt += (1 - doubt) * min(_MOST_MISSED, _MISSED * parts.undecided_area())
    return Ink(levelled(ink, box, _INK_EDGE * peak, peak), view.on_page(box, ink.shape), doubt)
