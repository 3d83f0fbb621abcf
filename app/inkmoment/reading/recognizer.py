"""Read characters and words."""

import os
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple, Self

import numpy as np

from inkmoment.arrays import Bools
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Page
from inkmoment.ink.character import Ink, Sight, ink_or_sight, inks_in
from inkmoment.ink.geometry import components
from inkmoment.model.file import AnyModel
from inkmoment.model.model import Model, Rotation
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.blanks import reject_unread, shows_writing
from inkmoment.reading.options import GlyphOptions
from inkmoment.reading.reader import Reader
from inkmoment.reading.results import Alternative, Rejection, Result
from inkmoment.reading.versions import Version, load_version, not_of_characters
from inkmoment.reading.whole_pages import READ_AS_A_PAGE, may_be_a_whole_page
from inkmoment.settings import load_settings
from inkmoment.text import are_text

_BATCH = 256  # large enough for the matrix products, and bounds the memory of any number of images
_DOUBTFUL, _WIDE = 0.9, 1.15


class _Unread(NamedTuple):
    """Stands for a page on which no character was found, though it is not blank."""

    hint: str | None = None


class Recognizer(Version[Model], Reader[GlyphOptions, Result]):
    """One version of one model. It may be shared between threads.

    `load` makes one. `name` and `version` are what its results call the `model`.

    >>> Recognizer.load("persian-digits").recognize(["examples/digit-5.png"])[0].text
    '۵'
    """

    kind, options_type = "glyph", GlyphOptions

    def __init__(self, model: Model, name: str, version: str) -> None:
        super().__init__(model, name, version)
        self._rules = lru_cache(64)(self._work_out_rules)

    def __reduce__(self) -> tuple[type[Self], tuple[Model, str, str]]:
        return type(self), (self.model, self.name, self.version)

    @classmethod
    def load(cls, model: str | os.PathLike[str] | None = None) -> Self:
        """`model` is a name, `name@version`, or the path of a model file. By default it is the one
        that INKMOMENT_DEFAULT_MODEL names."""
        settings = load_settings()
        found = load_version(settings.default_model if model is None else model, settings)
        if not isinstance(found.model, Model):
            raise not_of_characters(found.name)
        return cls(found.model, found.name, found.version)

    def recognize(
        self,
        images: ImageInput | Iterable[ImageInput],
        *,
        top: int = 3,
        max_error: float | None = None,
        min_confidence: float | None = None,
        only: str | Sequence[str] | None = None,
        rotation: Rotation = "upright",
        region: str | Sequence[float] | None = None,
        ref: str | None = None,
        deadline_ms: int | None = None,
    ) -> list[Result]:
        """A result for each page of the `images`.

        An image is a path, an open file, bytes, an array (grey or RGB) or a Pillow image. An array
        of (count, height, width), or of square pictures as flat rows, is many images.

        Parameters
        ----------
        top
            The length of `alternatives`.
        max_error
            Reject what is needed for at most this share of the reads to be wrong.
        min_confidence
            Reject below this confidence.
        only
            The labels that can occur. Digits may be given as 0-9.
        rotation
            "any" reads a character that is turned by any angle.
        region
            x, y, width and height: read only this part of each page.
        ref
            Your own name for the piece, which each result carries.
        deadline_ms
            Reject as `too_late` the pages that are not read this long after the call.

        A bad image gives a result with the status `error`. A bad option raises `OptionError`.
        """
        return self._recognize(
            images,
            top=top,
            max_error=max_error,
            min_confidence=min_confidence,
            only=only,
            rotation=rotation,
            region=region,
            ref=ref,
            deadline_ms=deadline_ms,
        )

    def rejection(self, options: GlyphOptions) -> Rejection | None:
        return self._rules(options.for_any_piece())[1]

    def _read_pages(self, items: Iterable[Item], options: GlyphOptions) -> list[Result]:
        self._rules(options)  # A bad option is refused before any work.
        results: list[Result] = []
        remaining, is_text = iter(items), are_text(self.labels)
        look = partial(_look, is_text=is_text)
        while True:
            outcomes, seen = examine(islice(remaining, _BATCH), Result, look)
            found = [(result, ink) for result, ink in seen if isinstance(ink, Ink)]
            missed = [(result, unread) for result, unread in seen if isinstance(unread, _Unread)]
            if left := [(result, sight) for result, sight in seen if isinstance(sight, Sight)]:
                inks = inks_in([sight for _, sight in left], is_text)
                for (result, sight), ink in zip(left, inks, strict=True):
                    if ink:
                        found.append((result, ink))
                    elif shows_writing(sight.view.pixels):
                        missed.append((result, _Unread()))
            for result, unread in missed:
                reject_unread(result, decision.NOT_A_CHARACTER.code)
                result.hint = unread.hint
            if found:
                self._decide(found, options)
            results += outcomes
            if len(outcomes) < _BATCH:
                return results

    def _work_out_rules(self, options: GlyphOptions) -> tuple[Bools, Rejection | None]:
        allowed = decision.allowed_labels(self.model, options.only)
        return allowed, decision.glyph_rejection(self.model, options.rotation, options)

    def _may_be_a_number(self, ink: Ink) -> bool:
        """Several pieces of some size, side by side."""
        height, width = ink.pixels.shape
        if width < _WIDE * height or not all(self.model.ascii):
            return False
        sizes = components((ink.pixels > 60).view(np.uint8))[1][1:, 2:4]
        return int((sizes[:, 1] > height / 4).sum()) > 1 or len(sizes) > 2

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
            if shares[0] < _DOUBTFUL and self._may_be_a_number(ink):
                result.hint = decision.READ_AS_A_FIELD
            if reason := decision.too_doubtful(shares[0], rejection, ink.doubt is not None):
                result.status = "rejected"
                if beliefs.labels[row].sum() < 0.5:
                    reason = decision.SEVERAL_DIGITS if result.hint else decision.NOT_A_CHARACTER
                result.reason = reason
            else:
                result.status = "read"
                result.text = self.labels[best]
                result.ascii = model.ascii[best]
                result.form = model.form(beliefs.classes[row], best)


def _look(page: Page, is_text: bool) -> Ink | Sight | _Unread | None:
    if (found := ink_or_sight(page, is_text)) is not None:
        return found
    if may_be_a_whole_page(page):
        return _Unread(READ_AS_A_PAGE)
    return _Unread() if shows_writing(page) else None


def served(model: AnyModel, name: str, version: str) -> Version[AnyModel]:
    """A `Recognizer`, if the model is of characters."""
    if isinstance(model, Model):
        return Recognizer(model, name, version)
    return Version(model, name, version)


def of_characters(version: Version[AnyModel]) -> Recognizer:
    if not isinstance(version, Recognizer):
        raise not_of_characters(version.name)
    return version
