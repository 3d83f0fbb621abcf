"""The installed fonts that `fonts.toml` lists, and characters and words set in them."""

import re
import subprocess
import tomllib
from functools import cache, cached_property
from pathlib import Path
from typing import Literal, TypeAlias

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from inkmoment.errors import DatasetError
from inkmoment.scripts import Script
from inkmoment.synthesis.lines.glyphs import SIZE, Glyph
from inkmoment.synthesis.scenes.chance import Chance

Use: TypeAlias = Literal["print", "hand", "held_out"]

_USABLE_FILE = re.compile(r"(?!.*(Hairline|Thin)).*\.[to]tf")  # The finest faces do not show.
_WORDS_PER_FACE = 12  # Setting type is slow, so each face has only so many.
# For each family of scripts: the letters that start a syllable, and those that may end one.
_SYLLABLES = {
    "latin": ("bcdfghjklmnprstvwyz", "aaeeiiou"),
    "arabic": ("بتجحدرسشصطعفقلمنه", "اويرلمن"),
    "gurmukhi": ("ਕਗਚਜਟਡਤਦਨਪਬਮਰਲਵਸਹ", "ਾਿੀੁੇੋਰਨ"),
    "devanagari": ("कगचजटडतदनपबमरलवसह", "ािीुेोरन"),
    "bangla": ("কগচজটডতদনপবমরলসহ", "ািীুেোরন"),
}


class Typeface:
    """One font file, at the size at which its digits are `SIZE` pixels tall."""

    def __init__(self, file: str, script: Script, charset: str) -> None:
        self.file, self.script = file, script
        spans = (span.partition("-") for span in charset.split())
        self._covered = [range(int(low, 16), int(high or low, 16) + 1) for low, _, high in spans]
        self._glyphs: dict[str, Glyph] = {}

    def has(self, text: str) -> bool:
        return all(any(ord(letter) in span for span in self._covered) for letter in text)

    def glyph(self, text: str) -> Glyph:
        """Return a character or a word, with its place on the line and the paper beside it."""
        if text not in self._glyphs:
            font, middle = self._sized
            advance = font.getlength(text)
            canvas = Image.new("L", (int(advance) + 2 * SIZE, 5 * SIZE))
            ImageDraw.Draw(canvas).text((SIZE, 3 * SIZE), text, 255, font, "ls")
            ink = np.asarray(canvas)
            x, y, width, height = cv2.boundingRect(ink)
            self._glyphs[text] = Glyph(
                ink[y : y + max(1, height), x : x + max(1, width)].copy(),
                y + height / 2 - 3 * SIZE - middle,
                (advance - width) / 2,
            )
        return self._glyphs[text]

    def words(self, chance: Chance, ending: str = "") -> Glyph:
        """Return one to three made-up words in the script's own letters."""
        spelling = Chance(
            _WORDS_PER_FACE * sum(self.file.encode()) + chance.randrange(_WORDS_PER_FACE)
        )
        starts, ends = _SYLLABLES[self.script.family]
        words = [
            "".join(
                spelling.choice(starts) + spelling.choice(ends) * spelling.happens(0.8)
                for _ in range(spelling.randint(2, 4))
            )
            for _ in range(spelling.choice((1, 1, 2, 3)))
        ]
        case = spelling.choice((str.title, str.title, str.upper, str.lower))
        return self.glyph(case(" ".join(words)) + ending * self.has(ending))

    @cached_property
    def _sized(self) -> tuple[ImageFont.FreeTypeFont, float]:
        """The font, and how far below its baseline the middle of its digits lies."""
        large = ImageFont.truetype(self.file, 100)
        boxes = np.array([large.getbbox(digit, anchor="ls") for digit in self.script.digits[1:]])
        scale = SIZE / float(np.median(boxes[:, 3] - boxes[:, 1]))
        middle = scale * float(np.median(boxes[:, 3] + boxes[:, 1])) / 2
        return ImageFont.truetype(self.file, round(100 * scale)), middle


@cache
def families(script: Script, use: Use) -> dict[str, list[Typeface]]:
    """Return the faces of each listed family. A family that is not installed has none."""
    listed = tomllib.loads(Path(__file__).with_name("fonts.toml").read_text("utf-8"))
    found: dict[str, list[Typeface]] = {
        name: [] for name in listed.get(script.name, {}).get(use, ())
    }
    for family, file, charset in _installed():
        if family in found and (face := Typeface(file, script, charset)).has(script.digits):
            found[family].append(face)
    return found


def any_face(script: Script, use: Use, chance: Chance) -> Typeface | None:
    """Return a face of an installed family. Each family is as likely, however many faces it has."""
    installed = [faces for faces in families(script, use).values() if faces]
    return chance.choice(chance.choice(installed)) if installed else None


@cache
def _installed() -> list[list[str]]:
    try:
        listing = subprocess.run(
            ["fc-list", "--format", "%{family[0]}\t%{file}\t%{charset}\n"],
            capture_output=True,
            check=True,
            text=True,
        )
    except (OSError, subprocess.CalledProcessError) as error:
        raise DatasetError(
            "Finding fonts needs fontconfig's fc-list, which did not run."
        ) from error
    rows = [line.split("\t") for line in sorted(set(listing.stdout.splitlines()))]
    return [row for row in rows if _USABLE_FILE.fullmatch(row[1])]
