"""Every run of marks on an envelope that could be a code, with what the finder is told of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from inkmoment.arrays import Box, Floats
from inkmoment.fields.pieces import Piece, box_around
from inkmoment.fields.scoring import read_pieces
from inkmoment.model.model import Model
from inkmoment.pages.envelopes.survey import Survey, as_one

# In heights of the writing.
_WIDEST_DIGIT = 2.6  # A wider mark is no digit, nor two that touch.
_WIDEST_GAP, _ONE_NUMBER = 4, 1.6
_SPACE, _TIGHT = 0.6, (0.4, 0.9)  # between words; from one tight digit to the next
_FAR = 3  # Beyond this, one gap is as good as another.
# Of the spotter's chances: the least mean of a run, and a step that ends one.
_DIGIT_LIKE, _CHANGE = 0.05, 0.35


@dataclass
class Run:
    """`height` is that of its digits, and `room` the bare paper before and after it, in those."""

    survey: Survey
    pieces: list[Piece]
    height: float
    room: tuple[float, float]
    measures: Floats

    @property
    def box(self) -> Box:
        return box_around(self.pieces)


def propose(
    surveys: Sequence[Survey], models: Sequence[Model], lengths: Sequence[int]
) -> list[Run]:
    """The marks of all the surveys are read in one batch by each model."""
    tables = [_Table(own, line) for own in surveys for line in own.lines if len(line) > 1]
    drafts = [(table, spans) for table in tables if (spans := table.spans(lengths))]
    wanted = [sorted({i for span in spans for i in range(*span)}) for _, spans in drafts]
    unread = [t.marks[i] for (t, _), places in zip(drafts, wanted, strict=True) for i in places]
    scores = np.array([_scores(model, unread) for model in models]).reshape(len(models), -1, 3)
    runs, done = [], 0
    for (table, spans), places in zip(drafts, wanted, strict=True):
        its_scores = np.zeros((len(models), len(table.marks), 3))
        its_scores[:, places] = scores[:, done : done + len(places)]
        done += len(places)
        runs += [table.run(*span, its_scores, lengths) for span in spans]
    return runs


def _scores(model: Model, marks: list[Piece]) -> list[tuple[float, float, float]]:
    """The chance that each is a digit, that of the likeliest, and that it stands upright."""
    read_pieces(model, marks, look_again=False)
    if not model.manifest.has_turned:  # It cannot tell, and even odds would count against the run.
        return [(sum(mark.shape), max(mark.shape), 1) for mark in marks]
    return [(sum(own.shape), max(own.shape), 1 / (1 + 2 ** min(30, own.turned))) for own in marks]


class _Table:
    """The sizes and places of one line's marks."""

    def __init__(self, survey: Survey, line: list[list[Piece]]) -> None:
        self.marks = marks = [as_one(mark) for mark in line]
        self._survey, self._line = survey, line
        left, top, self._widths, self._heights = np.array([own.box for own in marks], float).T
        self._x, self._y = left + self._widths / 2, top + self._heights / 2
        self._gaps = np.r_[np.inf, left[1:] - left[:-1] - self._widths[:-1], np.inf]
        self._doubts = np.array([own.doubt for own in marks])
        self._stacked = np.array([len(own) > 1 for own in line], float)
        self._boxed = survey.boxes[(self._y / 2).astype(int), (self._x / 2).astype(int)] / 255
        self._digits = np.array([survey.likeness_to_a_digit(own) for own in marks])

    def spans(self, lengths: Sequence[int]) -> list[tuple[int, int]]:
        """Digits may touch or break, and a dash may stand among them. A run ends at a gap, or
        where its digits or its boxes do."""
        counts = {
            n for own in lengths for n in range(max(2, own - 1 - own // 4), own + 2 + own // 5)
        }
        gaps, widths, heights = self._gaps.tolist(), self._widths.tolist(), self._heights.tolist()
        steps = (
            np.abs(np.diff([self._digits, self._boxed], prepend=0, append=0)).max(axis=0).tolist()
        )
        sums, spans = np.r_[0, self._digits.cumsum()].tolist(), []
        for count in counts:
            for start in range(len(self.marks) - count + 1):
                end, inner = start + count, sorted(gaps[start + 1 : start + count])
                size = max(heights[start:end])
                least = max(inner[len(inner) // 2], 0.15 * size)
                if (
                    sums[end] - sums[start] > _DIGIT_LIKE * count
                    and all(gaps[i] >= least or steps[i] > _CHANGE for i in (start, end))
                    and inner[-1] < _WIDEST_GAP * size
                    and max(widths[start:end]) < _WIDEST_DIGIT * size
                ):
                    spans.append((start, end))
        return sorted({*spans, *self._stretches(lengths), *self._words(lengths)})

    def _stretches(self, lengths: Sequence[int]) -> Iterator[tuple[int, int]]:
        """All that the spotter takes for one number or one row of boxes, however it is broken."""
        size = float(self._heights.max())
        for chances in (self._digits, self._boxed):
            places = np.flatnonzero(chances > 0.5)
            is_apart = np.diff(self._x[places]) - self._widths[places[1:]] > _ONE_NUMBER * size
            for own in np.split(places, np.flatnonzero(is_apart) + 1):
                if min(lengths) / 3 < len(own) < 2.5 * max(lengths) and len(own) > 1:
                    yield int(own[0]), int(own[-1]) + 1

    def _words(self, lengths: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Tightly written digits can pass for a word, so any of a code's size is tried."""
        spaces = np.flatnonzero(self._gaps > _SPACE * np.median(self._heights)).tolist()
        for start, end in pairwise(spaces):
            size = self._heights[start:end].max()
            width = (self.marks[end - 1].right - self.marks[start].left) / size
            if any(
                own / 2 < end - start <= own + 1 and _TIGHT[0] < width / own < _TIGHT[1]
                for own in lengths
            ):
                yield start, end

    def run(self, start: int, end: int, scores: Floats, lengths: Sequence[int]) -> Run:
        own, count = slice(start, end), end - start
        is_tall = self._heights[own] >= 0.5 * self._heights[own].max()
        size = float(self._heights[own][is_tall].mean())
        scores = scores[scores[:, own, 1].sum(axis=1).argmax()]
        length = min(lengths, key=lambda wanted: abs(wanted - count))
        widths, inner = self._widths[own] / size, np.sort(self._gaps[start + 1 : end]) / size
        room = np.minimum(self._gaps[[start, end]] / size, _FAR)
        x, y = self._x[own] - self._x[own].mean(), self._y[own] - self._y[own].mean()
        wander = np.abs(y - x * (x @ y) / (x @ x + 1)) / size
        steps = np.diff(x)
        measures = np.array(
            [
                *(np.clip(count - length, -4, 4), count == length, length / 5, np.log(size / 18)),
                *(scores[own].sum(axis=0) / count),
                *scores[own].min(axis=0),
                *(is_tall.mean(), self._heights[own][is_tall].std() / size),
                *(widths.sum() / length, widths.max(), widths.min()),
                *(inner[0], inner[len(inner) // 2], inner[-1], steps.std() / (steps.mean() + 1)),
                *(wander.mean(), wander.max(), self._stacked[own].mean(), self._boxed[own].mean()),
                *(self._doubts[own].mean(), self._doubts[own].max()),
                *(self._digits[own].mean(), self._digits[own].min()),
                *self._end(start, start - 1, room[0], inner[-1], scores, size),
                *self._end(end - 1, end, room[1], inner[-1], scores, size),
            ],
            np.float32,
        )
        pieces = [piece for mark in self._line[own] for piece in mark]
        return Run(self._survey, pieces, size, (float(room[0]), float(room[1])), measures)

    def _end(
        self, last: int, beyond: int, gap: float, widest: float, scores: Floats, size: float
    ) -> tuple[float, ...]:
        """Of the mark at one end of a run, and of what stands next to it."""
        own = gap, np.tanh(2 * (gap - widest)), self._heights[last] / size, scores[last, 1]
        if gap >= _FAR:
            return *own, self._digits[last], 0, 0, 0, 0, 0, 0, 0
        return (
            *own,
            *self._digits[[last, beyond]],
            min(3, self._widths[beyond] / size),
            min(2, self._heights[beyond] / size),
            scores[beyond, 1],
            self._stacked[beyond],
            self._boxed[beyond],
            self._doubts[beyond],
        )
