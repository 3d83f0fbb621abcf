"""Whole envelopes, laid out as in Iran, India, the Arab countries and Europe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import resized
from inkmoment.synthesis.fields import DIGIT_HEIGHT, Composer, Written
from inkmoment.synthesis.pens import survives_thinning
from inkmoment.synthesis.photographs import photographed, scanned
from inkmoment.synthesis.scenes import clutter, dyes
from inkmoment.synthesis.scenes.camera import Device, capture
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.handwriting import Specimen
from inkmoment.synthesis.scenes.labels import SIZE, Labels
from inkmoment.synthesis.scenes.layouts import Scene
from inkmoment.synthesis.scenes.ruling import Row, Ruling, rule
from inkmoment.synthesis.scenes.sheet import Sheet

Layout: TypeAlias = Literal["iranian", "indian", "arab", "european"]
Manner: TypeAlias = Literal["boxed", "free", "missing"]

LENGTHS: dict[Layout, int] = {"iranian": 10, "indian": 6, "arab": 5, "european": 5}
_MILLIMETRES = (220, 110), (220, 110), (162, 114), (190, 120), (229, 162)
_BOXES: dict[Ruling, float] = {"boxes": 5, "separate boxes": 6, "comb": 0.6}
_MOST_OUTLINES = 3  # of a digit: those of an 8
_DEVICES: dict[Device, float] = {"phone": 10, "scanner": 7, "exact": 2, "fax": 1}


class Code(NamedTuple):
    text: str
    corners: Floats  # of its writing, in the picture


@dataclass
class Envelope:
    """It lies turned anticlockwise by `quarters`. `others` are the sender's codes."""

    pixels: Pixels
    code: Code | None
    others: list[Code]
    quarters: int


@dataclass
class _Draft:
    """An envelope that is being addressed, by one hand. Sizes are in pixels."""

    sheet: Sheet
    length: int
    leftwards: bool
    size: float
    pen: float | None
    numerals: Pixels  # the part of the sheet's ink that is digits
    codes: list[Code] = field(default_factory=list)


class _Token(NamedTuple):
    """Marks side by side, each with its height against the hand's."""

    marks: list[tuple[Specimen, float]]
    is_number: bool = False
    code: str = ""


class Envelopes:
    """Addressed with these `digits` and `words`."""

    def __init__(
        self,
        digits: Sequence[Written],
        words: Sequence[Pixels],
        seed: int,
        labels: Labels | None = None,
    ) -> None:
        self.chance, self._labels = Chance(seed), labels or Labels()
        self._pools, self._words = Composer(digits, seed).pools, words
        self._pool = self._pools[0]

    def any(self, layout: Layout, manner: Manner, quarters: int = 0) -> Envelope:
        """`manner` is that of the destination's code."""
        chance, (draft, others) = self.chance, self._addressed(layout, manner)
        sheet = draft.sheet
        passed = cv2.merge(list(sheet.passed))
        pixels, homography = (
            photographed(passed, chance, chance.gauss(0, 6), 0.025, chance.uniform(0.75, 1))
            if chance.happens(0.45)
            else scanned(passed, chance)
        )
        for _ in range(quarters):
            homography = np.array(((0, 1, 0), (-1, 0, pixels.shape[1]), (0, 0, 1))) @ homography
            pixels = np.ascontiguousarray(np.rot90(pixels))
        codes = [
            Code(text, cv2.perspectiveTransform(corners[None], homography)[0])
            for text, corners in draft.codes
        ]
        return Envelope(pixels, next(iter(codes[others:]), None), codes[:others], quarters)

    def scene(self, layout: Layout, manner: Manner, area: float) -> Scene:
        """Lying straight, in so many pixels. The truth's `ruling` is the ink of the digits."""
        draft, _ = self._addressed(layout, manner)
        sheet, device = draft.sheet, self.chance.pick(_DEVICES)
        pixels = capture(sheet, device, math.sqrt(area / sheet.ink.size))
        truth = (
            resized(own, *pixels.shape[:2]) for own in (sheet.ink, draft.numerals, sheet.boxes)
        )
        return Scene(pixels, next(truth), next(truth), next(truth), True)

    def _addressed(self, layout: Layout, manner: Manner) -> tuple[_Draft, int]:
        """And how many of its codes, from the first, are the sender's."""
        chance, self._pool = self.chance, self.chance.choice(self._pools)
        millimetre = chance.uniform(6, 8)
        width, height = (round(millimetre * side) for side in chance.choice(_MILLIMETRES))
        size = millimetre * chance.uniform(4, 7)
        pen = millimetre * chance.uniform(0.3, 0.6) if chance.happens(0.6) else None
        sheet, leftwards = Sheet(height, width, chance), layout in ("iranian", "arab")
        draft = _Draft(sheet, LENGTHS[layout], leftwards, size, pen, sheet.layer())
        is_left = not leftwards or chance.happens(0.6)
        self._sender(replace(draft, size=size * chance.uniform(0.7, 1)), layout, is_left)
        others = len(draft.codes)
        self._destination(draft, manner, has_boxes=layout == "iranian" or chance.happens(0.3))
        self._postage(sheet, size, is_left)
        sheet.ink = np.maximum(sheet.ink, draft.numerals)
        colour = dyes.absorbed(dyes.PENS, chance, chance.uniform(0.7, 1))
        sheet.dye(sheet.ink, colour, 0.2, size / 3)
        return draft, others

    def _sender(self, draft: _Draft, layout: Layout, is_left: bool) -> None:
        chance, (height, width) = self.chance, draft.sheet.shape
        if layout != "iranian" and chance.happens(0.3):
            return
        left = width * (chance.uniform(0.03, 0.08) if is_left else chance.uniform(0.42, 0.48))
        span = left, left + 0.5 * width
        y, pitch = height * chance.uniform(0.07, 0.1), draft.size * chance.uniform(1.5, 1.9)
        while y + 2.2 * pitch < 0.36 * height:
            self._line(draft, self._address(draft), span, y)
            y += pitch
        if layout == "iranian":
            self._boxes(draft, span, y + 0.3 * pitch, is_filled=chance.happens(0.85))
        elif chance.happens(0.8):
            self._line(draft, self._with_code(draft), span, y)

    def _destination(self, draft: _Draft, manner: Manner, has_boxes: bool) -> None:
        chance, (height, width) = self.chance, draft.sheet.shape
        left = width * chance.uniform(0.08 if draft.leftwards else 0.25, 0.4)
        span = left, min(0.96 * width, left + width * chance.uniform(0.56, 0.75))
        pitch = draft.size * chance.uniform(1.6, 2.2)
        y = height * chance.uniform(0.45, 0.52)
        room = int((0.93 * height - y) / pitch)
        count = chance.randint(min(2, room), min(4, room))
        has_boxes |= manner == "boxed"
        lines = [self._address(draft) for _ in range(count + (not has_boxes))]
        if len(lines) > 1 and chance.happens(0.45):
            lengths = [n for n in (7, 8, 10, 11, 11) if n != draft.length and n > draft.length - 3]
            lines[-1] = [self._word(), self._number(chance.choice(lengths), is_grouped=True)]
        if manner == "free":
            lines[chance.randrange(max(0, len(lines) - 2), len(lines))] = self._with_code(draft)
        is_ruled = chance.happens(0.25)
        for tokens in lines:
            self._line(draft, tokens, span, y)
            if is_ruled:
                row = Row(span[0], y - 0.7 * draft.size, span[1] - span[0], 1.7 * draft.size, 1)
                rule(draft.sheet, "underline", row)
            y += pitch
        if has_boxes:
            self._boxes(draft, span, min(0.92 * height, y + 0.2 * pitch), manner == "boxed")

    def _word(self) -> _Token:
        ink = self.chance.choice(self._words)
        tall = min(self.chance.uniform(1, 1.5), 5 * len(ink) / ink.shape[1])
        return _Token([(Specimen(ink), tall)])

    def _number(self, count: int, is_code: bool = False, is_grouped: bool = False) -> _Token:
        chance = self.chance
        text = "".join(chance.choices(sorted(self._pool), k=count))
        inks = [chance.choice(self._pool[label]) for label in text]
        # Some sets enlarge the dot that is a zero, and it has no centre line to draw again.
        marks = [
            (Specimen(ink, may_thin=False), min(len(ink) / DIGIT_HEIGHT, chance.uniform(0.2, 0.35)))
            if label == "٠"
            else (Specimen(ink, may_thin=_may_thin(ink)), len(ink) / DIGIT_HEIGHT)
            for label, ink in zip(text, inks, strict=True)
        ]
        if is_grouped and chance.happens(0.4):
            is_dash = chance.happens(0.6)
            dash = Specimen(np.full((3, 14), 255 * is_dash, np.uint8), may_thin=False)
            marks.insert(count // 2 if is_code else chance.randint(3, 4), (dash, 0.08))
        return _Token(marks, True, text * is_code)

    def _address(self, draft: _Draft) -> list[_Token]:
        tokens = [self._word() for _ in range(self.chance.randint(1, 5))]
        if self.chance.happens(0.4):
            house = self._number(self.chance.randint(1, 4))
            tokens.insert(self.chance.randint(0, len(tokens)), house)
        return tokens

    def _with_code(self, draft: _Draft) -> list[_Token]:
        tokens = [self._number(draft.length, is_code=True, is_grouped=draft.length > 5)]
        if self.chance.happens(0.55):
            tokens.insert(0, self._word())
        return tokens + [self._word() for _ in range(self.chance.choice((0, 0, 1, 2)))]

    def _line(
        self, draft: _Draft, tokens: list[_Token], span: tuple[float, float], y: float
    ) -> None:
        """As much of it as there is room for. A code is never left out."""
        chance, size = self.chance, draft.size
        spacing, slope = size * chance.uniform(0.06, 0.4), chance.gauss(0, 0.015)
        space = max(2 * spacing, size * chance.uniform(0.6, 1.5))
        drawn = [
            [own.written(size * tall, draft.pen) for own, tall in marks] for marks, *_ in tokens
        ]
        widths = [sum(scale * ink.shape[1] + spacing for ink, scale in own) for own in drawn]
        tokens = list(tokens)
        while len(widths) > 1 and sum(widths) + space * len(widths) > span[1] - span[0]:
            place = max(i for i, token in enumerate(tokens) if not token.code)
            del drawn[place], widths[place], tokens[place]
        spare = max(0, span[1] - span[0] - sum(widths) - space * len(widths))
        x = span[0] + spare * abs(draft.leftwards - chance.uniform(0, 0.4))
        for marks, token in list(zip(drawn, tokens, strict=True))[:: -1 if draft.leftwards else 1]:
            start, layer = x, draft.numerals if token.is_number else draft.sheet.ink
            for ink, scale in marks:
                wide, level = scale * ink.shape[1], y + slope * (x - span[0])
                draft.sheet.paste(
                    layer, ink, x + wide / 2, level + chance.gauss(0, 0.06 * size), scale
                )
                x += wide + spacing * chance.uniform(0.5, 1.5)
            if token.code:
                middle = y + slope * ((start + x) / 2 - span[0])
                draft.codes.append(Code(token.code, _corners(start, x - spacing, middle, size)))
            x += space * chance.uniform(0.7, 1.3)

    def _boxes(self, draft: _Draft, span: tuple[float, float], y: float, is_filled: bool) -> None:
        chance, sheet, size = self.chance, draft.sheet, draft.size
        pitch = min(size * chance.uniform(1.15, 1.7), (span[1] - span[0]) / (draft.length + 0.5))
        tall, size = pitch * chance.uniform(1, 1.35), min(size, pitch)
        left = span[0] + (span[1] - span[0] - pitch * (draft.length + 0.5)) * chance.random()
        row = Row(left, y - tall / 2, pitch, tall, draft.length)
        rule(sheet, chance.pick(_BOXES), row)
        if chance.happens(0.6):
            clutter.label_beside(sheet, self._labels, row, 0.6 * size)
        if is_filled:
            marks, _, code = self._number(draft.length, is_code=True)
            for place, (specimen, height) in enumerate(marks):
                ink, scale = specimen.written(0.85 * size * height, draft.pen)
                scale = min(scale, 0.9 * pitch / ink.shape[1], 0.9 * tall / len(ink))
                x = left + pitch * (place + 0.5 + chance.gauss(0, 0.06))
                sheet.paste(draft.numerals, ink, x, y + tall * chance.gauss(0, 0.06), scale)
            draft.codes.append(
                Code(code, _corners(left + pitch / 4, row.right - pitch / 4, y, size))
            )

    def _postage(self, sheet: Sheet, size: float, sender_is_left: bool) -> None:
        """Stamps and a postmark in the free corner, print here and there, and a bar code."""
        chance, (height, width) = self.chance, sheet.shape
        corner = Sheet(round(0.4 * height), round(0.38 * width), chance)
        for _ in range(chance.randint(1, 3)):
            clutter.picture(corner, 1.3 * size)
        for _ in range(chance.choice((0, 1, 1, 2))):
            clutter.stamp(corner, self._labels, 0.8 * size, 0.9)
        columns = slice(-corner.width, None) if sender_is_left else slice(corner.width)
        sheet.passed[:, : corner.height, columns] *= corner.passed
        layer = sheet.layer()
        for _ in range(chance.randint(0, 3)):
            x, y = chance.choice(((0.15, 0.9), (0.12, 0.45), (0.6, 0.04), (0.12, 0.7)))
            label, scale = self._labels.any(chance)[0], size * chance.uniform(0.4, 0.8) / SIZE
            sheet.paste(
                layer, label, x * width, y * height, min(scale, 0.2 * width / label.shape[1])
            )
        if chance.happens(0.4):
            bars = np.flatnonzero(chance.arrays.random(70) < 0.7) * 0.22 * size + 0.35 * width
            ends = np.array([[(x, 0.965 * height), (x, 0.965 * height + size / 2)] for x in bars])
            sheet.trace(layer, ends, size / 12)
        sheet.soil(layer, dyes.absorbed(dyes.PRINT, chance, chance.uniform(0.5, 1)))
        if chance.happens(0.1):
            clutter.stamp(sheet, self._labels, size, 0.6)
        if chance.happens(0.12):
            clutter.dirt(sheet, size)


def _may_thin(ink: Pixels) -> bool:
    """The centre line of a speckled scan is a scribble."""
    outlines, _ = cv2.findContours((ink > 80).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    return len(outlines) <= _MOST_OUTLINES and survives_thinning(ink)


def _corners(left: float, right: float, middle: float, size: float) -> Floats:
    top, bottom = middle - size / 2, middle + size / 2
    return np.array(((left, top), (right, top), (right, bottom), (left, bottom)))
