"""Know a clean image, which needs no separator: writing alone, on paper of one exact level."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from inkmoment.arrays import Bools, Floats, Ints, Pixels
from inkmoment.ink.geometry import bounding_box, components
from inkmoment.ink.separator import Separation, stored_arrays

# Shares of the image. Where marks cover more, it is not plain which tone is the paper.
_MOST_INK, _MOST_INK_WITH_MARGIN = 0.3, 0.55
_ALL = 0.96  # of the marks
_MAY_BE = 64  # of the separator's 255
FAINT = 48  # grey levels; only the separator can tell weaker marks from show-through or grain
_LONG = 0.3  # of the image
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_THUMBNAIL = 16
_PLACES, _HEIGHTS, _MOST_OUTLINES = 4, 8, 200
_MARKED = 0.12  # of the strongest mark


def clean_marks(pixels: Pixels) -> Pixels | None:
    """How far each pixel is from the paper's level; None unless that level is exact."""
    if pixels.ndim == 3:
        if max(first := pixels[0, 0].tolist()) - min(first) > 2:
            return None  # Most photographs are known by their first pixel.
        red, green, blue = cv2.split(pixels)
        if cv2.norm(red, green, cv2.NORM_INF) + cv2.norm(blue, green, cv2.NORM_INF) > 2:
            return None
        pixels = green
    darkest, lightest, _, _ = cv2.minMaxLoc(pixels)
    corner = pixels.item(0)
    for paper in (lightest, darkest) if corner != darkest else (darkest, lightest):
        marks: Pixels = pixels - int(paper) if paper == darkest else int(paper) - pixels
        share = cv2.countNonZero(marks) / marks.size
        if share < _MOST_INK or (share < _MOST_INK_WITH_MARGIN and _lies_on_paper(marks)):
            return marks * np.uint8(255) if lightest == 1 else marks
    return None


def _lies_on_paper(marks: Pixels) -> bool:
    """Not so the paper inside a frame, which has a margin too, but fills its own corners."""
    x, y, width, height = bounding_box(marks)
    return has_margin(marks) and not (marks[y, x] and marks[y + height - 1, x + width - 1])


def has_margin(marks: Pixels) -> bool:
    x, y, width, height = bounding_box(marks)
    return x > 0 and y > 0 and x + width < marks.shape[1] and y + height < len(marks)


def suspicion(marks: Pixels) -> float:
    """The log-odds of ruling or print among these marks. The gate, a tiny network, tells."""
    if marks.max() < FAINT:
        return math.inf
    arrays = stored_arrays()
    hidden = np.maximum(glance(marks) @ arrays["gate.weights_0"] + arrays["gate.biases_0"], 0)
    return float(hidden @ arrays["gate.weights_1"] + arrays["gate.biases_1"][0])


def is_all_writing(marks: Pixels, chance: Pixels) -> bool:
    """Did the separator find nothing to take away? Then the image's own pixels are the better."""
    is_writing = cv2.resize(chance, marks.shape[::-1]) > _MAY_BE
    kept, whole = (cv2.sumElems(own)[0] for own in (marks * is_writing, marks))
    return kept > _ALL * whole


def ruling_in(marks: Pixels, parts: Separation) -> Bools:
    """Where the separator sees ruling and no writing."""
    is_ruling, is_writing = (
        cv2.resize(own, marks.shape[::-1]) > _MAY_BE
        for own in (cv2.dilate(parts.ruling, _NEIGHBOURS), parts.writing)
    )
    return is_ruling & ~is_writing


def without_lines(marks: Pixels, is_ruling: Bools) -> Pixels:
    """Less each long piece of ruling that touches nothing else."""
    pieces, stats = components(marks)
    sizes = stats[1:, [cv2.CC_STAT_HEIGHT, cv2.CC_STAT_WIDTH]]
    for number in np.flatnonzero((_LONG * np.array(marks.shape) < sizes).any(axis=1)) + 1:
        if is_ruling[piece := pieces == number].mean() > _ALL:
            marks = marks * ~piece
    return marks


def glance(marks: Pixels) -> Floats:
    """The gate's input: a thumbnail of the marks, and their proportions, number, longest
    outline and strength, which sides of the image they touch, and the sizes of their pieces."""
    peak = max(1, int(marks.max()))
    mask = cv2.threshold(marks, _MARKED * peak, 1, cv2.THRESH_BINARY)[1]
    x, y, width, height = bounding_box(mask)
    crop = marks[y : y + height, x : x + width]
    thumbnail = cv2.resize(crop, (_THUMBNAIL, _THUMBNAIL), interpolation=cv2.INTER_AREA)
    area = cv2.countNonZero(mask)
    outlines, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    longest = max(outlines, key=len)
    _, _, wide, tall = cv2.boundingRect(longest)
    measures = (
        math.log(width / height),
        math.log(len(outlines)),
        math.log(len(longest) / math.sqrt(area)),
        4 * wide / width,
        4 * tall / height,
        math.log(area / (width * height)),
        peak / 64,
        4 * cv2.sumElems(crop)[0] / (peak * area),
        *(x == 0, y == 0, x + width == marks.shape[1], y + height == len(marks)),
    )
    pieces = _piece_sizes(outlines, x, width, height)
    return np.concatenate(
        [np.sqrt(thumbnail.ravel() / np.float32(peak)), measures, pieces], dtype=np.float32
    )


def _piece_sizes(outlines: Sequence[Ints], left: int, width: int, height: int) -> list[float]:
    """How many pieces there are of each height in each quarter of the width, which a thumbnail
    of a long line cannot show. Print and dotted lines are many small pieces."""
    counts = [0] * (_PLACES * _HEIGHTS)
    for x, _, wide, tall in map(cv2.boundingRect, outlines[:_MOST_OUTLINES]):
        place = _PLACES * (x - left + wide // 2) // width
        counts[_HEIGHTS * place + _HEIGHTS * (tall - 1) // height] += 1
    return [math.sqrt(count) for count in counts]
