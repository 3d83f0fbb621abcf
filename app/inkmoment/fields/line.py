"""From a page to one line of handwriting, with the paper and the printed form taken away."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Pixels
from inkmoment.fields.rules import Rule, find_rules
from inkmoment.fields.walls import Wall, boxes_between, find_teeth, find_walls
from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import bounding_box, reduced, scaled_box
from inkmoment.ink.paper import Marks, find_marks

_WORKING_SIDE = 1600
_WORKING_AREA = 400_000  # pixels
_FAINT_PRINT = 0.16  # of the strongest mark: drop-out colours are far fainter than a pen
_STROKE_EDGE = 0.24  # of the pen's own strength


@dataclass(slots=True)
class Line:
    """`ink` runs from 0 to 255. `boxes` are the left and right of any printed boxes."""

    ink: Pixels
    mask: Pixels
    origin: tuple[float, float]
    scale: tuple[float, float]
    printed: Pixels | None = None  # 1 on and beside the lines that were erased
    boxes: list[tuple[float, float]] = field(default_factory=list)
    top: Floats | None = None  # the rules above and below the writing, by column
    bottom: Floats | None = None

    def on_page(self, box: Box) -> Box:
        return scaled_box(box, self.scale, self.origin)


def find_line(page: Page) -> Line | None:
    marks, origin, scale = _marks(page, (0, 0, page.width, page.height))
    mask = _mask(marks, _FAINT_PRINT)
    x, y, width, height = _extent(mask)
    if width and scale[0] > 1 and width < 0.6 * mask.shape[1]:  # A small field on a large page.
        margin = height // 2 + 4
        window = (max(0, x - margin), max(0, y - margin), width + 2 * margin, height + 2 * margin)
        marks, origin, scale = _marks(page, scaled_box(window, scale))
        mask = _mask(marks, _FAINT_PRINT)
        x, y, width, height = _extent(mask)
    if not width:
        return None
    crop = slice(y, y + height), slice(x, x + width)
    line = Line(marks.strength[crop], mask[crop], (origin[0] + x, origin[1] + y), scale)
    floor = marks.floor
    if rules := find_rules(line.mask):
        floor = max(floor, 0.14 * float(line.ink.max()))
        _remove_form(line, rules)
    return _levelled(line, floor)


def _marks(page: Page, window: Box) -> tuple[Marks, tuple[float, float], tuple[float, float]]:
    """The marks in a window of the page; with the window's origin and scale, in their pixels."""
    x, y, width, height = window
    longer = max(width, height)
    side = int(min(_WORKING_SIDE, longer * math.sqrt(_WORKING_AREA / (width * height))))
    pixels = page.read(math.ceil(side / 2 * max(page.width, page.height) / longer))
    across, down = pixels.shape[1] / page.width, len(pixels) / page.height
    left, top = int(x * across), int(y * down)
    part = pixels[top : math.ceil((y + height) * down), left : math.ceil((x + width) * across)]
    small = reduced(np.ascontiguousarray(part), side)
    shrink = part.shape[1] / small.shape[1], len(part) / len(small)
    marks = find_marks(small, stroke=min(61, max(21, int(0.4 * min(small.shape[:2])))))
    return marks, (left / shrink[0], top / shrink[1]), (shrink[0] / across, shrink[1] / down)


def _mask(marks: Marks, share: float) -> Pixels:
    peak = float(marks.strength.max())
    level = max(share * peak, 0.6 * marks.floor) if peak >= marks.floor else 255
    return cv2.threshold(marks.strength, level, 1, cv2.THRESH_BINARY)[1]


def _extent(mask: Pixels) -> Box:
    """The box of the marks, without lone specks."""
    crowded = cv2.boxFilter(mask, -1, (5, 5), normalize=False, borderType=cv2.BORDER_CONSTANT) >= 5
    return bounding_box(mask & cv2.dilate(crowded.view(np.uint8), np.ones((5, 5), np.uint8)))


def _remove_form(line: Line, rules: list[Rule]) -> None:
    walls: list[Wall] = []
    bottom = rules[-1]
    pairs = [(a, b) for a, b in pairwise(rules) if (b.rows - a.rows).min() > 12]
    if pairs:
        top, bottom = max(pairs, key=lambda pair: len(pairs) > 1 and _ink_between(line.mask, *pair))
        walls = find_walls(line.mask, top, bottom)
        line.top, line.bottom = top.rows, bottom.rows
    if len(walls) < 3 and (teeth := find_teeth(line.mask, bottom)):
        walls += teeth
        walls.sort(key=lambda wall: wall.x)
    line.boxes = boxes_between(walls, bottom)

    along, across = np.zeros_like(line.mask), np.zeros_like(line.mask)
    for rule in rules:
        _draw_rule(along, rule)
    for wall in walls:
        _draw_wall(across, wall, bottom, len(line.mask) if len(rules) > 2 else 0)
    line.printed = cv2.dilate(cv2.bitwise_or(along, across), np.ones((3, 3), np.uint8))
    rest = line.ink * (1 - (along | across))
    # Where a stroke meets a line, give it back the nearer half of the line: one that crosses is
    # whole again, and one that only touches is hardly changed.
    pen = int(rest.max())
    strokes = (rest > max(1, int(0.45 * pen))).view(np.uint8)
    tall = int(max(rule.thickness for rule in rules) + 4) | 1
    wide = int(median([wall.thickness for wall in walls] or [0]) + 4) | 1
    regained = along & cv2.dilate(strokes, np.ones((tall, 1), np.uint8))
    regained |= across & cv2.dilate(strokes, np.ones((1, wide), np.uint8))
    line.ink = rest + cv2.threshold(line.ink * regained, pen, 0, cv2.THRESH_TRUNC)[1]


def _ink_between(mask: Pixels, top: Rule, bottom: Rule) -> int:
    rows = np.arange(len(mask))[:, None]
    return int(mask[:, ::4][(rows > top.rows[::4] + 4) & (rows < bottom.rows[::4] - 4)].sum())


def _draw_rule(canvas: Pixels, rule: Rule) -> None:
    reach = rule.thickness / 2 + 1.1
    top = max(0, int(rule.rows.min() - reach))
    end = max(0, int(rule.rows.max() + reach) + 1)
    band = canvas[top:end]
    rows = np.arange(top, top + len(band), dtype=np.float32)[:, None]
    band |= np.abs(rows - rule.rows.astype(np.float32)) <= reach


def _draw_wall(canvas: Pixels, wall: Wall, foot: Rule, beyond: int) -> None:
    """`beyond` carries it on past both rules, as in a grid."""
    y = foot.row_at(wall.x)
    reach, low, high = wall.thickness / 2 + 0.9, -2 - beyond, wall.height + 1 + beyond
    corners = [
        (wall.x + wall.lean * rise + side * reach, y - rise)
        for rise, side in ((low, -1), (low, 1), (high, 1), (high, -1))
    ]
    cv2.fillConvexPoly(
        canvas, np.array([(round(16 * x), round(16 * y)) for x, y in corners], np.int32), 1, shift=4
    )


def _levelled(line: Line, floor: float) -> Line | None:
    """Bring the pen, whatever its strength, to 255."""
    peak = float(line.ink.max())
    if peak < floor:
        return None
    counts = cv2.calcHist([line.ink], [0], None, [256], [0, 256]).ravel()
    start = int(max(0.3 * peak, 0.6 * floor))
    running = counts[start:].cumsum()
    pen = start + int(running.searchsorted(0.85 * running[-1]))
    edge = max(_STROKE_EDGE * pen, min(0.6 * floor, 0.6 * pen))
    line.mask = cv2.threshold(line.ink, edge, 1, cv2.THRESH_BINARY)[1]
    gain = 255 / max(1.0, pen - edge / 2)
    line.ink = cv2.addWeighted(line.ink, gain, line.ink, 0, -gain * edge / 2)
    return line
