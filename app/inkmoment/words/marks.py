"""Find all the marks on a page without the separator, which may take neat writing for print.

The reader of words uses them to notice writing that the separator dropped.
"""

import math

import cv2
import numpy as np

from inkmoment.arrays import Bools, Ints, Pixels
from inkmoment.fields.line import Line
from inkmoment.ink.clean import FAINT, ruling_in
from inkmoment.ink.geometry import components, resized, stroke_width
from inkmoment.ink.separator import separate
from inkmoment.ink.view import View

_PAPER_WINDOW = 15, 45  # pixels: the narrowest and the widest in which a stroke has paper beside it
_GRAIN = 6  # deviations of the paper's grain, which a mark must exceed
_STROKE_EDGE = 0.3  # of the pen's strength
_RULING = 0.7  # of the page's side. No straight stroke of writing is so long.
_SMALLEST_LETTER = 8  # pixels
_LARGEST_DOT = 5  # pen widths
_WINDING = 1.3  # times a piece's diagonal: the length of its strokes
_CENTRAL = 0.25  # of a side, from the middle of the page
_MOST_PIECES = 50
_RULING_AREA = 40_000  # pixels at which the separator looks for ruling


def all_marks(view: View) -> Line | None:
    """Give whatever stands out from the paper, less any straight lines right across it."""
    grey = view.pixels if view.pixels.ndim == 2 else cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY)
    low, middle, high = np.percentile(grey[::2, ::2], (0.05, 50, 99.95))
    if high - middle > 2 * (middle - low):  # The ink is the lighter tone.
        grey = 255 - grey
    side = int(np.clip(min(grey.shape) // 6, *_PAPER_WINDOW)) | 1
    darkness = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((side, side), np.uint8))
    level, upper = np.percentile(darkness[::3, ::3], (25, 60)).tolist()
    grain = round(level + _GRAIN * (upper - level))
    darkness = cv2.subtract(darkness, _straight_lines(darkness))
    if not (strong := darkness[darkness > max(FAINT, grain)]).size:
        return None
    pen = float(np.percentile(strong, 85))
    edge = max(_STROKE_EDGE * pen, (level + grain) / 2)
    gain = 255 / (pen - edge / 2)
    ink = cv2.addWeighted(darkness, gain, darkness, 0, -gain * edge / 2)
    mask = (darkness > edge).view(np.uint8)
    return Line(ink * cv2.dilate(mask, np.ones((3, 3), np.uint8)), mask, view)


def _straight_lines(darkness: Pixels) -> Pixels:
    height, width = darkness.shape
    thick = cv2.dilate(darkness, np.ones((3, 3), np.uint8))
    level = np.ones((1, math.ceil(_RULING * width) | 1), np.uint8)
    lines: Pixels = cv2.morphologyEx(thick, cv2.MORPH_OPEN, level, borderValue=0)
    # In a tight crop an alef may be as tall as a box's wall, so a wall must cross all of it.
    return np.maximum(lines, thick.min(axis=0)) if height > _SMALLEST_LETTER else lines


def share_kept(marks: Line, separated: Line) -> float:
    """Give the share of the marks that lie by the writing which the separator left."""
    (left, top, width, height), kept = marks.view.window, np.zeros_like(marks.mask)
    across, down = kept.shape[1] / width, len(kept) / height
    x, y, wide, tall = separated.view.window
    part = kept[round((y - top) * down) :, round((x - left) * across) :]
    part = part[: round(tall * down), : round(wide * across)]
    if part.size:
        near = cv2.dilate(separated.mask * 255, np.ones((5, 5), np.uint8))
        part[:] = resized(near, *part.shape) > 0
    return cv2.countNonZero(marks.mask * kept) / max(1, cv2.countNonZero(marks.mask))


def has_letters(marks: Line) -> bool:
    """Tell whether any mark could be a letter, and is neither ruling, a dot nor a dash."""
    parts = separate(marks.view.pixels, min(1, math.sqrt(_RULING_AREA / marks.mask.size)))
    pieces, stats = components(marks.mask * ~ruling_in(marks.mask, parts))
    pen = stroke_width(marks.ink)
    least = max(_SMALLEST_LETTER, 3 * pen)
    starts, sizes, page = stats[:, :2], stats[:, 2:4], np.array(marks.mask.shape[::-1])
    # A simple bend near a corner of the page is most likely what is left of a box.
    is_central = (np.abs((starts + sizes / 2) / page - 0.5) < _CENTRAL).any(axis=1)
    is_possible = (sizes.max(axis=1) >= least) & (is_central | is_winding(stats, pen))
    possible = np.flatnonzero(is_possible[1:]) + 1
    for number in possible[np.argsort(-stats[possible, cv2.CC_STAT_AREA])][:_MOST_PIECES]:
        x, y, width, height, _ = stats[number]
        points = cv2.findNonZero((pieces[y : y + height, x : x + width] == number).view(np.uint8))
        # A piece that is thinner than this is one straight stroke.
        if min(cv2.minAreaRect(points)[1]) >= max(least / 2, 2 * pen):
            return True
    return False


def is_winding(stats: Ints, pen: float) -> Bools:
    """Tell from the `components` which pieces wind as letters do, unlike a dot, dash or bar."""
    diagonals = np.hypot(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT])
    lengths = stats[:, cv2.CC_STAT_AREA] / pen
    return np.asarray((lengths > _WINDING * diagonals) & (diagonals > _LARGEST_DOT * pen))
