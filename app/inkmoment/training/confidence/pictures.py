"""Fields whose writing is known, and which the readers that stand in have not seen."""

from collections.abc import Container, Iterator
from dataclasses import replace
from typing import NamedTuple

from inkmoment.arrays import Pixels
from inkmoment.datasets.dataset import Sample
from inkmoment.fields.written import Written
from inkmoment.imaging.page import Limits
from inkmoment.line_reader.network import CROSS, UNREADABLE
from inkmoment.scripts import Script
from inkmoment.synthesis.fields import Composer, Ruling
from inkmoment.synthesis.lines.scenes import LineScenes
from inkmoment.synthesis.lines.texts import transcript
from inkmoment.synthesis.numbers import CROSSED_OUT, Numbers
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.synthesis.scenes.layouts import Scenes
from inkmoment.training.aligning import pixels_of
from inkmoment.training.confidence.stand_ins import StandIns
from inkmoment.training.line_reader.material import FOLDS, folds_of
from inkmoment.training.truths import Truth, truths_of

COMPOSED, SCENES, NUMBERS, NAMES = "composed", "scenes", "numbers", "names"
_RULINGS: dict[Ruling, float] = {
    "free": 4,
    "boxes": 3,
    "separate-boxes": 1,
    "comb": 1,
    "underline": 1,
}
_LENGTHS = {1: 1, 2: 1, 3: 2, 4: 3, 5: 4, 6: 4, 7: 2, 8: 2, 10: 12, 11: 1}


class Picture(NamedTuple):
    """`truth` is None where there is no number to read. `fold` names the stand-ins that may score
    it, as `StandIns` has them. A real `field` has its set and its file."""

    pixels: Pixels
    truth: Truth | None
    source: str
    fold: int | None = 0
    field: tuple[str, str] | None = None


def real_fields(
    stand_ins: StandIns, left_out: Container[tuple[str, str]], limits: Limits
) -> Iterator[Picture]:
    """Yield each field twice: as from a source that the readers know, and as from a new one."""
    fields = stand_ins.fields
    for field, truth, fold in zip(fields, truths_of(fields), folds_of(fields), strict=True):
        if (name := (field.source, field.file)) not in left_out:
            # The bundled recipes' sets leave marks out of their labels only where none is decimal.
            pixels, truth = pixels_of(field, limits), replace(truth, is_a_whole_number=True)
            yield Picture(pixels, truth, field.source, fold, name)
            yield Picture(pixels, truth, f"{field.source}, as new", None, name)


def drawn_fields(
    script: Script, digits: list[Sample], scenes: LineScenes, labels: Labels, seed: int
) -> Iterator[Picture]:
    """Yield fields without end, from three generators. The line reader learnt from only one."""
    chance, clean = Chance(seed), [digit for digit in digits if digit.doubt is None]
    composer, numbers = Composer(clean, seed), Numbers(clean, seed, labels)
    while True:
        kind, fold = chance.pick({COMPOSED: 3.5, SCENES: 4.5, NUMBERS: 2}), chance.randrange(FOLDS)
        if kind == COMPOSED:
            text, inks = composer.digits(chance.pick(_LENGTHS))
            pixels, truth = composer.field(inks, chance.pick(_RULINGS)), Truth(Written.parse(text))
            yield Picture(pixels, truth, kind, fold)
        elif kind == NUMBERS:
            pixels, text = numbers.on_paper() if chance.happens(0.6) else numbers.clean()
            is_a_number = text and CROSSED_OUT not in text
            # These have dashes and dots around them that their texts do not show.
            unmarked = Truth(Written(Written.parse(text).code), shows_marks=False, shows_sign=False)
            yield Picture(pixels, unmarked if is_a_number else None, kind, fold)
        elif len((scene := scenes.any(script)).contents) <= 2:  # A lone cell's text is not known.
            tokens = transcript(scene.text or "").strip(CROSS)
            if CROSS not in tokens:
                written = Written.parse(tokens)
                is_a_number = written.code and UNREADABLE not in tokens
                yield Picture(scene.pixels, Truth(written) if is_a_number else None, kind, fold)


def boxed_names(letters: list[Sample], symbols: dict[str, str], seed: int) -> Iterator[Picture]:
    """Yield rows of held-out letters without end, which are read from right to left."""
    chance, composer = Chance(seed), Composer(letters, seed)
    scenes = Scenes(Handwriting([[Specimen(letter.ink) for letter in letters[:50]]]), seed)
    while True:
        if chance.happens(0.04):
            scene = scenes.strip(64, chance.randint(200, 500))
            if not scene.ink.any():
                yield Picture(scene.pixels, None, NAMES, None)
            continue
        text, inks = composer.digits(chance.randint(2, 9))
        boxes = [None] * chance.choice((0, 0, 1, 4)) + inks[::-1]
        pixels = composer.field(boxes, chance.choice(("boxes", "boxes", "separate-boxes")))
        yield Picture(pixels, Truth(Written("".join(map(symbols.__getitem__, text)))), NAMES, None)
