"""From a page to one line of handwriting, with the paper and the printed form taken away."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import cv2
import numpy as np

from inkmoment.arrays import Box, Pixels
from inkmoment.fields.boxes import Cell, find_cells
from inkmoment.imaging.page import Page
from inkmoment.ink.clean import FAINT, clean_marks, is_all_writing, suspicion
from inkmoment.ink.geometry import bounding_box, components, stroke_width
from inkmoment.ink.separator import MOST_DOUBT, UNSURE_OF_A_LINE, Separation, doubt_about, separate
from inkmoment.ink.view import View, Viewer

_SEARCH_SIDE = 1600
_SEARCH_AREA = 400_000  # pixels
_STROKE_EDGE = 0.24  # of the pen's own strength

# Sizes as the separator sees them, in pixels.
_FIRST_AREA = 40_000  # which is what a field costs
_FIRST_HEIGHTS = 48, 80  # the least, and the most unless the image is no strip
_LARGEST_AREA = 250_000
_LEGIBLE = 17, 52  # Digits of another height get a second look, at the best height.
_BEST_HEIGHT = 30

# Chances, from 0 to 255, that a pixel is by writing.
_SURE, _UNLIKELY = 128, 50
_NEAR = np.ones((5, 5), np.uint8)


@dataclass(slots=True)
class Line:
    """`ink` runs from 0 to 255, and shows `view`. So does `chance`, that a pixel is by writing."""

    ink: Pixels
    mask: Pixels
    view: View
    chance: Pixels | None = None  # None for a clean image, which leaves no doubt
    cells: list[Cell] = field(default_factory=list)

    @property
    def doubt(self) -> float:
        return 0 if self.chance is None else doubt_about(self.ink, self.chance)

    def on_page(self, box: Box) -> Box:
        return self.view.on_page(box, self.ink.shape)


def find_lines(page: Page) -> list[Line]:
    """Return the line that is written on an upright page, or none."""
    viewer = Viewer(page)
    line = find_line(viewer, first_view(viewer))
    return [line] if line else []


def ways_to_see(page: Page) -> Iterator[Line | None]:
    """Every mark, if the page is clean; then, if that may differ, what the separator leaves.

    It may take neat joined writing for print, so a reader of words wants both.
    """
    viewer = Viewer(page)
    view = first_view(viewer)
    if (marks := clean_marks(view.pixels)) is not None:
        if not marks.any():
            return
        if marks.max() >= FAINT:
            yield _levelled(marks, view)
        if suspicion(marks) <= 0:
            return
    line = _separated(viewer, view, marks)
    if line is None or line.chance is not None or marks is None or marks.max() < FAINT:
        yield line


def line_in(pixels: Pixels, scale: float) -> Line | None:
    """What the separator leaves of a picture whose scale is known."""
    return _look(View(pixels, (0, 0, pixels.shape[1], len(pixels))), scale)


def first_view(viewer: Viewer) -> View:
    """Return the whole page, or the part that is marked if that is a small one."""
    view, (_, _, width, height) = _view(viewer, viewer.whole), viewer.whole
    if width * height > 4 * _FIRST_AREA and width < 4 * height:
        marked = view.marked()  # It may be a small field on a large page.
        if marked[2] * marked[3] < width * height / 4:
            margin = marked[3] / 4 + 4 * width / view.pixels.shape[1]
            view = _view(viewer, viewer.around(marked, margin, margin))
    return view


def find_line(viewer: Viewer, view: View) -> Line | None:
    """Return what is written in the `first_view`. The line may be of a closer view."""
    marks = clean_marks(view.pixels)
    if marks is not None and not (marks.any() and suspicion(marks) > 0):
        return _levelled(marks, view)
    return _separated(viewer, view, marks)


def _separated(viewer: Viewer, view: View, marks: Pixels | None) -> Line | None:
    line = _look(view, _first_scale(*view.pixels.shape[:2]))
    if line is None or line.chance is None or line.doubt > MOST_DOUBT:
        return line
    if marks is not None and not line.cells and is_all_writing(marks, line.chance):
        return _levelled(marks, view)
    return _at_a_legible_size(viewer, line)


def _view(viewer: Viewer, window: Box) -> View:
    width, height = window[2:]
    side = int(min(_SEARCH_SIDE, max(width, height) * math.sqrt(_SEARCH_AREA / (width * height))))
    return viewer.view(window, side, math.ceil(side / 2))


def _first_scale(height: int, width: int) -> float:
    least, most = _FIRST_HEIGHTS
    scale = min(math.sqrt(_FIRST_AREA / (width * height)), 1)
    return max(min(scale, most / height) if width > 2 * height else scale, least / height)


def _at_a_legible_size(viewer: Viewer, line: Line) -> Line:
    view = line.view
    size = _digit_height(line)
    has_more_detail = view.window[3] > len(line.ink) / 2
    if size > _LEGIBLE[1] or (size < _LEGIBLE[0] and has_more_detail):
        size *= view.window[3] / len(line.ink)
        x, y, wide, tall = view.on_page(bounding_box(line.mask), line.ink.shape)
        # Empty boxes at either end count too, so the whole width is kept where there are any.
        across = view.window[2] if line.cells else 2 * size
        closer = _view(viewer, viewer.around((x, y, wide, tall), across, 1.5 * size))
        return _look(closer, _BEST_HEIGHT / size * closer.window[3] / len(closer.pixels)) or line
    return line


def _look(view: View, scale: float) -> Line | None:
    height, width = view.pixels.shape[:2]
    largest = min(
        math.sqrt(_LARGEST_AREA / (width * height)), 2 * _SEARCH_SIDE / max(width, height)
    )
    parts = separate(view.pixels, min(scale, largest), UNSURE_OF_A_LINE)
    if line := line_of(parts, view):
        line.cells = find_cells(parts, line.ink)
    return line


def line_of(parts: Separation, view: View | None = None) -> Line | None:
    """Without its boxes."""
    if parts.writing.max() < _SURE:
        return None
    chance = parts.chance()
    # A doubtful mark that stands alone is drawn in full: the lattice weighs the doubt itself.
    surest = cv2.resize(cv2.dilate(parts.writing, _NEAR), chance.shape[::-1])
    ink = cv2.divide(parts.ink * (chance > _UNLIKELY), cv2.max(surest, _SURE), scale=255)
    if line := _levelled(ink, view or View(ink, (0, 0, ink.shape[1], len(ink)))):
        line.chance = chance
    return line


def _digit_height(line: Line) -> float:
    """That of the taller pieces. Where all are zeros, the pen and the boxes tell more."""
    heights = components(line.mask)[1][1:, cv2.CC_STAT_HEIGHT]
    tall = float(heights[heights >= heights.max() / 2].mean())
    return max(tall, 5 * stroke_width(line.ink), *(0.4 * cell.height for cell in line.cells))


def _levelled(marks: Pixels, view: View) -> Line | None:
    """Bring the pen, whatever its strength, to 255."""
    peak = int(marks.max())
    if not peak:
        return None
    start = math.ceil(0.3 * peak)
    running = cv2.calcHist([marks], [0], None, [256], [0, 256]).ravel()[start:].cumsum()
    pen = start + int(np.searchsorted(running, 0.85 * running[-1]))
    edge = _STROKE_EDGE * pen
    gain = 255 / (pen - edge / 2)
    ink = cv2.addWeighted(marks, gain, marks, 0, -gain * edge / 2)
    return Line(ink, cv2.threshold(marks, edge, 1, cv2.THRESH_BINARY)[1], view)
