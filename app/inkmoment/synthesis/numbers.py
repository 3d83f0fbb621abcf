"""Numbers as people write them: slanted, touching, in groups, and with marks at their ends."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import transformed, trimmed
from inkmoment.synthesis.fields import DIGIT_HEIGHT, DOT_ZEROS, Composer, Written
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.synthesis.scenes.layouts import Pen, Scenes
from inkmoment.synthesis.scenes.ruling import BOXED, Row, Ruling
from inkmoment.synthesis.scenes.sheet import Sheet
from inkmoment.synthesis.scribbles import crossed_out

SEPARATOR, CROSSED_OUT = "/", "x"  # in a number's text

_SIZE = 40  # pixels: the height at which a line's digits are drawn, before it is put on paper


class _Stroke(NamedTuple):
    """Ranges: of degrees from level, and in digit heights, of length and of drop below middle."""

    angle: tuple[float, float]
    length: tuple[float, float]
    drop: tuple[float, float]


_SLASH = _Stroke((42, 72), (0.9, 1.7), (-0.05, 0.35))
_LOW_SLASH = _Stroke((45, 88), (0.35, 0.95), (0.3, 0.62))
_DASH = _Stroke((-8, 12), (0.35, 0.8), (-0.08, 0.2))
_COMMA = _Stroke((45, 90), (0.15, 0.4), (0.4, 0.62))
_POINT = _Stroke((0, 180), (0.01, 0.12), (0.3, 0.52))
_APOSTROPHE = _Stroke((60, 95), (0.15, 0.3), (-0.6, -0.45))
_LONG_DASH = _Stroke((-6, 14), (0.4, 1.6), (-0.1, 0.4))
# Where the zero is a dot, nobody writes a point.
_BESIDE_DOTS = {_SLASH: 4.0, _LOW_SLASH: 3, _DASH: 3, _COMMA: 1}
_BESIDE_RINGS = {_SLASH: 1.2, _DASH: 2.5, _COMMA: 2.5, _POINT: 5, _APOSTROPHE: 0.2}
_UPPER_BAR, _LOWER_BAR = (_Stroke((-5, 12), (0.4, 0.9), own) for own in ((-0.2, 0), (0.15, 0.35)))
_UPPER_DOT, _LOWER_DOT = (
    _Stroke((0, 180), (0.01, 0.1), own) for own in ((-0.3, -0.15), (0.2, 0.4))
)
_POST = _Stroke((65, 85), (0.9, 1.2), (-0.05, 0.05))
# What guards an amount's ends, or follows its label, in strokes over one another: - = # :
_SIGNS = {
    (_LONG_DASH,): 5.0,
    (_UPPER_BAR, _LOWER_BAR): 3,
    (_UPPER_BAR, _LOWER_BAR, _POST, _POST): 1,
    (_UPPER_DOT, _LOWER_DOT): 1.5,
}


class Numbers(Scenes):
    """Strips whose writing is known, made of these digits."""

    def __init__(self, samples: Sequence[Written], seed: int, labels: Labels | None = None) -> None:
        self._pools = [
            {
                label: [Specimen(ink, len(ink) / DIGIT_HEIGHT) for ink in inks]
                for label, inks in pool
            }
            for pool in map(dict.items, Composer(samples, seed).pools)
        ]
        groups = [[own for some in pool.values() for own in some] for pool in self._pools]
        super().__init__(Handwriting(groups), seed, labels)
        has_dots = any(sample.label in DOT_ZEROS for sample in samples)
        self._separators = _BESIDE_DOTS if has_dots else _BESIDE_RINGS
        self._text = ""

    def on_paper(self) -> tuple[Pixels, str]:
        """A picture, and what is written on it, which may be nothing."""
        self._text, height = "", self.chance.randint(56, 96)
        return self.strip(height, round(height * self.chance.uniform(2.2, 7))).pixels, self._text

    def clean(self) -> tuple[Pixels, str]:
        chance = self.chance
        ink, text = self._line(chance.choice((1, 2, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 10, 10)))
        scale = chance.scale(0.55, 1.5)
        ink = cv2.resize(ink, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        return 255 - np.pad(ink, 12), text

    def _write_row(
        self, sheet: Sheet, layer: Pixels, row: Row, kind: Ruling, size: float, pen: Pen
    ) -> None:
        chance, text = self.chance, ""
        if kind in BOXED:
            digits = self._digits(row.count, None if pen.width is None else pen.width / size)
            stray, first = chance.scale(0.04, 0.14), chance.choice((0, 0, 0, row.count // 3))
            for place, (label, ink) in enumerate(digits[first:], first):
                if first < place < row.count - 1 and chance.happens(0.015):
                    label, ink = SEPARATOR, self._mark([chance.choice((_SLASH, _DASH))], 3)[0]
                x = row.left + row.pitch * (place + 0.5 + chance.gauss(0, stray))
                y = row.middle + row.height * chance.gauss(0, stray)
                scale = min(size / _SIZE, row.pitch / ink.shape[1], row.height / len(ink))
                sheet.paste(layer, ink, x, y, scale, chance.gauss(0, 4))
                text += label
        else:
            room = row.right - row.left
            count = max(1, min(11, round(room / size * chance.uniform(0.5, 1.1))))
            ink, text = self._line(count, None if pen.width is None else pen.width / size)
            scale = min(size / _SIZE, 0.96 * room / ink.shape[1], 0.95 * sheet.height / len(ink))
            x = row.left + room / 2 + (room - scale * ink.shape[1]) * chance.uniform(-0.45, 0.45)
            reach = scale * len(ink) / 2
            sheet.paste(layer, ink, x, max(reach, min(sheet.height - reach, row.middle)), scale)
        if layer is sheet.ink:
            self._text = text

    def _digits(self, count: int, pen: float | None) -> list[tuple[str, Pixels]]:
        """By one hand, with a `pen` so many digit heights wide, or as they were written."""
        chance, pool = self.chance, self.chance.choice(self._pools)
        labels = sorted(pool)
        # Round amounts are mostly zeros, and some hands write those small.
        odds = [chance.choice((1, 1, 1, 3, 9)), chance.choice((1, 1, 1, 3)), *[1] * len(labels)]
        zero, uneven = chance.choice((1, 1, chance.uniform(0.6, 1.2))), chance.uniform(0, 0.12)
        breaking, digits = chance.choice((0, 0, 0, 0.25)), []
        for label in chance.choices(labels, odds[: len(labels)], k=count):
            specimen = chance.choice(pool[label])
            size = _SIZE * specimen.size * math.exp(chance.gauss(0, uneven))
            ink, scale = specimen.written(
                size * (zero if label == labels[0] else 1), pen and pen * _SIZE
            )
            shape = [max(2, round(scale * side)) for side in ink.shape[::-1]]
            ink = cv2.resize(ink, shape, interpolation=cv2.INTER_AREA)
            if chance.happens(0.008):
                label, ink = CROSSED_OUT, crossed_out(ink, chance.arrays)
            elif len(ink) > _SIZE / 2 and chance.happens(breaking):  # The pen skipped.
                ends = chance.arrays.uniform(0, shape, (2, 2)).astype(int).tolist()
                cv2.line(ink, ends[0], ends[1], 0, chance.randint(1, 2))
            digits.append((label, ink))
        return digits

    def _line(self, count: int, pen: float | None = None) -> tuple[Pixels, str]:
        chance = self.chance
        pen = pen or (chance.scale(0.04, 0.13) if chance.happens(0.5) else None)
        width = round(_SIZE * (pen or chance.uniform(0.07, 0.12)))
        canvas = np.zeros((4 * _SIZE, 4 * _SIZE * (count + 4)), np.uint8)
        spacing = chance.uniform(-0.02, 0.3) if chance.happens(0.7) else chance.uniform(0.3, 0.9)
        wander, x, text = chance.uniform(0.02, 0.1), float(_SIZE), ""
        ligatures = self._separators is _BESIDE_RINGS and chance.happens(0.15)
        for label, ink, drop in self._tokens(count, pen, width):
            gap = spacing * chance.uniform(0.5, 1.5) + chance.gauss(0, 0.05)
            # A slash leans over its neighbours, and a space may stand between groups.
            overhang = 0.3 * ink.shape[1] * (label == SEPARATOR and len(ink) > _SIZE / 3)
            left = round(max(x + _SIZE * (gap + 0.7 * chance.happens(0.03)) - overhang, 0))
            top = round(_SIZE * (2 + drop + chance.gauss(0, wander)) - len(ink) / 2)
            place = canvas[top : top + len(ink), left : left + ink.shape[1]]
            np.maximum(place, ink[: len(place), : place.shape[1]], out=place)
            if ligatures and text[-1:] in ("0", "5") and label.isdecimal() and gap < 0.4:
                start = round(x - 0.25 * _SIZE), round(_SIZE * chance.uniform(1.55, 1.7))
                cv2.line(canvas, start, (left + ink.shape[1] // 2, top + width), 255, width)
            x, text = left + ink.shape[1] - overhang, text + label
        for _ in range(chance.choice((0, 0, 0, 0, 1, 3))):  # specks, and slips off the line
            drop = chance.uniform(-1.1, 1.1)
            length = chance.uniform(0, 0.3) * (abs(drop) > 0.8)
            at = np.array((chance.uniform(0, x + _SIZE), _SIZE * (2 + drop)))
            ends = np.array([at, at + _SIZE * chance.arrays.normal(0, length, 2)], int).tolist()
            cv2.line(canvas, ends[0], ends[1], 255, width if length else max(1, width // 2))
        slant, tilt = chance.gauss(0.05, 0.16), chance.gauss(0, 0.03)
        matrix = np.array(((chance.scale(0.8, 1.2), -slant), (tilt, 1)))
        return transformed(trimmed(canvas), matrix), text.strip(SEPARATOR)

    def _tokens(self, count: int, pen: float | None, width: int) -> list[tuple[str, Pixels, float]]:
        """Each character or mark: its text, its ink, and its drop below the line's middle."""
        chance, tokens = self.chance, []
        stroke = chance.pick(self._separators)
        breaks = chance.sample(
            range(1, count), min(count - 1, chance.choice((0, 0, 0, 1, 1, 1, 2)))
        )
        low_zeros = chance.choice((0, 0, chance.uniform(-0.1, 0.3)))
        for place, (label, ink) in enumerate(self._digits(count, pen)):
            if place in breaks:
                tokens.append((SEPARATOR, *self._mark([stroke], width)))
            tokens.append((label, ink, low_zeros * (len(ink) < 0.6 * _SIZE)))
        if self._separators is _BESIDE_RINGS and chance.happens(0.15):
            tokens.append(("", *self._mark([_POINT], width)))
        if chance.happens(0.1):
            tokens.append(("", *self._mark(chance.pick(_SIGNS), width)))
        if chance.happens(0.04):
            tokens.insert(0, ("", *self._mark(chance.pick(_SIGNS), width)))
        return tokens

    def _mark(self, strokes: Sequence[_Stroke], width: int) -> tuple[Pixels, float]:
        chance, canvas = self.chance, np.zeros((3 * _SIZE, 3 * _SIZE), np.uint8)
        for place, stroke in enumerate(strokes):
            degrees, length, drop = (chance.uniform(*own) for own in stroke)
            angle, aside = math.radians(degrees), 0.13 * (-1) ** place * (stroke is _POST)
            along = np.linspace(-0.5, 0.5, 7)[:, None]
            forward = np.array((math.cos(angle), -math.sin(angle)))
            bow = chance.gauss(0.08, 0.15) * (0.25 - along**2) * forward[::-1] * (-1, 1)
            path = _SIZE * ((1.5 + aside, 1.5 + drop) + length * (along * forward + bow))
            cv2.polylines(canvas, [path.astype(np.int32)], False, 255, max(1, width), cv2.LINE_AA)
        _, top, _, tall = cv2.boundingRect(canvas)
        return trimmed(canvas), (top + tall / 2) / _SIZE - 1.5
