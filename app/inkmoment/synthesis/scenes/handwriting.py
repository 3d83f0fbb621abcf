"""Real characters and words to put into scenes, in any pen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import components, stroke_width, trimmed
from inkmoment.synthesis.distortion import round_pen
from inkmoment.synthesis.pens import centre_line
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scribbles import non_character

_FINEST_PEN = 1.3  # pixels of the sheet; a finer one is the same as a fainter one


@dataclass
class Specimen:
    """`size` is its height against that of its writer's usual characters."""

    ink: Pixels
    size: float = 1
    may_thin: bool = True

    @cached_property
    def line(self) -> Pixels | None:
        return centre_line(self.ink) if self.may_thin else None

    @cached_property
    def pen(self) -> float:
        return stroke_width(self.ink)

    def written(self, height: float, pen: float | None) -> tuple[Pixels, float]:
        """Its ink, and the scale that makes it `height` tall and any `pen` that wide."""
        if pen is None and self.pen * height / len(self.ink) < _FINEST_PEN:
            pen = _FINEST_PEN
        if pen is None or self.line is None:
            return self.ink, height / len(self.ink)
        line, scale = self.line, height / len(self.line)
        if scale > 1:  # Enlarge first, or the pen could be no finer than the scale.
            large = cv2.resize(
                np.pad(line, 2), None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC
            )
            line, pen, scale = cv2.convertScaleAbs(large, alpha=1.2), pen - scale + 1, 1
        width = max(1, round(max(pen, _FINEST_PEN) / scale))
        drawn = cv2.dilate(np.pad(line, width), round_pen(width))
        return trimmed(cv2.convertScaleAbs(cv2.GaussianBlur(drawn, (3, 3), 0.6), alpha=1.25)), scale


class Handwriting:
    """`characters` come in groups, each of which could be one field. `words` are joined writing."""

    def __init__(
        self, characters: Sequence[Sequence[Specimen]], words: Sequence[Specimen] = ()
    ) -> None:
        self.characters, self.words = characters, words

    def character(self, chance: Chance) -> Specimen:
        return chance.choice(chance.choice(self.characters))

    def scribble(self, chance: Chance) -> Specimen:
        """A cross-out is writing too: it must be seen, so that it can be refused."""
        inks = [self.character(chance).ink for _ in range(2)]
        return Specimen(non_character(inks, chance.arrays), 1.1, may_thin=False)


def with_light_dots(ink: Pixels, size: float, chance: Chance) -> Pixels:
    """A pen that only touches the paper leaves less than one that is drawn across it."""
    numbers, stats = components((ink > 0).view(np.uint8))
    is_dot = stats[:, cv2.CC_STAT_WIDTH : cv2.CC_STAT_AREA].max(axis=1) < 0.3 * size
    shares = np.where(is_dot, chance.arrays.uniform(0.45, 1, len(stats)), 1)
    return np.asarray(ink * shares[numbers], np.uint8)


def pen_mark(chance: Chance) -> tuple[Specimen, float]:
    """A straight one, slash, dash, point or comma, and how far below the middle it lies."""
    degrees, length, drop = chance.pick(
        {
            (90, 1.0, 0): 9,
            (62, 1.1, 0.1): 3,
            (55, 0.5, 0.4): 2,
            (3, 0.45, 0): 3,
            (45, 0.06, 0.42): 2,
            (60, 0.25, 0.5): 1,
        }
    )
    angle, length = math.radians(degrees + chance.gauss(0, 7)), length * chance.uniform(0.7, 1.3)
    half = 20 * length * np.array((math.cos(angle), -math.sin(angle)))
    path = 40 + np.array([-half, chance.arrays.normal(0, length, 2), half])
    canvas = np.zeros((80, 80), np.uint8)
    cv2.polylines(canvas, [path.astype(np.int32)], False, 255, chance.randint(2, 4), cv2.LINE_AA)
    ink = trimmed(canvas)
    return Specimen(ink, len(ink) / 40, may_thin=False), drop
