"""An endless stream of lines to learn from: real ones in other hands, and made-up ones."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2

from inkmoment.arrays import Pixels
from inkmoment.datasets.dataset import Sample
from inkmoment.fields.line import find_lines
from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import bounding_box, overlap, resized, trimmed
from inkmoment.model.text.alphabet import ILLEGIBLE
from inkmoment.model.text.recipe import TextRecipe, TextSource
from inkmoment.synthesis.numbers import CROSSED_OUT, Numbers
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.synthesis.scribbles import blot, crossed_out, scribble
from inkmoment.synthesis.words import WordScenes, at_usual_size, side_by_side, typeset

_KEPT = 8000  # of each kind that is slow to make
_FRESH = 0.3  # the share of those that are new, and not shown again
_SCRIBBLES = 0.015
_SAME_PLACE = 0.7  # With less overlap, the separator lost a part of the line, or kept a label.
_LONGEST_ON_PAPER = 8  # times its height


class Example(NamedTuple):
    ink: Pixels
    text: str


class Examples:
    """Each source's `samples` are those with its name. Lines are at their usual size."""

    def __init__(
        self, samples: Sequence[Sample], recipe: TextRecipe, folder: Path | None, seed: int
    ) -> None:
        self._samples = defaultdict(list)
        for sample in samples:
            self._samples[sample.source].append(sample)
        lines = [own for s in recipe.sources if s.holds == "lines" for own in self._samples[s.name]]
        self._short = [own for own in lines if len(own.label) < 12] or lines
        self._words = sorted({word for own in lines for word in own.label.split()})
        self._letters = sorted({c for word in self._words for c in word if c.isalpha() and c > "z"})
        specimens = [Specimen(own.ink) for own in self._short[:200]]
        self._scenes = WordScenes(Handwriting([specimens]), seed, Labels())
        self.chance, self._recipe, self._folder = self._scenes.chance, recipe, folder
        self._numbers = {
            source.name: Numbers(self._samples[source.name], seed)
            for source in recipe.sources
            if source.holds == "digits"
        }
        self._kept: defaultdict[str, deque[Example]] = defaultdict(partial(deque, maxlen=_KEPT))

    def any(self) -> Example:
        if self.chance.happens(self._recipe.training.on_paper):
            return self._new_or_kept("on paper", self._on_paper)
        return self.clean()

    def clean(self) -> Example:
        chance, sources = self.chance, self._recipe.sources
        if chance.happens(_SCRIBBLES):
            return Example(self.scribble(), ILLEGIBLE)
        (source,) = chance.choices(sources, [own.share for own in sources])
        if source.holds == "lines":
            sample = chance.choice(self._samples[source.name])
            return Example(sample.ink, sample.label)
        make = self._typeset if source.holds == "fonts" else self._number
        return self._new_or_kept(source.name, partial(make, source))

    def scribble(self) -> Pixels:
        chance, inks = self.chance, []
        for _ in range(chance.choice((1, 1, 2, 3))):
            kind = chance.pick({"scribble": 6, "crossed out": 3, "blot": 1})
            if kind == "crossed out":
                ink = crossed_out(chance.choice(self._short).ink, chance.arrays)
            else:
                ink = (scribble if kind == "scribble" else blot)(chance.arrays)
                ink = cv2.resize(ink, None, fx=chance.scale(1, 3), fy=1)
            inks.append(at_usual_size(ink))
        return side_by_side(inks, chance)

    def _new_or_kept(self, kind: str, make: Callable[[], Example]) -> Example:
        kept = self._kept[kind]
        if kept and not self.chance.happens(_FRESH if len(kept) > _KEPT / 20 else 0.9):
            return self.chance.choice(kept)
        kept.append(make())
        return kept[-1]

    def _typeset(self, source: TextSource) -> Example:
        """Real words, with some letters changed: names are not the words of newspapers."""
        chance = self.chance
        words, changed = chance.choices(self._words, k=chance.choice((1, 1, 1, 2))), chance.random()
        text = "".join(
            chance.choice(self._letters) if c.isalpha() and chance.happens(0.4 * changed) else c
            for c in " ".join(words)
            if c.isalpha() or c in " \u200c"
        ).strip(" \u200c") or chance.choice(self._letters)
        return Example(typeset(text, chance.choice(source.fonts), self._folder, chance), text)

    def _number(self, source: TextSource) -> Example:
        chance = self.chance
        picture, text = self._numbers[source.name].clean()
        parts = [
            Example(at_usual_size(trimmed(255 - picture)), text.replace(CROSSED_OUT, ILLEGIBLE))
        ]
        if chance.happens(0.4):  # as in an address
            word = chance.choice(self._short)
            parts.insert(chance.randrange(2), Example(word.ink, word.label))
        inks, texts = zip(*parts, strict=True)
        return Example(side_by_side(inks, chance), " ".join(texts))

    def _on_paper(self) -> Example:
        while True:
            ink, text = self.clean()
            if ink.shape[1] > _LONGEST_ON_PAPER * len(ink) and self.chance.happens(0.9):
                continue
            if (found := self.through_paper(ink)) is not None:
                return Example(at_usual_size(found), text)

    def through_paper(self, ink: Pixels) -> Pixels | None:
        """As the separator gives it back; None where it is no longer the same writing."""
        scene = self._scenes.around(ink)
        height, width = scene.pixels.shape[:2]
        truth = bounding_box((resized(scene.ink, height, width) > 20).view("uint8"))
        for line in find_lines(Page(width, height, lambda _: scene.pixels)):
            if overlap(line.on_page(bounding_box(line.mask)), truth) > _SAME_PLACE:
                return trimmed(line.ink)
        return None
