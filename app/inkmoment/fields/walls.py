"""Find the printed lines across a field, a box's walls or a comb's teeth, and the boxes between."""

from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.fields.rules import Rule, band_at

_WALL_COVER = 0.88  # of the height between two rules
_WALL_SAMPLES = np.linspace(0.06, 0.94, 20)[:, None]  # of that height
_LEANS = np.linspace(-0.09, 0.09, 7)  # of a wall from the perpendicular, in perspective


@dataclass(slots=True)
class Wall:
    """From its foot on the lower rule, `height` pixels up; `lean` is x gained for each of them."""

    x: float
    lean: float
    height: float
    thickness: float

    @property
    def middle(self) -> float:
        return self.x + self.lean * self.height / 2


def find_walls(mask: Pixels, top: Rule, bottom: Rule) -> list[Wall]:
    """The lines that join two rules, from left to right."""
    heights = bottom.rows - top.rows
    height = float(heights.mean())
    strip = band_at(mask, bottom.rows - _WALL_SAMPLES * heights)
    walls = _uprights(strip, bottom, 0.06 * height, 0.94 * height)
    for wall in walls:
        wall.height = bottom.row_at(wall.x) - top.row_at(wall.x)
    walls = [wall for wall in walls if wall.thickness < 0.15 * height + 2]
    if len(walls) < 3:
        return walls
    # A tall one can reach both rules too, but it stands in the middle of a box.
    gaps = np.diff([wall.middle for wall in walls])
    pitch = _box_width(gaps)
    halving = (np.minimum(gaps[:-1], gaps[1:]) > 0.25 * pitch) & (
        gaps[:-1] + gaps[1:] < 1.12 * pitch
    )
    return [
        wall for wall, is_digit in zip(walls, [False, *halving, False], strict=True) if not is_digit
    ]


def _box_width(gaps: Floats) -> float:
    """The gap between walls that accounts for most of the field."""
    alike = np.abs(gaps[:, None] - gaps) < 0.12 * gaps
    return float(median(gaps[alike[(alike.sum(axis=1) * gaps**0.7).argmax()]].tolist()))


def find_teeth(mask: Pixels, rule: Rule) -> list[Wall]:
    """A comb's teeth: short marks that stand on the rule at even steps, from end to end."""
    foot = rule.thickness / 2 + 1
    stubs = _uprights(
        band_at(mask, rule.rows - foot - np.arange(4)[:, None]), rule, foot, foot + 3, upright=True
    )
    stubs = [stub for stub in stubs if stub.thickness <= rule.thickness + 2.5]
    if len(stubs) < 4:
        return []
    rises = np.arange(foot, len(mask))
    widened = cv2.dilate(mask, np.ones((1, 3), np.uint8))
    for stub in stubs:
        rows = (rule.row_at(stub.x) - rises).round().astype(int)
        columns = (stub.x + stub.lean * rises).round().astype(int).clip(0, mask.shape[1] - 1)
        stub.height = foot + float(
            (widened[rows.clip(0, len(mask) - 1), columns] * (rows >= 0)).cumprod().sum()
        )
    height = median([stub.height for stub in stubs])
    teeth = [stub for stub in stubs if abs(stub.height - height) <= 1.5 + 0.08 * height]
    if len(teeth) < 4:
        return []
    pitch = _box_width(np.diff([tooth.x for tooth in teeth]))

    def is_in_step(stub: Wall) -> bool:
        steps = np.array([abs(stub.x - tooth.x) / pitch for tooth in teeth if tooth is not stub])
        return bool(((steps > 0.5) & (steps < 2.5) & (np.abs(steps - steps.round()) < 0.06)).any())

    teeth = [stub for stub in stubs if stub.height > height - 2 and is_in_step(stub)]
    if len(teeth) < max(4, 0.8 * mask.shape[1] / pitch, 0.6 * len(stubs)):
        return []
    for tooth in teeth:  # One that seems taller runs into a digit; but the outer two often are.
        if 0.2 * pitch < tooth.x < mask.shape[1] - 0.2 * pitch:
            tooth.height = height
    return teeth


def _uprights(
    strip: Pixels, foot: Rule, low: float, high: float, upright: bool = False
) -> list[Wall]:
    """Lines across `strip`, whose rows run from `low` to `high` pixels above the rule."""
    count, width = strip.shape
    slope = float(foot.rows[-1] - foot.rows[0]) / width
    leans = slope + (np.zeros(1) if upright else _LEANS)
    step = (high - low) / (count - 1)
    padded = cv2.copyMakeBorder(strip, 0, 0, 8, 8, cv2.BORDER_CONSTANT)
    widened = padded if upright else cv2.dilate(padded, np.ones((1, 3), np.uint8))
    middle = (low + high) / 2

    def sheared(lean: float) -> Pixels:
        shear = np.array(((1, lean * step, lean * (low - middle)), (0, 1, 0)))
        return cv2.warpAffine(
            widened, shear, widened.shape[::-1], flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        )

    covers = (
        np.array([sheared(lean) for lean in leans.tolist()]).sum(axis=1, dtype=np.uint8) / count
    )
    is_wall = covers.max(axis=0) >= _WALL_COVER
    is_wall[0] = is_wall[-1] = False
    spans = 1 + np.flatnonzero(is_wall[1:] != is_wall[:-1])
    if not spans.size:
        return []
    sharp = np.square(covers * covers * covers)  # Only a column that is nearly all ink counts.
    weighted = [sharp, sharp * (np.arange(sharp.shape[1]) - 8)]
    widths, moments = np.add.reduceat(weighted, spans, axis=2)[..., ::2]
    best = widths >= 0.97 * widths.max(axis=0)  # (leans, walls)
    ties, weights = best.sum(axis=0), (widths * best).sum(axis=0)
    found = (
        (moments * best).sum(axis=0) / weights,
        leans @ best / ties,
        weights / ties - 2 * (not upright),
    )
    return [
        Wall(x - lean * middle, lean, high, max(1.0, thick))
        for x, lean, thick in np.transpose(found).tolist()
    ]


def boxes_between(walls: list[Wall], rule: Rule) -> list[tuple[float, float]]:
    """The left and right of each box, with walls that were too faint or cut off made good."""
    if len(walls) < 3:
        return []
    edges = [wall.middle for wall in walls]
    pitch = _box_width(np.diff(edges))
    edges = (
        [0.0] * (edges[0] > 0.75 * pitch)
        + edges
        + [len(rule.rows)] * (len(rule.rows) - edges[-1] > 0.75 * pitch)
    )
    boxes: list[tuple[float, float]] = []
    for left, right in pairwise(edges):
        is_ruled = np.count_nonzero(rule.inked[max(0, int(left)) : int(right) + 1]) > 0.45 * (
            right - left
        )
        if right - left > 0.72 * pitch and is_ruled:
            count = max(1, round((right - left) / pitch))
            boxes += pairwise(left + (right - left) * i / count for i in range(count + 1))
    return boxes
