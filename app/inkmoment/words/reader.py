"""Read a word or a short line of joined writing, freely or from a list."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Self

import numpy as np
from cachetools import LRUCache, cached

from inkmoment.arrays import Floats, Pixels
from inkmoment.errors import OptionError
from inkmoment.fields.line import Line
from inkmoment.fields.results import FieldResult
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import trimmed
from inkmoment.ink.separator import MOST_DOUBT
from inkmoment.model.text.alphabet import BLANK, ILLEGIBLE
from inkmoment.model.text.model import TextModel
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.blanks import UNREAD, shows_writing
from inkmoment.reading.reader import Reader
from inkmoment.reading.results import Alternative, Cause, Rejection
from inkmoment.reading.versions import DEFAULT_TEXT_MODEL, Version, as_text, load_version
from inkmoment.settings import load_settings
from inkmoment.text import ascii_digits
from inkmoment.words.confidence import (
    FEWEST_CANDIDATES,
    MOST_CANDIDATES,
    Candidates,
    free_candidates,
    listed_candidates,
    runners_up,
)
from inkmoment.words.folding import Folding, folded
from inkmoment.words.kashida import without_kashidas
from inkmoment.words.lexicon import Lexicon, Lexicons
from inkmoment.words.options import TextOptions
from inkmoment.words.results import TextResult
from inkmoment.words.views import (
    NOT_WRITING,
    SURE,
    Transcriber,
    Transcription,
    best_transcription,
    box_of,
)

_CLEARLY_UNLISTED = 0.5
_UNLIKELY = 0.3
_SCRIBBLED = 0.01  # a frame's chance of being illegible, which hardly any word reaches
_CACHED_BYTES = 16 * 2**20  # of lists that were given in place

_NOT_LISTED = Cause("not_listed", "What is written is not in the list.")
_ILLEGIBLE = Cause("not_text", "This looks like a scribble, a cross-out or another script.")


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
        lexicon = self.lexicon(options)
        transcription = self._transcribe(line, lexicon, options.searched)
        _fill_in(result, transcription, lexicon, self._rejection(lexicon, options))

    def _read_pages(self, items: Iterable[Item], options: TextOptions) -> list[TextResult]:
        lexicon = self.lexicon(options)
        rejection = self._rejection(lexicon, options)
        transcribe = partial(self._transcribe, lexicon=lexicon, top=options.searched)
        results, found = examine(items, TextResult, partial(_look, transcribe))
        for result, transcription in found:
            _fill_in(result, transcription, lexicon, rejection)
        return results

    def lexicon(self, options: TextOptions) -> Lexicon | None:
        if options.lexicon is not None:
            return self._lexicons.get(options.lexicon)
        if options.words is None:
            return None
        lexicon = _listed_in_place(options.words)
        if lexicon.about.unreadable or self._folding.lacks(lexicon.alphabet):
            self._refuse_unreadable(options.words)
        return lexicon

    def _refuse_unreadable(self, words: Sequence[str]) -> None:
        for word in filter(None, words):
            if (lacking := self._folding.lacks(key := folded(word))) or not key:
                fault = (
                    f"letters that {self.name} lacks: {''.join(lacking)!r}" if key else "no letter"
                )
                raise OptionError(f"Option 'words': {word[:40]!r} has {fault}.")

    def _transcribe(self, line: Line, lexicon: Lexicon | None, top: int) -> Transcription:
        """Read the line. If that is doubtful, read it again with any kashida shortened."""
        ink = trimmed(line.ink)
        found = self._of_ink(line, ink, lexicon, top)
        if found.confidence > SURE or (shortened := without_kashidas(ink)) is None:
            return found
        again = self._of_ink(line, shortened, lexicon, top)
        # A seen without teeth looks like a kashida, so a likely reading is never overruled.
        is_lost = found.confidence < _UNLIKELY and again.confidence > 1 - _UNLIKELY
        is_confirmed = again.text == found.text and again.confidence > found.confidence
        return again if is_lost or is_confirmed else found

    def _of_ink(self, line: Line, ink: Pixels, lexicon: Lexicon | None, top: int) -> Transcription:
        chances, calibration = self.model.chances(ink), self.model.manifest.calibration
        search: Callable[[int], Candidates]
        if lexicon is None:
            search, weights = partial(free_candidates, self.model, chances), calibration.free
        else:
            search = partial(listed_candidates, self._folding, chances, lexicon)
            weights = calibration.listed
        candidates = search(FEWEST_CANDIDATES)
        shares = candidates.shares(weights)
        order = (-shares[:-1]).argsort(kind="stable").tolist()
        ranked = [(candidates.texts[place], shares.item(place)) for place in order]
        if top > len(ranked) >= FEWEST_CANDIDATES:
            ranked += runners_up(candidates, shares, search(MOST_CANDIDATES), weights)
        confidences = decision.reported(np.array([share for _, share in ranked])).tolist()
        alternatives = list(map(Alternative, (text for text, _ in ranked[:top]), confidences))
        if line.doubt > MOST_DOUBT:
            fault: Cause | None = NOT_WRITING
        elif lexicon is None:
            fault = _fault_of_free_text(chances, candidates)
        else:
            fault = self._fault_of_entry(chances, shares)
        key = candidates.keys[order[0]] if candidates.keys else None
        return Transcription(box_of(line), alternatives, fault, key)

    def _fault_of_entry(self, chances: Floats, shares: Floats) -> Cause | None:
        if chances[:, self.model.alphabet.encode(ILLEGIBLE)].max(initial=0) > _SCRIBBLED:
            return _ILLEGIBLE
        return _NOT_LISTED if shares[-1] > _CLEARLY_UNLISTED else None

    def _rejection(self, lexicon: Lexicon | None, options: TextOptions) -> Rejection | None:
        curve = self.model.manifest.calibration.curve(None if lexicon is None else len(lexicon))
        return decision.rejection_for(curve, options)


@cached(LRUCache(_CACHED_BYTES, lambda lexicon: lexicon.size), lock=threading.Lock())
def _listed_in_place(words: tuple[str, ...]) -> Lexicon:
    if not any(map(folded, words)):
        raise OptionError(f"Option 'words': {max(words)[:40]!r} has no letter.")
    return Lexicon.of(words)


def _fault_of_free_text(chances: Floats, candidates: Candidates) -> Cause | None:
    best = next(iter(candidates.texts), "")
    shows_letters = (chances.argmax(axis=1) != BLANK).any() and folded(best)
    return None if shows_letters and ILLEGIBLE not in best else _ILLEGIBLE


def _look(transcribe: Transcriber, page: Page) -> Transcription | None:
    """Return the best reading, or None if the line reader too sees nothing on the page."""
    if (found := best_transcription(transcribe, page)) is None and shows_writing(page):
        return Transcription((0, 0, page.width, page.height), [], Cause(NOT_WRITING.code, UNREAD))
    return found


def _fill_in(
    result: TextResult | FieldResult,
    transcription: Transcription,
    lexicon: Lexicon | None,
    rejection: Rejection | None,
) -> None:
    result.box, result.alternatives = transcription.box, transcription.alternatives
    result.confidence = result.alternatives[0].confidence if result.alternatives else 0.0
    result.reason = transcription.fault or decision.too_doubtful(result.confidence, rejection)
    if result.reason:
        result.status = "rejected"
        return
    result.status, result.text = "read", result.alternatives[0].text
    result.ascii = ascii_digits(result.text)
    if lexicon is not None and transcription.key is not None:
        result.entries = lexicon.entries(transcription.key)
        result.entry = result.entries[0]
