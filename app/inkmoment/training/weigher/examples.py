"""What the weigher learns from: lattices whose text is known, and lattices of what is no number."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, get_args

import numpy as np

from inkmoment.arrays import Floats, Ints, Pixels
from inkmoment.datasets.dataset import LabelledField, Sample
from inkmoment.fields.line import find_lines
from inkmoment.fields.pieces import MOST_PIECES, find_pieces
from inkmoment.fields.scoring import Writing, described_lattices
from inkmoment.imaging.page import Limits
from inkmoment.ink.separator import MOST_DOUBT
from inkmoment.model.model import Model
from inkmoment.synthesis.distortion import restyled
from inkmoment.synthesis.fields import Composer, Ruling
from inkmoment.synthesis.numbers import SEPARATOR, Numbers
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.training.aligning import as_written, page_of, pixels_of

_MOST_PARTS = 56  # Longer lattices teach nothing more, and their weights could overflow.
_TIDY = 0.33  # Without many tidy codes among the hard numbers, it would doubt those too.
_COPIES = 5  # of each real field
# Digits that are digits upside down too, and those that are digits in the other script.
_TURNABLE = {False: set("01578"), True: set("01689")}  # by whether they are Latin
_SHARED = set("0159")


class Draft(NamedTuple):
    """A lattice: the weigher's inputs for each edge, and where each starts and ends."""

    inputs: Floats
    spans: Ints


@dataclass(slots=True)
class Example:
    """`right` reads `text`. `rival` is the same picture the wrong way up or in the wrong script,
    or with no `right`, a picture of something else."""

    right: Draft | None
    text: str = ""
    rival: Draft | None = None
    rival_is_no_number: bool = True
    separators_known: bool = True
    source: str = ""  # of a real field
    file: str = ""


@dataclass
class Teacher:
    """A model, with digits and fields that it has not learnt, and a model of another script."""

    model: Model
    digits: list[Sample]
    fields: list[LabelledField]
    other: Model | None


class Lessons:
    def __init__(self, teacher: Teacher, labels: Labels, limits: Limits, seed: int) -> None:
        self._teacher, self._limits = teacher, limits
        digits = [sample for sample in teacher.digits if sample.label]
        self._numbers, self._composer = Numbers(digits, seed, labels), Composer(digits, seed)
        self._chance = self._numbers.chance

    def composed(self, count: int) -> Iterator[Example]:
        chance = self._chance
        for _ in range(count):
            if chance.happens(_TIDY):
                text, inks = self._composer.digits(chance.randint(3, 10))
                pixels = self._composer.field(inks, chance.choice(("free", *get_args(Ruling))))
            else:
                pixels, text = (
                    self._numbers.on_paper if chance.happens(0.5) else self._numbers.clean
                )()
            if example := self._example(pixels, as_written(text)):
                yield example

    def real(self) -> Iterator[Example]:
        fields = self._teacher.fields
        marked = {own.source for own in fields if SEPARATOR in as_written(own.label)}
        for own in fields:
            pixels = pixels_of(own, self._limits)
            for copy in range(_COPIES):
                shown = restyled(pixels, self._chance.arrays) if copy else pixels
                if example := self._example(shown, as_written(own.label)):
                    known = own.source in marked
                    yield replace(example, separators_known=known, source=own.source, file=own.file)

    def no_numbers(self, words: Sequence[Pixels]) -> Iterator[Example]:
        for ink in words:
            if rival := _draft(self._teacher.model, self._writing(255 - np.pad(ink, 12), 0), ()):
                yield Example(None, rival=rival)

    def _example(self, pixels: Pixels, text: str) -> Example | None:
        chance, model, other = self._chance, self._teacher.model, self._teacher.other
        digits = text.replace(SEPARATOR, "")
        lengths = (len(digits),) if digits and chance.happens(0.4) else ()
        writing = self._writing(pixels, 0)
        if (right := _draft(model, writing, lengths)) is None:
            return None
        if not digits:
            return Example(None, rival=right)
        quarters = chance.pick(
            {0: 6.0, 2: 4, 1: 0.3 * (len(digits) < 4), 3: 0.3 * (len(digits) < 4)}
        )
        reader = other if other and chance.happens(0.15 if quarters else 0.5) else model
        if reader is model and not quarters:
            return Example(right, text)
        rival = _draft(reader, self._writing(pixels, quarters) if quarters else writing, lengths)
        alike = _TURNABLE[model.manifest.recipe.latin] if quarters else _SHARED
        return Example(right, text, rival, len(digits) > 1 and not set(digits) <= alike)

    def _writing(self, pixels: Pixels, quarters: int) -> Writing | None:
        turned_back = np.ascontiguousarray(np.rot90(pixels, -quarters))
        for line in find_lines(page_of(turned_back, self._limits)):
            if line.doubt <= MOST_DOUBT and 0 < len(pieces := find_pieces(line)) <= MOST_PIECES:
                return line, pieces
        return None


def _draft(model: Model, writing: Writing | None, lengths: tuple[int, ...]) -> Draft | None:
    if writing is None:
        return None
    unread = writing[0], [replace(piece, shape=[]) for piece in writing[1]]
    ((lattice, inputs),) = described_lattices(model, [unread], lengths)
    if not 0 < lattice.end <= _MOST_PARTS:
        return None
    spans = np.array([(edge.start, edge.end) for edge in lattice.edges], np.int16)
    return Draft(inputs.astype(np.float16), spans)
