"""Count the lines of writing on a page, by the projection profile of its ink."""

import cv2
import numpy as np

from inkmoment.arrays import Floats, Ints, Pixels
from inkmoment.ink.geometry import components, stroke_width
from inkmoment.words.marks import is_winding

_MOST_POINTS = 20_000  # pixels of ink that are projected
_SLOPES = np.tan(np.radians(np.arange(-12, 13, 2)))
_GAP = 0.15  # of the emptier of two lines. A row with less ink than this parts them.
_LEAST_SHARE = 0.25  # of the fullest line's ink. Less is the tips of a neighbouring line.
_TALL = 4  # pen widths
_MANY_PIECES = 8
_ABOVE = 0.4  # of the columns that a line marks, which the longest line marks too
_SHORTEST = 0.6  # of the longer of two lines, or of a long word if that is less
_LONG_WORD = 60  # pen widths


def count_lines(mask: Pixels) -> int:
    """Count the bands of ink that lie above each other, and each hold whole letters."""
    pieces, stats = components(mask)
    pen = stroke_width(mask * 255)
    is_body = is_winding(stats, pen)
    if is_body[1:].sum() < 2:
        return 1
    points = cv2.findNonZero(mask).reshape(-1, 2)
    columns, rows = points[:: 1 + len(points) // _MOST_POINTS].T
    levels = _levelled(rows, columns)
    cuts = _gaps(np.bincount(levels), round(pen))
    if not cuts:
        return 1
    # A piece belongs to the band of its centre, so that no band is made of the tails of another.
    piece = pieces[rows, columns]
    centres = np.bincount(piece, levels) / np.bincount(piece).clip(1)
    bands = np.searchsorted(cuts, centres)[piece]
    bodies = np.bincount(bands, is_body[piece])
    is_line = bodies > _LEAST_SHARE * bodies.max()
    # A long line counts even if it is in a small, plain hand beside a large one.
    is_tall = stats[:, cv2.CC_STAT_HEIGHT] > _TALL * pen
    for band in np.flatnonzero(~is_line):
        is_line[band] = is_tall[np.unique(piece[bands == band])].sum() >= _MANY_PIECES
    spans = [np.unique(columns[bands == band]) for band in np.flatnonzero(is_line)]
    # Parts of one word that lie at different heights are beside each other, and not above.
    widest = max(spans, key=len, default=columns)
    lines = [span for span in spans if np.isin(span, widest).mean() > _ABOVE]
    if len(lines) == 2 and min(map(len, lines)) < _SHORTEST * min(len(widest), _LONG_WORD * pen):
        return 1  # Dots drawn as a ring, a madda or a gaf's bars lie over a word, but are short.
    return max(1, len(lines))


def _levelled(rows: Ints, columns: Ints) -> Ints:
    """Give each point's row, once the page is sheared so that its ink is most bunched into rows."""
    sheared = [np.rint(rows - slope * columns).astype(int) for slope in _SLOPES]
    levels = [level - level.min() for level in sheared]
    bunching = [np.square(np.bincount(level)).sum() for level in levels]
    return np.asarray(levels[np.argmax(bunching)])


def _gaps(profile: Floats, pen: int) -> list[int]:
    """Find the valleys that are far lower than the peaks on both their sides."""
    gaps, peak, valley = [], 0.0, 0
    values = np.convolve(profile, np.ones(pen | 1), "same").tolist()
    for row, value in enumerate(values):
        if values[valley] < _GAP * min(peak, value):
            gaps.append(valley)
            peak, valley = value, row
        elif value > peak:
            peak, valley = value, row
        elif value < values[valley]:
            valley = row
    return gaps
