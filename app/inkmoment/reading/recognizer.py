"""Read characters and words."""

import os
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np

from inkmoment.arrays import Bools
from inkmoment.errors import UnknownVersionError
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Limits
from inkmoment.ink.character import Ink, find_ink
from inkmoment.model.file import load_model
from inkmoment.model.model import Model, Rotation
from inkmoment.model.store import SUFFIX, Store
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine, named, open_items
from inkmoment.reading.options import GlyphOptions
from inkmoment.reading.results import Alternative, Rejection, Result
from inkmoment.settings import load_settings
from inkmoment.text import are_text

_BATCH = 256  # large enough for the matrix products, and bounds the memory of any number of images


class Recognizer:
    """One version of one model. It may be shared between threads.

    >>> Recognizer.load("persian-digits").recognize(["a.png"])[0].text
    '۵'
    """

    def __init__(self, model: Model, name: str, version: str) -> None:
        self.model, self.name, self.version = model, name, version
        self.labels = model.labels
        self._rules = lru_cache(64)(self._work_out_rules)

    @classmethod
    def load(cls, model: str | os.PathLike[str] | None = None) -> Self:
        """By `name`, by `name@version`, or from the path of a model file."""
        settings = load_settings()
        wanted = os.fspath(settings.default_model if model is None else model)
        if wanted.endswith(SUFFIX) or isinstance(model, os.PathLike):
            return cls(load_model(Path(wanted)), Path(wanted).stem, "file")
        store = Store(settings.data_dir)
        name, pinned, version = wanted.partition("@")
        if not pinned and not (version := store.active(name) or ""):
            raise UnknownVersionError(f"{name} has no active version. Pin one, as in {name}@1.")
        return cls(store.load(name, version), name, version)

    def recognize(
        self,
        images: ImageInput | Iterable[ImageInput],
        *,
        top: int = 3,
        max_error: float | None = None,
        min_confidence: float | None = None,
        only: str | Sequence[str] | None = None,
        rotation: Rotation = "upright",
    ) -> list[Result]:
        """A result for each page of each path, bytes, array (grey or RGB) or Pillow image.

        A bad image gives a result with the status `error`. A bad option raises `OptionError`.
        """
        options = GlyphOptions.parse(
            {
                "top": top,
                "max_error": max_error,
                "min_confidence": min_confidence,
                "only": only,
                "rotation": rotation,
            }
        )
        return self.read_items(open_items(named(images), Limits.of(load_settings())), options)

    def rejection(self, options: GlyphOptions) -> Rejection | None:
        """The threshold that these options come to."""
        return self._rules(options)[1]

    def read_items(self, items: Iterable[Item], options: GlyphOptions) -> list[Result]:
        self._rules(options)  # A bad option is refused before any work.
        results: list[Result] = []
        remaining, find = iter(items), partial(find_ink, is_text=are_text(self.labels))
        while True:
            outcomes, found = examine(islice(remaining, _BATCH), Result, find)
            if found:
                self._decide(found, options)
            results += outcomes
            if len(outcomes) < _BATCH:
                return results

    def _work_out_rules(self, options: GlyphOptions) -> tuple[Bools, Rejection | None]:
        allowed = decision.allowed_labels(self.model, options.only)
        return allowed, decision.glyph_rejection(self.model, options.rotation, options)

    def _decide(self, found: list[tuple[Result, Ink]], options: GlyphOptions) -> None:
        model, (allowed, rejection) = self.model, self._rules(options)
        inks, doubts = zip(*((ink.pixels, ink.doubt) for _, ink in found), strict=True)
        beliefs = model.believe(inks, options.rotation, doubts=doubts)
        probabilities, order = beliefs.labels, -beliefs.labels
        if options.only:
            probabilities = decision.restricted(probabilities, allowed)
            order = np.where(allowed, order, 1)
        ranks = order.argsort(axis=1, kind="stable")[:, : min(options.top, int(allowed.sum()))]
        confidences = decision.reported(np.take_along_axis(probabilities, ranks, axis=1))
        rows = zip(found, ranks.tolist(), confidences.tolist(), strict=True)
        for row, ((result, ink), labels, shares) in enumerate(rows):
            best = labels[0]
            result.box, result.confidence = ink.box, shares[0]
            result.alternatives = [
                Alternative(self.labels[i], p) for i, p in zip(labels, shares, strict=True)
            ]
            if beliefs.angles is not None:
                result.angle = round(float(beliefs.angles[row, best]), 1)
            if reason := decision.too_doubtful(shares[0], rejection, ink.doubt is not None):
                result.status = "rejected"
                result.reason = (
                    decision.NOT_A_CHARACTER if beliefs.labels[row].sum() < 0.5 else reason
                )
            else:
                result.status = "read"
                result.text = self.labels[best]
                result.ascii = model.ascii[best]
                result.form = model.form(beliefs.classes[row], best)
