"""Read the destination's postal code on a whole envelope."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from inkmoment import heap
from inkmoment.arrays import Box
from inkmoment.errors import OptionError
from inkmoment.fields import deciding
from inkmoment.fields.pattern import reads_digits
from inkmoment.fields.reader import FieldReader, Request
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Page
from inkmoment.ink.view import Viewer
from inkmoment.model.model import Rotation
from inkmoment.pages.envelopes.candidates import (
    Candidate,
    box_in_picture,
    read_runs,
    shortlist,
)
from inkmoment.pages.envelopes.deciding import Decision, decide
from inkmoment.pages.envelopes.finder import log_odds
from inkmoment.pages.envelopes.options import EnvelopeOptions
from inkmoment.pages.envelopes.proposing import propose
from inkmoment.pages.envelopes.results import EnvelopeResult, OtherCode
from inkmoment.pages.envelopes.survey import Survey, survey
from inkmoment.pages.planar import mapped, scaling, upright_box
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.reader import Reader
from inkmoment.reading.results import Cause, Rejection

_SIDES = 1500, 3200  # pixels of a picture's longer side: the least decoded, and the most kept
_PLAIN = 24  # grey levels. A picture whose range is less shows nothing at all.
_SUREST = 14  # log-odds
# Chances: that no other code is the one; and that the best is a code at all.
_SETTLED, _SEEN = 0.75, 0.3

_NO_CODE = Cause("no_code", "No code of this length was found where a destination's would be.")
_SEVERAL = Cause("several_codes", "Their boxes and places do not say which is the destination's.")


class _Found(NamedTuple):
    """Of a page that is not blank. With no candidate, there is no decision."""

    decided: Decision | None = None
    size: tuple[int, int] = (0, 0)  # of the page


class EnvelopeReader(Reader[EnvelopeOptions, EnvelopeResult]):
    """Finds and reads the destination's code, with the models of the reader of `fields`.

    >>> reader = EnvelopeReader.load("persian-digits")
    >>> reader.recognize(["examples/envelopes/letter.jpg"], format="ir")[0].ascii
    '8173594018'
    """

    kind, options_type = "envelope", EnvelopeOptions

    def __init__(self, fields: FieldReader) -> None:
        if not all(reads_digits(own.model) for own in fields.recognizers):
            raise OptionError(
                f"Envelopes are read with models of digits, and {fields.name} is not."
            )
        self._fields, self.name, self.version = fields, fields.name, fields.version
        heap.keep_for_reuse()

    @classmethod
    def load(cls, model: str | os.PathLike[str] | None = None) -> Self:
        """`model` is as in `FieldReader.load`."""
        return cls(FieldReader.load(model))

    def recognize(
        self,
        images: ImageInput | Iterable[ImageInput],
        *,
        top: int = 3,
        max_error: float | None = None,
        min_confidence: float | None = None,
        only: str | Sequence[str] | None = None,
        length: int | None = None,
        format: str | None = None,
        directory: str | None = None,
        rotation: Rotation = "any",
        region: str | Sequence[float] | None = None,
        ref: str | None = None,
        deadline_ms: int | None = None,
        pattern: str | None = None,
        check: str | None = None,
    ) -> list[EnvelopeResult]:
        """A result for the envelope on each page of the `images`.

        Parameters
        ----------
        top, max_error, min_confidence, only, region, ref, deadline_ms
            As in `Recognizer.recognize`.
        length, format, directory, pattern
            As in `FieldReader.recognize`. One of them is needed.
        check
            As in `FieldReader.recognize`.
        rotation
            "upright" says that no envelope lies otherwise.
        """
        return self._recognize(
            images,
            top=top,
            max_error=max_error,
            min_confidence=min_confidence,
            only=only,
            length=length,
            format=format,
            directory=directory,
            rotation=rotation,
            region=region,
            ref=ref,
            deadline_ms=deadline_ms,
            pattern=pattern,
            check=check,
        )

    def rejection(self, options: EnvelopeOptions) -> Rejection | None:
        return self._fields.rejection(options)

    def _read_pages(self, items: Iterable[Item], options: EnvelopeOptions) -> list[EnvelopeResult]:
        request, results = self._fields.request(options), []
        look = partial(self._look, request, options.rotation)
        for item in items:  # A candidate holds its whole survey, so none is kept for long.
            outcomes, found = examine([item], EnvelopeResult, look)
            results += outcomes
            for result, codes in found:
                _fill_in(result, codes, request)
        return results

    def _look(self, request: Request, rotation: Rotation, page: Page) -> _Found | None:
        viewer = Viewer(page)
        pixels = viewer.view(viewer.whole, _SIDES[1], _SIDES[0]).pixels
        size = page.width, page.height
        if (found := survey(pixels)) is None:
            return None if np.ptp(pixels[::3, ::3], axis=(0, 1)).max() < _PLAIN else _Found()
        ways = [own for own in (found, found.upside_down()) if rotation == "any" or not _angle(own)]
        runs = propose(ways, [own.model for own in self._fields.recognizers], request.rules.lengths)
        if not runs:
            return _Found()
        listed = shortlist(runs, log_odds("glance", np.array([run.measures for run in runs])))
        if not (candidates := read_runs(pixels, listed, self._fields, request)):
            return _Found()
        for own in candidates:
            own.odds = min(_SUREST, float(log_odds("verdict", own.measures)))
        decided = decide(candidates)
        for own in candidates:
            own.to_picture = (
                scaling(size[0] / pixels.shape[1], size[1] / len(pixels)) @ own.to_picture
            )
        return _Found(decided, size)


def _on_page(candidate: Candidate, size: tuple[int, int], box: Box) -> Box:
    return upright_box(box_in_picture(candidate, box), *size)


def _angle(found: Survey) -> float:
    """The nearest quarter turn to that by which the envelope lies turned anticlockwise."""
    width, height = found.size
    start, end = mapped(found.to_picture, np.array(((0, height / 2), (width, height / 2))))
    quarters = round(math.atan2(start[1] - end[1], end[0] - start[0]) / (math.pi / 2))
    return (0.0, 90.0, 180.0, -90.0)[quarters % 4]


def _fill_in(result: EnvelopeResult, found: _Found, request: Request) -> None:
    if found.decided is None:
        result.status, result.confidence, result.reason = "rejected", 0.0, _NO_CODE
        return
    chosen, chance, unrivalled, others = found.decided
    if is_seen := chance > _SEEN * unrivalled:
        ranking = chosen.ranking.given(chance)
        if unrivalled < _SETTLED and others:
            ranking = replace(ranking, refusal=_SEVERAL)
        deciding.decide(result, ranking, request.rejection, request.rules.directory)
        result.place(partial(_on_page, chosen, found.size))
        result.angle = _angle(chosen.run.survey)
    else:
        result.status, result.confidence, result.reason = "rejected", 0.0, _NO_CODE
    for other in [chosen] * (not is_seen and chosen.odds > 0) + others:
        if (best := other.ranking.best) and best.ascii:
            confidence = float(decision.reported(np.array(best.confidence)))
            box = _on_page(other, found.size, other.ranking.box)
            result.others.append(OtherCode(best.text, best.ascii, confidence, box))
