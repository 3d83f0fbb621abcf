"""The printed lines of a form: boxes, combs, lines to write on, and squared paper."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Floats
from inkmoment.synthesis.distortion import round_pen
from inkmoment.synthesis.scenes import dyes
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.sheet import SUBPIXEL_BITS, Sheet

Ruling: TypeAlias = Literal[
    "none", "boxes", "table", "separate boxes", "comb", "frame", "underline", "lined", "squared"
]
BOXED: tuple[Ruling, ...] = ("boxes", "table", "separate boxes", "comb")

_TRUE_WIDTH = 3  # pixels: every line is this wide in the truth, however it is printed
_BOX_INSET = 4.5  # pixels between a box's line and its inside, so that the insides never join


@dataclass(frozen=True)
class Row:
    """`count` places for characters, side by side."""

    left: float
    top: float
    pitch: float
    height: float
    count: int

    @property
    def right(self) -> float:
        return self.left + self.count * self.pitch

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def middle(self) -> float:
        return self.top + self.height / 2


@dataclass(frozen=True)
class Stroke:
    """How a line is printed. `period` is that of its dashes or dots, and 0 for a solid one."""

    width: int
    absorbed: Floats
    period: float = 0
    dash: float = 0
    wobble: float = 0
    is_round: bool = True

    @classmethod
    def random(cls, chance: Chance, size: float, broken: float = 0.4) -> Self:
        """For boxes of about `size` pixels."""
        width = max(1, round(size * chance.scale(0.008, 0.055)))
        strength = chance.uniform(0.75, 1) if chance.happens(0.5) else chance.scale(0.18, 0.8)
        stroke = cls(width, dyes.absorbed(dyes.PRINT, chance, strength))
        if chance.happens(broken / 2):
            width = max(width, round(size * chance.scale(0.018, 0.08)))
            period = (width + 1) * chance.scale(1.4, 4)
            return replace(stroke, width=width, period=period, is_round=chance.happens(0.7))
        if chance.happens(broken / (2 - broken)):
            period = max(2.5 * width + 2, size * chance.scale(0.05, 0.3))
            dash = max(0.0, period * chance.uniform(0.45, 0.8) - width)
            return replace(stroke, period=period, dash=dash, is_round=chance.happens(0.3))
        if chance.happens(0.15):  # ruled by hand
            pen = dyes.absorbed(dyes.PENS, chance, chance.uniform(0.4, 1))
            return replace(stroke, absorbed=pen, wobble=size * chance.uniform(0.002, 0.014))
        return replace(stroke, is_round=False)


def rule(sheet: Sheet, kind: Ruling, row: Row) -> None:
    chance, size = sheet.chance, min(row.height, 1.2 * sheet.height)
    stroke = Stroke.random(chance, size, {"underline": 0.65, "squared": 0.15}.get(kind, 0.4))
    if kind in ("boxes", "table"):
        _joined_boxes(sheet, row, stroke, is_table=kind == "table")
    elif kind == "separate boxes":
        _separate_boxes(sheet, row, stroke)
    elif kind == "comb":
        _comb(sheet, row, stroke)
    elif kind == "frame":
        radius = chance.happens(0.3) * chance.uniform(0.05, 0.4) * row.height
        draw(sheet, [_outline(row.left, row.top, row.right, row.bottom, radius)], stroke)
    elif kind == "underline":
        y = row.bottom - row.height * chance.uniform(-0.05, 0.45)
        ends = (-20, sheet.width + 20) if chance.happens(0.5) else (row.left, row.right)
        lines = [y, y + 2 * stroke.width + 3] if chance.happens(0.06) else [y]
        draw(sheet, [_line(ends[0], y, ends[1], y) for y in lines], stroke)
    elif kind != "none":
        _exercise_paper(sheet, size, stroke, is_squared=kind == "squared")


def draw(sheet: Sheet, paths: list[Floats], stroke: Stroke) -> None:
    chance, layer = sheet.chance, sheet.layer()
    for path in paths:
        if stroke.wobble:
            path = path + chance.arrays.normal(0, stroke.wobble, path.shape)
        sheet.trace(sheet.ruling, path[None], _TRUE_WIDTH - 1)
        sheet.trace(layer, _dashes(path, stroke, chance) if stroke.period else path[None])
    if stroke.width > 1:
        square = np.ones((stroke.width, stroke.width), np.uint8)
        layer = cv2.dilate(layer, round_pen(stroke.width) if stroke.is_round else square)
    inked = (stroke.dash + stroke.width) / stroke.period if stroke.period else 1
    sheet.faintest_line = min(sheet.faintest_line, stroke.width * inked * stroke.absorbed.mean())
    worn = chance.happens(0.3) * chance.uniform(0, 0.45)
    sheet.soil(layer, stroke.absorbed, worn, chance.scale(3, 40))


def _joined_boxes(sheet: Sheet, row: Row, stroke: Stroke, is_table: bool) -> None:
    chance = sheet.chance
    beyond = is_table * row.height
    edges = row.left + row.pitch * np.arange(row.count + 1)
    overshoot = 4 * stroke.wobble * chance.random()
    walls = [
        _line(x, row.top - beyond - overshoot, x, row.bottom + beyond + overshoot) for x in edges
    ]
    levels = {row.top - beyond, row.top, row.bottom, row.bottom + beyond}
    frame = [_line(row.left - overshoot, y, row.right + overshoot, y) for y in sorted(levels)]
    if chance.happens(0.35):  # a heavy frame with light walls
        heavy = replace(
            stroke,
            absorbed=stroke.absorbed / stroke.absorbed.max() * chance.uniform(0.6, 0.97),
            width=max(2, round(row.height * chance.uniform(0.025, 0.09))),
            period=0,
        )
        light = replace(
            stroke, width=1, absorbed=dyes.absorbed(dyes.PRINT, chance, chance.scale(0.15, 0.9))
        )
        draw(sheet, [*frame, walls[0], walls[-1]], heavy)
        draw(sheet, walls[1:-1], light)
    else:
        draw(sheet, frame + walls, stroke)
    for top in {row.top - beyond, row.top, row.top + beyond}:
        for left in edges[:-1]:
            _mark_box(sheet, left, top, left + row.pitch, top + row.height)


def _separate_boxes(sheet: Sheet, row: Row, stroke: Stroke) -> None:
    chance = sheet.chance
    gap = row.pitch * chance.uniform(0.03, 0.11)
    radius = chance.happens(0.5) * chance.scale(0.06, 0.5) * min(row.pitch - 2 * gap, row.height)
    lefts = row.left + row.pitch * np.arange(row.count)
    boxes = [(left + gap, row.top, left + row.pitch - gap, row.bottom) for left in lefts]
    outlines = [_outline(*box, radius) for box in boxes]
    is_tinted = chance.happens(0.15)
    if is_tinted:  # white boxes on a tint, or tinted boxes on white
        tint = sheet.layer()
        cv2.fillPoly(tint, list(sheet.fixed(np.array(outlines))), 255, cv2.LINE_AA, SUBPIXEL_BITS)
        colour = dyes.absorbed(dyes.PRINT, chance, chance.uniform(0.08, 0.4))
        sheet.soil(255 - tint if chance.happens(0.6) else tint, colour)
    if not is_tinted or chance.happens(0.5):
        draw(sheet, outlines, stroke)
    for box in boxes:
        _mark_box(sheet, *box)


def _comb(sheet: Sheet, row: Row, stroke: Stroke) -> None:
    chance = sheet.chance
    edges = row.left + row.pitch * np.arange(row.count + 1)
    tooth = row.height * chance.scale(0.12, 0.7)
    if chance.happens(0.25):  # a line for each character, with or without its own two teeth
        gap, tooth = row.pitch * chance.uniform(0.06, 0.16), tooth * chance.happens(0.5)
        ups = np.array((tooth, 0, 0, tooth))
        paths = [
            np.c_[np.repeat((x + gap, x + row.pitch - gap), 2), row.bottom - ups]
            for x in edges[:-1]
        ]
    else:
        paths = [_line(x, row.bottom - tooth, x, row.bottom) for x in edges]
        paths.append(_line(row.left, row.bottom, row.right, row.bottom))
        if chance.happens(0.35):
            paths.append(_outline(row.left, row.top, row.right, row.bottom, 0))
    draw(sheet, paths, stroke if tooth > 3 * stroke.period else replace(stroke, period=0))
    for left in edges[:-1]:
        _mark_box(sheet, left, row.top, left + row.pitch, row.bottom)


def _exercise_paper(sheet: Sheet, size: float, stroke: Stroke, is_squared: bool) -> None:
    chance = sheet.chance
    pitch = max(9, size * (chance.scale(0.14, 0.75) if is_squared else chance.scale(0.35, 1.1)))
    margin = 0.15 * max(sheet.shape)
    rows, columns = (
        np.arange(-margin - pitch * chance.random(), side + margin, pitch) for side in sheet.shape
    )
    paths = [_line(-margin, y, sheet.width + margin, y) for y in rows]
    if is_squared or chance.happens(0.2):
        columns = columns if is_squared else np.array([chance.uniform(0, sheet.width)])
        paths += [_line(x, -margin, x, sheet.height + margin) for x in columns]
    colour = stroke.absorbed
    if chance.happens(0.6):
        colour = dyes.absorbed(
            {(70, 130, 200): 3, (90, 90, 100): 1}, chance, chance.uniform(0.2, 0.9)
        )
    width = max(1, min(stroke.width, round(pitch / 12)))
    draw(sheet, paths, replace(stroke, width=width, absorbed=colour, wobble=0))


def _mark_box(sheet: Sheet, left: float, top: float, right: float, bottom: float) -> None:
    inside = _outline(
        left + _BOX_INSET, top + _BOX_INSET, right - _BOX_INSET, bottom - _BOX_INSET, 0
    )
    cv2.fillPoly(sheet.boxes, [sheet.fixed(inside)], 255, cv2.LINE_8, SUBPIXEL_BITS)


_ALONG = np.linspace(0, 1, 9)[:, None]  # points enough for a line to bend with the sheet
_QUARTERS = np.repeat(np.arange(4), 6) * (math.pi / 2) + np.tile(np.linspace(0, math.pi / 2, 6), 4)
_ARCS = np.c_[np.cos(_QUARTERS), np.sin(_QUARTERS)]


def _line(x0: float, y0: float, x1: float, y1: float) -> Floats:
    return np.asarray((x0, y0) + _ALONG * (x1 - x0, y1 - y0))


def _outline(left: float, top: float, right: float, bottom: float, radius: float) -> Floats:
    left, top, right, bottom = left + radius, top + radius, right - radius, bottom - radius
    centres = np.repeat(((right, bottom), (left, bottom), (left, top), (right, top)), 6, axis=0)
    points = centres + radius * _ARCS
    return np.concatenate([points, points[:1]])


def _dashes(path: Floats, stroke: Stroke, chance: Chance) -> Floats:
    """(dashes, 2, 2): where each starts and ends."""
    travelled = np.concatenate([[0], np.hypot(*(path[1:] - path[:-1]).T).cumsum()])
    starts = np.arange(chance.random() * stroke.period, travelled[-1], stroke.period)
    ends = starts[:, None] + (0, stroke.dash + 0.3)
    return np.stack([np.interp(ends, travelled, axis) for axis in path.T], axis=-1)
