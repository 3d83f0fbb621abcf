"""Choose between a page's two views: all of its marks, and those that the separator leaves.

The separator takes away print and ruling, but also some neat joined writing. So where it has
dropped anything, both views are read.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from inkmoment.arrays import Box
from inkmoment.fields.line import Line, ways_to_see
from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import bounding_box
from inkmoment.ink.view import View, Viewer
from inkmoment.reading.results import Alternative, Cause
from inkmoment.words.line_count import count_lines
from inkmoment.words.marks import all_marks, has_letters, share_kept

SURE = 0.9  # A reading with more confidence than this needs no second look.
_SIDE = 1600  # pixels, at which a page's marks are sought
_NEARLY_ALL, _LITTLE = 0.92, 0.3  # of the marks, that the separator kept

NOT_WRITING = Cause("not_text", "These marks seem to be print, ruling or show-through.")
_SEVERAL_LINES = Cause(
    "several_lines", "The page has several lines. Send one at a time, or choose one with 'region'."
)


class Transcription(NamedTuple):
    """What one view of a line was read as. `key` is the best text's number in the lexicon."""

    box: Box
    alternatives: list[Alternative]
    fault: Cause | None
    key: int | None = None

    @property
    def text(self) -> str | None:
        return self.alternatives[0].text if self.alternatives else None

    @property
    def confidence(self) -> float:
        return self.alternatives[0].confidence if self.alternatives and not self.fault else 0


Transcriber: TypeAlias = Callable[[Line], Transcription]


def best_transcription(transcribe: Transcriber, page: Page) -> Transcription | None:
    """Give the surer reading of the two views, or None if no mark could be a letter."""
    clean = whole = None
    for line in ways_to_see(page):
        if line is None:
            marks = clean or all_marks(_whole_view(page, None))
            return _without_handwriting(transcribe, marks, whole) if marks else None
        found = _of_one_line(transcribe, line)
        if line.chance is not None:
            marks = clean or all_marks(_whole_view(page, line))
            if marks is None or ((kept := share_kept(marks, line)) > _NEARLY_ALL and not whole):
                return found
            whole = whole or _of_one_line(transcribe, marks)
            is_a_scrap = kept < _LITTLE and found.confidence <= SURE
            if whole.confidence > SURE or (is_a_scrap and count_lines(marks.mask) > 2):
                return whole
            is_surer = whole.confidence > found.confidence
            return whole if is_surer or (clean and not found.confidence) else found
        clean, whole = line, found
        if whole.confidence > SURE:
            break
    return whole


def box_of(line: Line) -> Box:
    return line.on_page(bounding_box(line.mask))


def _of_one_line(transcribe: Transcriber, line: Line) -> Transcription:
    """Read the line, unless it is several. A tall word can pass for two, but then reads well."""
    if (count := count_lines(line.mask)) > 2:
        return Transcription(box_of(line), [], _SEVERAL_LINES)
    found = transcribe(line)
    return found if count == 1 or found.confidence > 0.5 else found._replace(fault=_SEVERAL_LINES)


def _without_handwriting(
    transcribe: Transcriber, marks: Line, of_clean_page: Transcription | None
) -> Transcription | None:
    """Judge marks in which the separator sees no handwriting. Only a sure reading overrules it."""
    if of_clean_page and of_clean_page.confidence > 1 - SURE:
        return of_clean_page
    if not has_letters(marks):
        return None
    found = of_clean_page or _of_one_line(transcribe, marks)
    if found.confidence > SURE or found.fault is _SEVERAL_LINES:
        return found
    return found._replace(fault=NOT_WRITING)


def _whole_view(page: Page, separated: Line | None) -> View:
    viewer = Viewer(page)
    if separated and separated.view.window == viewer.whole:
        return separated.view
    return viewer.view(viewer.whole, _SIDE, _SIDE // 2)
