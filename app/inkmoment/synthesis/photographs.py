"""A whole page as a scanner gives it, or as a phone does, lying on a table."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.synthesis.scenes.camera import capture
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.sheet import Sheet


class Photograph(NamedTuple):
    """`homography` leads from the page's places to the picture's, but for the paper's bends."""

    pixels: Pixels
    homography: Floats


def scanned(passed: Floats, chance: Chance) -> Photograph:
    """`passed` is the share of light that each of (height, width, 3) pixels gives back."""
    height, width = passed.shape[:2]
    turn = cv2.getRotationMatrix2D(
        (width / 2, height / 2), chance.gauss(0, 1), chance.uniform(0.96, 1)
    )
    lid = (chance.choice((0.1, 0.9, 1.0)),) * 3
    seen = cv2.warpAffine(passed, turn, (width, height), borderValue=lid)
    return Photograph(_captured(seen, chance, False), np.vstack([turn, (0, 0, 1)]))


def photographed(
    passed: Floats, chance: Chance, degrees: float, slant: float = 0.05, zoom: float = 1
) -> Photograph:
    """Turned anticlockwise by `degrees`. `slant` is how far its corners stray, in its own size."""
    height, width = passed.shape[:2]
    flat = np.array(((0, 0), (width, 0), (width, height), (0, height)), np.float32)
    angle, side = math.radians(degrees), math.sqrt(width * height)
    turning = np.array(((math.cos(angle), -math.sin(angle)), (math.sin(angle), math.cos(angle))))
    centred = (flat - flat.mean(axis=0)) / side
    depth = 1 + centred @ chance.arrays.normal(0, 2.5 * slant, 2)
    lying = zoom * side * (centred / depth[:, None]) @ turning
    lying *= np.exp(chance.arrays.normal(0, slant, 2))
    lying += zoom * side * chance.arrays.uniform(0.03, 0.2, 2) - lying.min(axis=0)
    size = (lying.max(axis=0) + zoom * side * chance.arrays.uniform(0.03, 0.2, 2)).astype(int)
    homography = cv2.getPerspectiveTransform(flat, lying.astype(np.float32))
    table = _table(int(size[1]), int(size[0]), chance)
    page = _bent(passed, chance)
    if zoom < 0.8:
        page = cv2.GaussianBlur(page, (0, 0), 0.4 / zoom)
    cv2.warpPerspective(page, homography, size.tolist(), table, borderMode=cv2.BORDER_TRANSPARENT)
    return Photograph(_captured(table, chance, True), homography)


def _bent(passed: Floats, chance: Chance) -> Floats:
    shape, side = passed.shape[:2], max(passed.shape)
    reach = side * chance.uniform(0, 0.004)
    grid = np.meshgrid(*(np.arange(n, dtype=np.float32) for n in shape[::-1]))
    x, y = (axis + reach * chance.clouds(shape, side / 2) for axis in grid)
    return cv2.remap(passed, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _table(height: int, width: int, chance: Chance) -> Floats:
    grain = cv2.resize(
        chance.clouds((height // 2, width // chance.choice((2, 40))), 5), (width, height)
    )
    shade = 1 + chance.uniform(0, 0.15) * grain + 0.1 * chance.clouds((height, width), width / 3)
    colour = chance.uniform(0.1, 0.8) * chance.arrays.uniform(0.65, 1, 3)
    return cv2.merge([shade * float(level) for level in colour]).clip(0, 1)


def _captured(passed: Floats, chance: Chance, by_phone: bool) -> Pixels:
    sheet = Sheet(1, 1, chance)
    sheet.height, sheet.width, sheet.passed = *passed.shape[:2], np.array(cv2.split(passed))
    return capture(sheet, "phone" if by_phone else "scanner", 1)
