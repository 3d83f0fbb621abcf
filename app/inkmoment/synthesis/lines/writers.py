"""Who writes a line: a hand that is made of real digits, of skeletons or of a font, or a typist."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.line_reader.network import CROSS
from inkmoment.scripts import SCRIPTS, Script
from inkmoment.synthesis.distortion import round_pen
from inkmoment.synthesis.lines import skeletons
from inkmoment.synthesis.lines.glyphs import SIZE, Glyph, side_by_side, slanted, warped
from inkmoment.synthesis.lines.texts import APOSTROPHE, LETTER, SPACE, STRUCK_OUT
from inkmoment.synthesis.lines.typefaces import Typeface, any_face
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.handwriting import Specimen
from inkmoment.synthesis.scribbles import crossed_out

LATIN = SCRIPTS["latin"]
# Letters that nobody could tell from a digit are left out: O, I, l and the like.
LATIN_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ" * 2 + "acdefhkmnprtuvwxy"
ARABIC_LETTERS = "بپتثجچخژسشصضطظغفقکگنی"


@dataclass
class Samples:
    """The real writing of one script.

    Each of `sources` holds specimens of the digits 0 to 9, and is drawn from by its `weight`.
    `letters` are what a number in this script must not hold.
    """

    sources: list[Mapping[str, Sequence[Specimen]]] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    letters: list[Specimen] = field(default_factory=list)


class _Stroke(NamedTuple):
    """Ranges: of degrees from level, and in digit heights, of length and of drop below middle."""

    angle: tuple[float, float]
    length: tuple[float, float]
    drop: tuple[float, float]
    aside: float = 0


_SLASH = _Stroke((42, 72), (1.0, 1.7), (-0.05, 0.35))
_LOW_SLASH = _Stroke((42, 80), (0.45, 1.0), (0.28, 0.6))
_BARS = _Stroke((-5, 12), (0.4, 0.9), (-0.2, -0.05)), _Stroke((-5, 12), (0.4, 0.9), (0.15, 0.3))
_POSTS = tuple(_Stroke((65, 85), (0.9, 1.2), (-0.05, 0.05), side) for side in (-0.13, 0.13))
_MARKS: dict[str, tuple[_Stroke, ...]] = {
    ".": (_Stroke((0, 180), (0.01, 0.12), (0.28, 0.52)),),
    ",": (_Stroke((45, 95), (0.18, 0.5), (0.42, 0.66)),),
    "/": (_SLASH,),
    "-": (_Stroke((-8, 12), (0.3, 0.9), (-0.1, 0.22)),),
    APOSTROPHE: (_Stroke((60, 95), (0.15, 0.3), (-0.62, -0.45)),),
    "=": _BARS,
    "#": _BARS + _POSTS,
    ":": tuple(_Stroke((0, 180), (0.01, 0.1), drop) for drop in ((-0.3, -0.15), (0.2, 0.4))),
}


class Writer(ABC):
    """Writes the characters of `texts`, all in one style."""

    is_typed = False

    def __init__(self, script: Script, chance: Chance) -> None:
        self.script, self.chance = script, chance

    @abstractmethod
    def glyph(self, character: str) -> Glyph: ...

    @abstractmethod
    def line(self, text: str) -> Pixels:
        """Return the text's ink. Its middle row is the line's middle."""

    def _space(self) -> Glyph:
        return Glyph(np.zeros((1, round(SIZE * self.chance.uniform(0.25, 0.8))), np.uint8))


class Hand(Writer):
    """What all handwriting shares: a pen, a slant, spacing, marks and slips."""

    def __init__(self, script: Script, samples: Samples, chance: Chance) -> None:
        super().__init__(script, chance)
        self.samples = samples
        self.pen = SIZE * chance.scale(0.04, 0.14)
        self.slant = chance.gauss(0.04, 0.15)
        self._stretch = chance.scale(0.72, 1.25)
        self._unevenness = chance.uniform(0.02, 0.13)
        self._skips = chance.happens(0.12)
        self._zero_size = chance.choice((1, 1, chance.uniform(0.6, 1.3)))
        self._zero_drop = chance.choice((0, 0, chance.uniform(-0.15, 0.3))) * SIZE
        is_low = script.has_dot_zero and chance.happens(0.55)
        self._marks = _MARKS | {"/": (_LOW_SLASH if is_low else _SLASH,)}

    @abstractmethod
    def digit(self, digit: str) -> tuple[Pixels, float]:
        """Return a digit's ink, and the scale that brings it to the line's size."""

    def glyph(self, character: str) -> Glyph:
        chance = self.chance
        if character == SPACE:
            return self._space()
        if character in self._marks:
            return self._mark(self._marks[character])
        if character == CROSS:
            size = SIZE * chance.uniform(0.65, 1.1), SIZE * chance.uniform(0.8, 1.2)
            return Glyph(skeletons.drawn(chance.choice(skeletons.CROSSES), size, self.pen, chance))
        if character == STRUCK_OUT:
            ink = crossed_out(self.glyph(chance.choice("23456789")).ink, chance.arrays)
            return Glyph(self._varied(ink, 1.15 * SIZE / len(ink)))
        if character == LETTER:
            return Glyph(self._varied(*self._letter()))
        ink, scale = self.digit(character)
        ink = self._varied(ink, scale * (self._zero_size if character == "0" else 1))
        if self._skips and len(ink) > SIZE / 2 and chance.happens(0.3):
            ends = chance.arrays.uniform(0, ink.shape[::-1], (2, 2)).astype(int).tolist()
            cv2.line(ink, ends[0], ends[1], 0, chance.randint(1, 2))
        return Glyph(ink, self._zero_drop if len(ink) < 0.6 * SIZE else 0)

    def line(self, text: str) -> Pixels:
        chance = self.chance
        spacing = chance.uniform(-0.05, 0.3) if chance.happens(0.75) else chance.uniform(0.3, 0.9)
        wander, glyphs = chance.uniform(0.02, 0.1), []
        for character in text:
            ink, drop, bearing = self.glyph(character)
            gap = SIZE * (spacing * chance.uniform(0.4, 1.6) + chance.gauss(0, 0.06))
            if max(ink.shape) < 0.5 * SIZE:  # A dot that touched its neighbour would be lost.
                gap = max(gap, 0.2 * SIZE)
            glyphs.append(Glyph(ink, drop + SIZE * chance.gauss(0, wander), bearing + gap / 2))
        line, columns = side_by_side(glyphs)
        if not self.script.has_dot_zero and spacing < 0.35 and chance.happens(0.18):
            self._join(line, text, columns)
        return slanted(line, self.slant)

    def _join(self, line: Pixels, text: str, columns: list[tuple[int, int]]) -> None:
        """Run the pen on from each zero and five to the top of the next digit."""
        for place, ((_, right), (left, end)) in enumerate(pairwise(columns)):
            if text[place] in "05" and text[place + 1].isdecimal() and self.chance.happens(0.8):
                top = len(line) / 2 - SIZE * self.chance.uniform(0.25, 0.45)
                start, stop = (
                    (round(right - 0.2 * SIZE), round(top)),
                    ((left + end) // 2, round(top)),
                )
                cv2.line(line, start, stop, 255, max(1, round(0.7 * self.pen)), cv2.LINE_AA)

    def _letter(self) -> tuple[Pixels, float]:
        chance, letters = self.chance, self.samples.letters
        face = None if self.script.has_dot_zero else any_face(LATIN, "hand", chance)
        if face and (not letters or chance.happens(0.35)):
            specimen = _specimen_of(face, chance.choice(LATIN_LETTERS))
        else:
            specimen = chance.choice(letters) if letters else Specimen(self.glyph(STRUCK_OUT).ink)
        return specimen.written(SIZE * specimen.size, self.pen)

    def _varied(self, ink: Pixels, scale: float) -> Pixels:
        gauss = self.chance.gauss
        scale *= math.exp(gauss(0, self._unevenness))
        stretch, turn = self._stretch * math.exp(gauss(0, 0.08)), gauss(0, 0.06)
        return warped(ink, scale * np.array(((stretch, turn + gauss(0, 0.06)), (-turn, 1))))

    def _mark(self, strokes: Sequence[_Stroke]) -> Glyph:
        chance, paths = self.chance, []
        along = np.linspace(-0.5, 0.5, 7)[:, None]
        for stroke in strokes:
            angle = math.radians(chance.uniform(*stroke.angle))
            forward = np.array((math.cos(angle), -math.sin(angle)))
            bow = chance.gauss(0.08, 0.2) * (0.25 - along**2) * forward[::-1] * (-1, 1)
            centre = stroke.aside, chance.uniform(*stroke.drop)
            paths.append(SIZE * (centre + chance.uniform(*stroke.length) * (along * forward + bow)))
        ink, rows = skeletons.traced(paths, self.pen), np.vstack(paths)[:, 1]
        overhang = 0.25 * ink.shape[1] * (len(ink) > SIZE / 3 and len(strokes) == 1)
        return Glyph(ink, float(rows.min() + rows.max()) / 2, -overhang)


class SampledHand(Hand):
    """Writes real digits of one source, as they were written or again with another pen."""

    def __init__(self, script: Script, samples: Samples, chance: Chance) -> None:
        super().__init__(script, samples, chance)
        self._source = chance.choices(samples.sources, samples.weights)[0]
        self._redraws = len(self._source) < 10 or chance.happens(0.55)
        if not self._redraws:
            specimen = chance.choice(self._source["7"])
            self.pen = min(0.18 * SIZE, specimen.pen * SIZE * specimen.size / len(specimen.ink))

    def digit(self, digit: str) -> tuple[Pixels, float]:
        source = self._source
        while digit not in source:
            source = self.chance.choices(self.samples.sources, self.samples.weights)[0]
        specimen = self.chance.choice(source[digit])
        return specimen.written(SIZE * specimen.size, self.pen if self._redraws else None)


class SkeletonHand(Hand):
    """Draws each digit along one of its skeletons, and keeps to the one that it chose."""

    def __init__(
        self, script: Script, samples: Samples, chance: Chance, is_square: bool = False
    ) -> None:
        super().__init__(script, samples, chance)
        ways = skeletons.SQUARE if is_square else skeletons.CURSIVE[script.name]
        self._skeletons = [chance.choice(choices) for choices in ways]
        self._is_square, self._tremor = (
            is_square,
            chance.uniform(0.02, 0.05 if is_square else 0.065),
        )
        self.pen = min(self.pen, 0.11 * SIZE)
        if is_square:
            self.slant, self._zero_size = chance.gauss(0, 0.04), 1

    def digit(self, digit: str) -> tuple[Pixels, float]:
        chance = self.chance
        width, height = SIZE * chance.uniform(0.52, 0.75), float(SIZE)
        if digit == "0" and self.script.has_dot_zero:
            width = height = SIZE * chance.scale(0.08, 0.42)
        skeleton, is_curved = self._skeletons[int(digit)], not self._is_square
        return skeletons.drawn(
            skeleton, (width, height), self.pen, chance, self._tremor, is_curved
        ), 1


class FontHand(Hand):
    """Traces a font's digits with its own pen."""

    def __init__(self, script: Script, samples: Samples, chance: Chance, face: Typeface) -> None:
        super().__init__(script, samples, chance)
        self._face = face

    def digit(self, digit: str) -> tuple[Pixels, float]:
        specimen = _specimen_of(self._face, self.script.digits[int(digit)])
        return specimen.written(SIZE * specimen.size, self.pen)


class Typist(Writer):
    """Sets a text in one face, which may be bolder, lighter, narrower or more widely spaced."""

    is_typed = True

    def __init__(
        self, script: Script, chance: Chance, face: Typeface, is_varied: bool = True
    ) -> None:
        super().__init__(script, chance)
        self.face = face
        self._weight = chance.pick({0: 6, 2: 1.5, 3: 0.7, -1: 1.3}) if is_varied else 0
        self._stretch = chance.scale(0.75, 1.25) if is_varied and chance.happens(0.5) else 1
        self._tracking = SIZE * chance.pick({0: 6, -0.03: 1, chance.uniform(0, 0.35): 2.5})
        # Many Iranian fonts draw the zero as a small ring.
        self._has_ring_zero = is_varied and script.has_dot_zero and chance.happens(0.25)

    def glyph(self, character: str) -> Glyph:
        if character == SPACE:
            return self._space()
        glyph = self._as_set(character)
        ink = glyph.ink
        if character == "0" and self._has_ring_zero:
            ink = _ring(self.face.glyph(self.script.digits[1]).ink, self._tracking)
        if self._weight > 0:
            ink = cv2.dilate(np.pad(ink, 1), round_pen(self._weight))
        elif self._weight < 0 and len(ink) > SIZE / 2:
            ink = cv2.addWeighted(ink, 0.45, cv2.erode(ink, round_pen(3), borderValue=0), 0.55, 0)
        if self._stretch != 1:
            ink = cv2.resize(ink, (max(1, round(ink.shape[1] * self._stretch)), len(ink)))
        return Glyph(ink, glyph.drop, glyph.bearing * self._stretch + self._tracking)

    def line(self, text: str) -> Pixels:
        return slanted(side_by_side([self.glyph(character) for character in text])[0], 0)

    def _as_set(self, character: str) -> Glyph:
        chance, face = self.chance, self.face
        if character.isdecimal():
            character = face.script.digits[int(character)]
        elif character == LETTER:
            character = chance.choice(ARABIC_LETTERS if self.script.has_dot_zero else LATIN_LETTERS)
        elif character == CROSS:
            character = chance.choice("xX")
        elif self.script.has_dot_zero and character in "/," and chance.happens(0.3):
            character = {"/": "٫", ",": "،"}[character]
        while not face.has(character):
            script = SCRIPTS["persian"] if character > "\x7f" else LATIN
            face = any_face(script, "print", chance) or face
        return face.glyph(character)


def any_writer(script: Script, samples: Samples, chance: Chance, is_boxed: bool) -> Writer:
    """Return a writer of any kind that this script has the material for."""
    kind = chance.pick(
        {
            "sampled": 66,
            "skeleton": (16 if script is LATIN else 12) * (script.name in skeletons.CURSIVE),
            "square": (16 if is_boxed else 1) * (script is LATIN),
            "font": 5,
            "typed": 9 if is_boxed else 19,
        }
    )
    if kind in ("skeleton", "square"):
        return SkeletonHand(script, samples, chance, is_square=kind == "square")
    # Persian is often typed with the Arabic four, five and six.
    set_as = SCRIPTS["arabic"] if script.name == "persian" and chance.happens(0.18) else script
    if kind == "font" and (
        face := any_face(script, "hand", chance) or any_face(script, "print", chance)
    ):
        return FontHand(script, samples, chance, face)
    if kind == "typed" and (face := any_face(set_as, "print", chance)):
        return Typist(script, chance, face)
    return SampledHand(script, samples, chance)


@cache
def _specimen_of(face: Typeface, character: str) -> Specimen:
    ink = face.glyph(character).ink
    return Specimen(ink, min(1.25, len(ink) / SIZE))


def _ring(one: Pixels, seed: float) -> Pixels:
    """Return a ring zero to go with a font's digit one. Each `seed` gives a size of its own."""
    chance = Chance(abs(hash((one.sum().item(), seed))))
    radius, pen = round(SIZE * chance.uniform(0.12, 0.2)), chance.randint(2, 3)
    ring = np.zeros((2 * (radius + pen) + 1,) * 2, np.uint8)
    return cv2.circle(ring, (radius + pen, radius + pen), radius, 255, pen, cv2.LINE_AA)
