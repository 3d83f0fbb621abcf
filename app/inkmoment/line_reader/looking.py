"""Look for writing in a picture in which the separator has found none."""

import cv2
import numpy as np

from inkmoment.arrays import Ints, Pixels
from inkmoment.ink.geometry import components, reduced
from inkmoment.line_reader.reader import LineReader
from inkmoment.line_reader.strip import Band
from inkmoment.line_reader.transcription import Transcription

# The chance that something is there, from which a picture is not blank: if it has marks that bend,
# and if all of its marks are straight, as ruling is.
_MAY_BE_SOMETHING, _SURELY_SOMETHING = 0.3, 0.9

_SMOOTH = 4  # grey levels. With no more detail than this, a picture shows only shading.
_FAINTEST_STROKE = 4  # grey levels
_ABOVE_THE_GRAIN = 4  # times the median height of the paper's own grain
_SMALLEST_MARK = 10  # pixels
_STRAIGHT = 15  # pixels
_SIDE = 1000  # pixels, at which marks are sought
_PAPER_WINDOW = np.ones((15, 15), np.uint8)
_FAINTEST_MARK = 16  # grey levels
_SMALLEST_CHARACTER = 7  # pixels
_MOST_MARKS = 400
_WELL_SEEN = 0.3  # of a picture's height. Characters so tall are seen in a look at all of it.
_LONG_ROW, _MANY_ROWS = 6, 3  # so many characters in each of so many rows make a page of text


def seek_writing(reader: LineReader, pixels: Pixels) -> Transcription | None:
    """Return the look that is likeliest to show writing, or None if the picture is blank.

    One look takes in the whole picture. If its marks are too small for that, another follows the
    row that has most of them. Printed words are no writing, unless there is a page of them.
    """
    grey = reduced(pixels.min(axis=2) if pixels.ndim == 3 else pixels, _SIDE)
    if cv2.absdiff(grey, cv2.GaussianBlur(grey, (13, 13), 3)).max() < _SMOOTH:
        return None
    looks, rows = [reader.read(pixels)], _rows_of_characters(pixels)
    for _, band in rows[:1]:
        # At this scale, dashes and dust look like strokes. So only a clear number counts.
        is_small = band.digit_height < _WELL_SEEN * len(pixels)
        if is_small and (closer := reader.read(pixels, band)).is_surely_a_number:
            looks.append(closer)
    best = max(looks, key=lambda look: look.chance_of_a_number - look.chance_of_nothing)
    if sum(count >= _LONG_ROW for count, _ in rows) >= _MANY_ROWS:
        return best.of_several_lines()
    something = max(1 - look.chance_of_nothing for look in looks)
    if something > _SURELY_SOMETHING or (
        something > _MAY_BE_SOMETHING and _any_bends(_marks(grey))
    ):
        return best
    return None


def _marks(grey: Pixels) -> Pixels:
    """Return what is darker or lighter than the paper around it, beyond grain and shading."""
    grey = cv2.blur(grey, (2, 2))
    away = cv2.absdiff(grey, cv2.medianBlur(grey, 2 * _STRAIGHT + 1))
    least = max(_FAINTEST_STROKE, _ABOVE_THE_GRAIN * float(np.median(away[::2, ::2])))
    # A shadow may be far from the median too, but it has no edge.
    has_an_edge = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > least
    return _without_specks(((away > least) & has_an_edge).view(np.uint8))


def _without_specks(marks: Pixels) -> Pixels:
    numbers, stats = components(marks)
    return np.asarray(marks & (stats[:, cv2.CC_STAT_AREA] >= _SMALLEST_MARK)[numbers])


def _any_bends(marks: Pixels) -> bool:
    level, upright = (
        cv2.morphologyEx(marks, cv2.MORPH_OPEN, np.ones(shape, np.uint8))
        for shape in ((1, _STRAIGHT), (_STRAIGHT, 1))
    )
    straight = cv2.dilate(cv2.max(level, upright), np.ones((3, 3), np.uint8))
    return bool(_without_specks(marks & (straight == 0)).any())


def _rows_of_characters(pixels: Pixels) -> list[tuple[int, Band]]:
    """Return the rows of marks that are shaped like characters, the fullest first.

    Each has the number of its marks, and a band along it across the whole picture.
    """
    small = reduced(pixels, _SIDE)
    boxes = _character_boxes(small)
    rows: list[tuple[int, Band]] = []
    scale, width = len(pixels) / len(small), pixels.shape[1]
    while len(boxes) and len(rows) < _MANY_ROWS:
        heights, middles = boxes[:, 3], boxes[:, 1] + boxes[:, 3] / 2
        is_beside = np.abs(middles - middles[:, None]) < np.minimum.outer(heights, heights) / 2
        is_beside &= heights < 2 * heights[:, None]
        in_row = is_beside[(is_beside @ heights).argmax()]
        middle, height = np.median(middles[in_row]), np.percentile(heights[in_row], 70)
        rows.append((int(in_row.sum()), Band(width / 2, scale * middle, width, scale * height)))
        boxes = boxes[~in_row & (np.abs(middles - middle) > height)]
    return rows


def _character_boxes(pixels: Pixels) -> Ints:
    """Return x, y, width and height of the largest dark marks that are neither ruling nor dust."""
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY) if pixels.ndim == 3 else pixels
    dark = cv2.morphologyEx(cv2.blur(grey, (2, 2)), cv2.MORPH_BLACKHAT, _PAPER_WINDOW)
    least = max(_FAINTEST_MARK, 0.35 * int(dark.max()), 2.8 * cv2.mean(dark)[0])
    stats = components((dark > least).view(np.uint8))[1][1:]
    _, _, widths, heights, areas = stats.T
    is_character = (
        (heights >= _SMALLEST_CHARACTER) & (widths < 4 * heights) & (heights < 4 * widths)
    )
    # A frame fills less of its box than this, and a dash or a speck more.
    is_character &= (areas > 0.12 * widths * heights) & (areas < 0.7 * widths * heights)
    return np.asarray(stats[is_character][np.argsort(-areas[is_character])[:_MOST_MARKS], :4])
