"""What else gets onto paper: print, highlighter, stamps, patterns, show-through and dirt.

`size` is always the height of the handwriting near by, in pixels.
"""

import math

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.synthesis.scenes import dyes
from inkmoment.synthesis.scenes.labels import SIZE, Labels
from inkmoment.synthesis.scenes.ruling import Row
from inkmoment.synthesis.scenes.sheet import Sheet

_TURN = np.linspace(0, 2 * math.pi, 49)
_CIRCLE = np.c_[np.cos(_TURN), np.sin(_TURN)]
_SQUARE = np.array(((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1.0)))


def label_beside(sheet: Sheet, labels: Labels, row: Row, size: float) -> None:
    """At one end of the row, where there is room, or else as the script has it."""
    chance, layer = sheet.chance, sheet.layer()
    label, is_arabic = labels.any(chance, colon=chance.happens(0.75))
    scale = max(10, size * chance.scale(0.4, 1.2)) / SIZE
    offset = size * chance.scale(0.08, 0.7) + scale * label.shape[1] / 2
    more_after = sheet.width - row.right - row.left
    is_after = more_after > 0 if abs(more_after) > size else is_arabic != chance.happens(0.1)
    x = row.right + offset if is_after else row.left - offset
    sheet.paste(layer, label, x, row.middle + size * chance.gauss(0, 0.2), scale)
    sheet.soil(layer, _print_colour(sheet))


def caption(sheet: Sheet, labels: Labels, x: float, edge: float, side: int, size: float) -> None:
    """Print that lies above (`side` -1) or below (1) the level `edge`; or on it (0)."""
    chance, layer = sheet.chance, sheet.layer()
    scale = max(9, size * chance.scale(0.25, 0.9)) / SIZE
    for _ in range(chance.choice((1, 1, 1, 2, 4))):
        label, _ = labels.any(chance, colon=chance.happens(0.4))
        sheet.paste(layer, label, x, edge + side * (scale * len(label) / 2 + 2), scale)
        edge += (side or 1) * scale * SIZE * 1.3
    sheet.soil(layer, _print_colour(sheet))


def highlighter(sheet: Sheet, row: Row, size: float) -> None:
    chance, layer = sheet.chance, sheet.layer()
    half = max(5, size * chance.uniform(0.2, 0.8))
    y, rise = row.middle + size * chance.gauss(0, 0.15), size * chance.gauss(0, 0.06)
    reach = (row.right - row.left) * chance.uniform(0.25, 0.7)
    x = (row.left + row.right) / 2 + reach * chance.gauss(0, 0.15)
    corners = _SQUARE[:4] * (reach, half) + (x, y) + np.outer(_SQUARE[:4, 0], (0, rise))
    cv2.fillPoly(layer, [sheet.seen(corners).astype(np.int32)], 255)
    if chance.happens(0.5):
        layer = cv2.GaussianBlur(layer, (0, 0), chance.uniform(0.5, 2))
    colour = dyes.absorbed(dyes.HIGHLIGHTERS, chance, chance.uniform(0.5, 1))
    sheet.soil(layer, colour, chance.happens(0.5) * chance.uniform(0, 0.3))


def stamp(sheet: Sheet, labels: Labels, size: float, strongest: float) -> None:
    """A rubber stamp or a postmark: rings or a frame round some print, or wavy lines."""
    chance, layer = sheet.chance, sheet.layer()
    radius, pen = size * chance.scale(0.6, 3), max(1, size * chance.scale(0.025, 0.2))
    angle = chance.uniform(0, 2 * math.pi)
    aside = max(0, radius + size * chance.uniform(-1.2, 0.2)) * np.array(
        (math.cos(angle), math.sin(angle))
    )
    aside *= chance.choice((1, 1, chance.random()))  # Its print, too, may fall on the writing.
    centre = np.array((chance.uniform(0.25, 0.75) * sheet.width, sheet.height / 2)) + aside
    turn = chance.gauss(0, chance.choice((3, 25)))
    turning = cv2.getRotationMatrix2D((0, 0), turn, 1)[:, :2].T
    kind = chance.pick({"rings": 5, "frame": 2, "waves": 2.5, "words": 1})
    if kind == "waves":
        x = np.linspace(-1, 1, 60) * max(sheet.shape)
        wave = size * chance.uniform(0, 0.25) * np.sin(x / size * chance.uniform(1.2, 4) + angle)
        levels = np.arange(-chance.randint(1, 4), chance.randint(2, 4)) * max(
            4 * pen, size * chance.uniform(0.3, 0.7)
        )
        lines = np.array([np.c_[x, wave + level] for level in levels])
        sheet.trace(layer, lines @ turning + centre - aside / 2, min(pen, 0.1 * size))
    elif kind != "words":
        outline = (_CIRCLE if kind == "rings" else _SQUARE) * (1, chance.choice((1, 1, 0.65)))
        for share in (1, chance.uniform(0.6, 0.9))[: chance.choice((1, 2, 2))]:
            sheet.trace(layer, (outline * radius * share @ turning + centre)[None], pen)
    if kind == "words" or chance.happens(0.7):
        for line in range(chance.randint(1, 3)):
            label, _ = labels.any(chance)
            label = label[:, : chance.randint(2, 6) * SIZE]  # A few letters are set large.
            x, y = np.array((0, (line - 1) * 0.45 * radius)) @ turning + centre
            scale = min(
                max(10, radius * chance.uniform(0.25, 0.55)) / SIZE, 2.5 * radius / label.shape[1]
            )
            sheet.paste(layer, label, x, y, scale, turn)
    colour = dyes.absorbed(dyes.STAMPS, chance, strongest * chance.uniform(0.45, 1))
    sheet.soil(layer, colour, chance.happens(0.5) * chance.uniform(0.1, 0.6), chance.scale(2, 25))


def security_pattern(sheet: Sheet, labels: Labels, size: float) -> None:
    """As on cheques and inside envelopes: waves, hatching, a screen of dots or tiny print."""
    chance = sheet.chance
    rows, columns = (np.arange(side, dtype=np.float32) for side in sheet.shape)
    kind = chance.pick({"waves": 5, "screen": 2, "print": 1})
    if kind == "print":
        label = cv2.resize(
            labels.any(chance)[0], None, fx=0.3, fy=0.3, interpolation=cv2.INTER_AREA
        )
        tile = np.pad(label, 2)
        layer = np.tile(tile, np.array(sheet.shape) // tile.shape + 1)[
            : sheet.height, : sheet.width
        ]
    else:
        period, angle = max(4.5, size * chance.scale(0.06, 0.45)), chance.uniform(0, math.pi)
        waves = []
        for _ in range(2 if kind == "screen" else chance.randint(1, 2)):
            across = np.add.outer(rows * math.sin(angle), columns * math.cos(angle))
            if kind == "waves":
                across += chance.uniform(0, 0.4) * size * chance.clouds(sheet.shape, 2 * size)
            waves.append(np.cos(across * (2 * math.pi / period)))
            angle += math.pi / 2 if kind == "screen" else chance.uniform(0.3, 1.6)
        crest = np.min(waves, axis=0) if kind == "screen" else np.max(waves, axis=0)
        level = (
            chance.uniform(0, 0.4)
            if kind == "screen"
            else math.cos(math.pi * min(0.5, 2.2 / period))
        )
        layer = (((crest - level) / (1 - level)).clip(0, 1) * 255).astype(np.uint8)
    sheet.soil(layer, dyes.absorbed(dyes.PRINT, chance, chance.scale(0.08, 0.42)), 0.3, 3 * size)


def show_through(sheet: Sheet, behind: Pixels, strongest: float) -> None:
    """`behind` is what is on the other side, as seen from that side."""
    chance = sheet.chance
    layer = cv2.GaussianBlur(cv2.flip(behind, 1), (0, 0), chance.scale(1.1, 4))
    colour = dyes.absorbed(dyes.PENS, chance) if chance.happens(0.4) else np.ones(3)
    strength = min(0.5, strongest * 255 / max(1, int(layer.max()))) * chance.triangular(0.2, 1, 1)
    sheet.soil(layer, colour * strength, chance.happens(0.5) * chance.uniform(0, 0.3))


def dirt(sheet: Sheet, size: float) -> None:
    """Dust, and a stain or a fold."""
    chance, layer = sheet.chance, sheet.layer()
    kind = chance.pick({"dust": 3, "stain": 1, "fold": 1})
    corner = np.array(sheet.shape[::-1])
    if kind == "dust":
        spots = chance.arrays.random((int(chance.scale(1, 25)), 1, 2)) * corner
        sheet.trace(layer, np.concatenate([spots, spots + 0.4], axis=1))
        # Close to a letter, a speck cannot be told from one of its dots.
        reach = np.ones((int(0.8 * size) | 1,) * 2, np.uint8)
        layer[cv2.dilate(sheet.ink, reach) > 0] = 0
        sheet.soil(layer, np.full(3, chance.uniform(0.2, 0.9)))
    elif kind == "stain":
        blot = (chance.clouds(sheet.shape, size * chance.uniform(1, 3)) - 0.6) * chance.scale(1, 12)
        colour = np.array((0.5, 0.7, 1)) * chance.uniform(0.08, 0.35)
        sheet.soil((blot.clip(0, 1) * 255).astype(np.uint8), colour)
    else:
        sheet.trace(layer, _across(sheet)[None], chance.randint(1, 3))
        layer = cv2.GaussianBlur(layer, (0, 0), chance.uniform(0.7, 2.5))
        sheet.soil(layer, np.full(3, chance.uniform(0.05, 0.3)), 0.4)


def paper_edge(sheet: Sheet) -> None:
    """The table or the scanner's lid, or a black bar of the form, along one side."""
    chance, layer = sheet.chance, sheet.layer()
    turned = np.rot90(layer, chance.randrange(4))
    depth = min(sheet.shape) * chance.scale(0.02, 0.18)
    edge = depth + chance.gauss(0, 0.5) * depth * np.linspace(-1, 1, turned.shape[1])
    turned[:] = (edge - np.arange(len(turned))[:, None]).clip(0, 1) * 255
    layer[cv2.dilate(sheet.ink, np.ones((3, 3), np.uint8)) > 0] = 0
    colour = chance.uniform(0.3, 0.95) - chance.arrays.uniform(0, 0.15, 3)
    sheet.soil(layer, colour, chance.uniform(0, 0.3), chance.scale(3, 30))


def picture(sheet: Sheet, size: float) -> None:
    """A postage stamp, a bar code or a corner marker, where there is no writing."""
    chance, kind = sheet.chance, sheet.chance.pick({"postage": 2, "bars": 2, "marker": 1})
    height, width = (int(min(side - 1, size * chance.uniform(1, 4))) for side in sheet.shape)
    top, left = chance.randrange(sheet.height - height), chance.randrange(sheet.width - width)
    window = slice(top, top + height), slice(left, left + width)
    if sheet.ink[window].any():
        return
    for _ in range(3 if kind == "postage" else 1):
        layer = sheet.layer()
        if kind == "postage":
            shades: Floats = 0.4 + chance.scale(0.3, 2) * chance.clouds(
                (height, width), chance.scale(4, 30)
            )
            colour = chance.arrays.uniform(0, 0.8, 3)
        else:
            cells = (1, max(2, width // chance.randint(2, 5))) if kind == "bars" else (7, 7)
            bits = chance.arrays.integers(2, size=cells, dtype=np.uint8)
            shades = cv2.resize(bits, (width, height), interpolation=cv2.INTER_NEAREST)
            colour = _print_colour(sheet)
        layer[window] = shades.clip(0, 1) * 255
        sheet.soil(layer, colour)


def _print_colour(sheet: Sheet) -> Floats:
    return dyes.absorbed(dyes.PRINT, sheet.chance, sheet.chance.uniform(0.55, 1))


def _across(sheet: Sheet) -> Floats:
    """A nearly straight line from one side of the sheet to the other."""
    chance = sheet.chance
    along = np.linspace(-0.1, 1.1, 7)
    aside = chance.random() + chance.gauss(0, 0.15) * along + chance.arrays.normal(0, 0.008, 7)
    path = np.c_[along, aside] if chance.happens(0.5) else np.c_[aside, along]
    return np.asarray(path * sheet.shape[::-1])
