"""The colours of pens, print and stamps, as the shares of red, green and blue that they absorb."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.synthesis.scenes.chance import Chance

Palette: TypeAlias = Mapping[tuple[int, int, int], float]  # each colour on white, with its odds

PENS: Palette = {
    (15, 15, 18): 30,
    (25, 35, 120): 22,
    (65, 55, 170): 16,
    (30, 90, 200): 10,
    (95, 95, 100): 9,  # pencil
    (200, 30, 45): 7,
    (15, 115, 70): 3,
    (130, 40, 140): 2,
    (95, 55, 25): 2,
    (245, 150, 30): 0.7,
    (250, 222, 40): 0.7,
}
PRINT: Palette = {
    (10, 10, 12): 60,
    (225, 50, 50): 9,
    (250, 140, 50): 6,
    (240, 110, 160): 3,
    (70, 140, 220): 12,
    (30, 45, 130): 5,
    (60, 165, 100): 5,
}
STAMPS: Palette = {
    (215, 40, 50): 3,
    (45, 60, 180): 2,
    (115, 55, 170): 2,
    (20, 20, 25): 3,
    (30, 130, 80): 0.5,
}
HIGHLIGHTERS: Palette = {
    (255, 240, 50): 5,
    (130, 245, 100): 2,
    (255, 130, 190): 2,
    (255, 175, 70): 1.5,
    (110, 210, 255): 1.5,
    (185, 185, 185): 1,
}
PAPERS: Palette = {
    (255, 255, 255): 40,
    (252, 246, 230): 15,
    (232, 238, 255): 12,
    (255, 228, 200): 8,
    (245, 228, 245): 5,
    (190, 215, 255): 3,
    (205, 165, 115): 5,  # manila
    (250, 232, 130): 3,
    (200, 235, 200): 3,
    (255, 195, 205): 3,
    (70, 150, 70): 0.7,
    (215, 90, 80): 0.7,
}


def absorbed(palette: Palette, chance: Chance, strength: float = 1) -> Floats:
    colour = np.array([level + chance.gauss(0, 7) for level in chance.pick(palette)])
    return np.asarray(strength * (1 - colour.clip(0, 255) / 255))
