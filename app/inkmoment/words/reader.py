"""Read a word or a short line of joined writing, freely or from a list."""

import os
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, Self

from inkmoment.arrays import Box, Floats
from inkmoment.errors import OptionError
from inkmoment.fields.line import Line, ways_to_see
from inkmoment.fields.results import FieldResult
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import bounding_box, trimmed
from inkmoment.ink.separator import MOST_DOUBT
from inkmoment.model.text.alphabet import BLANK, ILLEGIBLE
from inkmoment.model.text.model import TextModel
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.reader import Reader
from inkmoment.reading.results import Alternative, Cause, Rejection
from inkmoment.reading.versions import DEFAULT_TEXT_MODEL, Version, as_text, load_version
from inkmoment.settings import load_settings
from inkmoment.text import ascii_digits
from inkmoment.words.confidence import Candidates, free_candidates, listed_candidates
from inkmoment.words.folding import Folding, folded
from inkmoment.words.lexicon import Lexicon, Lexicons
from inkmoment.words.options import TextOptions
from inkmoment.words.results import TextResult

_SURE = 0.9  # A clean page that reads so well has no print or ruling to take away.
_CLEARLY_UNLISTED = 0.5
_SCRIBBLED = 0.01  # a frame's chance of being illegible, which hardly any word reaches

_NOT_LISTED = Cause("not_listed", "What is written is not in the list.")
_NOT_WRITING = Cause("not_text", "These marks seem to be print, ruling or show-through.")
_ILLEGIBLE = Cause("not_text", "This looks like a scribble, a cross-out or another script.")


class Reading(NamedTuple):
    box: Box
    candidates: Candidates
    shares: Floats  # of each candidate, and then of none of them
    fault: Cause | None

    @property
    def confidence(self) -> float:
        return float(self.shares[:-1].max(initial=0)) * (self.fault is None)


class TextReader(Reader[TextOptions, TextResult]):
    """Reads joined Persian or Arabic writing with one version of a model. It may be shared between
    threads. `model` is as `load_version` gives it, and `lexicons` are those of a data folder.

    >>> TextReader.load().recognize(["examples/words/shiraz.png"], words="تهران,شیراز")[0].text
    'شیراز'
    """

    kind, options_type = "text", TextOptions

    def __init__(self, model: Version[TextModel], lexicons: Lexicons | None = None) -> None:
        self.model, self.name, self.version = model.model, model.name, model.version
        self._folding = Folding(self.model.alphabet)
        self._lexicons = lexicons or Lexicons(load_settings().data_dir)

    @classmethod
    def load(cls, model: str | os.PathLike[str] | None = None) -> Self:
        """`model` is as in `Recognizer.load`, and by default `persian-text`."""
        wanted = DEFAULT_TEXT_MODEL if model is None else model
        return cls(as_text(load_version(wanted, load_settings())))

    def recognize(
        self,
        images: ImageInput | Iterable[ImageInput],
        *,
        top: int = 3,
        max_error: float | None = None,
        min_confidence: float | None = None,
        lexicon: str | None = None,
        words: str | Sequence[str] | None = None,
        region: str | Sequence[float] | None = None,
        ref: str | None = None,
        deadline_ms: int | None = None,
    ) -> list[TextResult]:
        """A result for the word or line on each page of the `images`.

        Parameters
        ----------
        top, max_error, min_confidence, region, ref, deadline_ms
            As in `Recognizer.recognize`.
        lexicon
            The name of a stored list of what may be written.
        words
            A short such list, given in place. With neither, the text is a free transcription.
        """
        return self._recognize(
            images,
            top=top,
            max_error=max_error,
            min_confidence=min_confidence,
            lexicon=lexicon,
            words=words,
            region=region,
            ref=ref,
            deadline_ms=deadline_ms,
        )

    def rejection(self, options: TextOptions) -> Rejection | None:
        return self._rejection(self.lexicon(options), options)

    def read_line(self, result: TextResult | FieldResult, line: Line, options: TextOptions) -> None:
        """Fill in the result from a line that has been found already."""
        lexicon, top = self.lexicon(options), options.searched
        reading = self._reading(line, lexicon, top)
        _settle(result, reading, lexicon, top, self._rejection(lexicon, options))

    def _read_pages(self, items: Iterable[Item], options: TextOptions) -> list[TextResult]:
        lexicon, top = self.lexicon(options), options.searched
        rejection = self._rejection(lexicon, options)
        results, found = examine(items, TextResult, partial(self._best_reading, lexicon, top))
        for result, reading in found:
            _settle(result, reading, lexicon, top, rejection)
        return results

    def lexicon(self, options: TextOptions) -> Lexicon | None:
        if options.lexicon is not None:
            return self._lexicons.get(options.lexicon)
        if options.words is None:
            return None
        for word in filter(None, options.words):
            if (lacking := self._folding.lacks(key := folded(word))) or not key:
                fault = (
                    f"letters that {self.name} lacks: {''.join(lacking)!r}" if key else "no letter"
                )
                raise OptionError(f"Option 'words': {word[:40]!r} has {fault}.")
        return _listed_in_place(options.words)

    def _best_reading(self, lexicon: Lexicon | None, top: int, page: Page) -> Reading | None:
        """Of the ways to see the page; None if it is blank."""
        readings: list[Reading] = []
        for line in ways_to_see(page):
            if line is None:  # The separator sees no handwriting, so only a sure reading counts.
                return next((own for own in readings if own.confidence > 1 - _SURE), None)
            readings.append(self._reading(line, lexicon, top))
            if readings[-1].confidence > _SURE:
                break
        return max(readings, key=lambda own: own.confidence, default=None)

    def _reading(self, line: Line, lexicon: Lexicon | None, top: int) -> Reading:
        chances = self.model.chances(trimmed(line.ink))
        calibration, shapes = self.model.manifest.calibration, chances.argmax(axis=1)
        if lexicon is None:
            candidates = free_candidates(self.model, chances, top)
            shares = candidates.shares(calibration.free)
            is_legible = candidates.texts and ILLEGIBLE not in candidates.texts[0]
            has_letters = (shapes != BLANK).any() and any(map(folded, candidates.texts[:1]))
            fault = None if is_legible and has_letters else _ILLEGIBLE
        else:
            candidates = listed_candidates(self._folding, chances, lexicon, top)
            shares = candidates.shares(calibration.listed)
            fault = _NOT_LISTED if shares[-1] > _CLEARLY_UNLISTED else None
            if chances[:, self.model.alphabet.encode(ILLEGIBLE)].max(initial=0) > _SCRIBBLED:
                fault = _ILLEGIBLE
        if line.doubt > MOST_DOUBT:
            fault = _NOT_WRITING
        return Reading(line.on_page(bounding_box(line.mask)), candidates, shares, fault)

    def _rejection(self, lexicon: Lexicon | None, options: TextOptions) -> Rejection | None:
        curve = self.model.manifest.calibration.curve(None if lexicon is None else len(lexicon))
        return decision.rejection_for(curve, options)


_listed_in_place = lru_cache(64)(Lexicon.of)


def _settle(
    result: TextResult | FieldResult,
    reading: Reading,
    lexicon: Lexicon | None,
    top: int,
    rejection: Rejection | None,
) -> None:
    texts, confidences = reading.candidates.texts, decision.reported(reading.shares[:-1]).tolist()
    order = (-reading.shares[:-1]).argsort(kind="stable")[:top].tolist()
    result.box, result.confidence = reading.box, max(confidences, default=0.0)
    result.alternatives = [Alternative(texts[i], confidences[i]) for i in order]
    result.reason = reading.fault or decision.too_doubtful(result.confidence, rejection)
    if result.reason:
        result.status = "rejected"
        return
    result.status, result.text = "read", texts[order[0]]
    result.ascii = ascii_digits(result.text)
    if lexicon is not None:
        result.entries = lexicon.entries(reading.candidates.keys[order[0]])
        result.entry = result.entries[0]
