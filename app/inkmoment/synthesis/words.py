"""Joined writing in other hands: varied, set in fonts, side by side, and put on paper."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import trimmed
from inkmoment.ink.strip import middle_and_spread
from inkmoment.synthesis.distortion import round_pen
from inkmoment.synthesis.fonts import printed
from inkmoment.synthesis.pens import centre_line
from inkmoment.synthesis.scenes import clutter
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.handwriting import Specimen
from inkmoment.synthesis.scenes.layouts import Scene, Scenes
from inkmoment.synthesis.scenes.ruling import Row, Ruling, rule

SPREAD = 8  # pixels: lines are kept at about this mean distance of their ink from its middle

_RULINGS: dict[Ruling, float] = {"none": 5, "underline": 3, "frame": 1.5, "lined": 1, "squared": 1}


def at_usual_size(ink: Pixels) -> Pixels:
    scale = min(3, SPREAD / middle_and_spread(ink)[1])
    size = [max(1, round(scale * side)) for side in ink.shape[::-1]]
    sized = cv2.resize(ink, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)
    return cv2.convertScaleAbs(sized, alpha=255 / max(1, int(sized.max())))


def in_another_hand(ink: Pixels, chance: Chance, amount: float = 1) -> Pixels:
    """Slanted, stretched, tilted and bent, with another pen. The ink is at its usual size."""
    height, width = ink.shape
    stretch, slant = math.exp(chance.gauss(0, 0.14 * amount)), chance.gauss(0, 0.2 * amount)
    tilt = chance.gauss(0, 0.07 * amount) * min(1, math.sqrt(16 * SPREAD / width))
    forth = np.array(((stretch, slant), (tilt, 1)))
    size = (np.abs(forth) @ (width, height)).astype(int) + 2 * SPREAD
    # Where each pixel comes from, on a coarse grid that is then made smooth.
    coarse = np.maximum(2, (size / (SPREAD * chance.uniform(1.6, 4))).astype(int))
    places = [
        ((np.arange(n + 4) - 1.5) / n - 0.5) * side for n, side in zip(coarse, size, strict=True)
    ]
    grid = np.dstack(np.meshgrid(*places)) @ np.linalg.inv(forth).T + (width / 2, height / 2)
    cell = size / coarse
    grid += chance.arrays.normal(0, amount * chance.uniform(0.03, 0.1) * cell.min(), grid.shape)
    grid[..., 0] += chance.arrays.normal(0, 0.1 * amount * cell[0], len(places[0]))
    sources = cv2.resize(grid.astype(np.float32), None, fx=cell[0], fy=cell[1])
    left, top = (2 * cell).astype(int)
    bent = cv2.remap(ink, sources[top:-top, left:-left], None, cv2.INTER_LINEAR)
    return trimmed(_with_another_pen(bent, chance) if amount else bent)


def _with_another_pen(ink: Pixels, chance: Chance) -> Pixels:
    kind = chance.pick({"same": 4, "broader": 2, "finer": 2, "hard": 1, "blurred": 1})
    if kind == "broader":
        ink = cv2.dilate(ink, round_pen(chance.choice((2, 2, 3))))
    elif kind == "finer":
        ink = cv2.multiply(ink, cv2.blur(ink, (3, 3)), scale=1 / 255)
    elif kind == "hard":
        ink = cv2.threshold(ink, chance.uniform(50, 130), 255, cv2.THRESH_BINARY)[1]
    elif kind == "blurred":
        ink = cv2.GaussianBlur(ink, (0, 0), chance.uniform(0.6, 1.2))
    if chance.happens(0.35):  # The pressure varies.
        pressure = 0.75 + 0.22 * chance.clouds(ink.shape, chance.scale(3, 30))
        ink = (ink * pressure.clip(0.15, 1)).astype(np.uint8)
    if chance.happens(0.1):  # dust, or a stroke of the next line
        x, y = chance.randrange(ink.shape[1]), chance.choice((SPREAD, len(ink) - SPREAD))
        end = x + round(chance.gauss(0, 4)), y + round(chance.gauss(0, 3))
        cv2.line(ink, (x, y), end, (int(ink.max()),), chance.randint(1, 2), cv2.LINE_AA)
    return cv2.convertScaleAbs(ink, alpha=255 / max(1, int(ink.max())))


def typeset(text: str, font: str, folder: Path | None, chance: Chance) -> Pixels:
    """Shaped by the font, and most often traced with a pen."""
    ink = printed(text, font, folder, 64)
    if chance.happens(0.8) and (line := centre_line(ink)) is not None:
        pen = max(2, round(middle_and_spread(line)[1] * chance.uniform(0.2, 0.45)))
        ink = cv2.dilate(np.pad(line, pen), round_pen(pen))
    return at_usual_size(ink)


def side_by_side(inks: Sequence[Pixels], chance: Chance) -> Pixels:
    """From right to left, with their middles about level."""
    middles = [round(middle_and_spread(ink)[0].mean() + chance.gauss(0, 2)) for ink in inks]
    above = max(middles)
    height = max(above - middle + len(ink) for ink, middle in zip(inks, middles, strict=True))
    gap, parts = SPREAD * chance.uniform(0.6, 3), []
    for ink, middle in zip(inks, middles, strict=True):
        top, after = above - middle, round(gap * chance.uniform(0.6, 1.4))
        parts.append(np.pad(ink, ((top, height - top - len(ink)), (after, 0))))
    return trimmed(np.hstack(parts[::-1]))


class WordScenes(Scenes):
    def around(self, ink: Pixels) -> Scene:
        """This writing, as a field of a form that was scanned or photographed."""
        chance = self.chance
        tall = len(ink) * chance.uniform(0.9, 1.5)
        wide = tall * ink.shape[1] / len(ink)
        height, width = (
            round(tall * chance.uniform(1.15, 2)),
            round(wide + tall * chance.scale(0.3, 3)),
        )
        sheet = self._sheet(height, width, min(2, 4 * height / width))
        device, size = chance.pick(self._devices), 0.7 * tall
        pen = self._pen(0.7 * size, device)
        drawn, scale = Specimen(ink).written(tall, pen.width if chance.happens(0.3) else None)
        x = width / 2 + (width - wide) * chance.uniform(-0.4, 0.4)
        sheet.paste(sheet.ink, drawn, x, height / 2, scale)
        kind, row = chance.pick(_RULINGS), Row(2, 2, width - 4, height - 4, 1)
        if kind == "underline":
            row = replace(
                row, top=(height + tall) / 2 - tall * chance.uniform(-0.2, 0.3) - row.height
            )
        rule(sheet, kind, row)
        if chance.happens(0.2):
            beside = Row(x - wide / 2, (height - tall) / 2, wide, tall, 1)
            clutter.label_beside(sheet, self._labels, beside, size)
        return self._finished(sheet, pen, row, size, device, clutter_share=0.4)
