"""Take a closer look at an envelope's likeliest runs, and read them as fields, in one batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Pixels
from inkmoment.fields.hypotheses import Ranking
from inkmoment.fields.line import line_in
from inkmoment.fields.pieces import find_pieces
from inkmoment.fields.reader import FieldReader, Request
from inkmoment.fields.sighting import Sighting
from inkmoment.fields.trials import Trial
from inkmoment.ink.view import View
from inkmoment.pages.envelopes.proposing import Run
from inkmoment.pages.planar import corners_of, mapped, scaling, warped

_MOST_READ = 4
_WORTH_READING, _FAR_BEHIND = -4.5, 6  # log-odds; and how far below those of the same place
_HEIGHT = 31  # pixels, of digits, as the separator sees them best
_WIDEST = 1200
# In heights of the digits.
_MARGIN, _ABOVE = 1.3, 0.8
_IN_LINE = 0.62
_BESIDE = 0.2  # the least that the line reader is shown beyond either end


@dataclass
class Candidate:
    """`to_picture` leads from the boxes of its `ranking`. `odds` are the log-odds that it is a
    whole code, this way up, and `measures` are what the finder's verdict is told."""

    run: Run
    odds: float
    ranking: Ranking
    to_picture: Floats
    measures: Floats
    is_boxed: bool

    @property
    def code(self) -> str | None:
        return self.ranking.best.ascii if self.ranking.best else None

    @property
    def place(self) -> tuple[float, float]:
        """In shares of the envelope's width and height."""
        (x, y, wide, tall), (width, height) = self.run.box, self.run.survey.size
        return (x + wide / 2) / width, (y + tall / 2) / height


def corners_in_picture(run: Run) -> Floats:
    return mapped(run.survey.to_picture, corners_of(run.box))


def shared(first: Floats, second: Floats) -> float:
    """The part of the smaller quadrilateral that lies in the other."""
    first, second = first.astype(np.float32), second.astype(np.float32)
    smaller = min(cv2.contourArea(first), cv2.contourArea(second))
    return cv2.intersectConvexConvex(first, second)[0] / (smaller + 1e-6)


def shortlist(runs: Sequence[Run], odds: Floats) -> list[tuple[Run, float]]:
    kept: list[tuple[Run, float, Floats]] = []
    for place in np.argsort(-odds).tolist():
        if odds[place] < _WORTH_READING or len(kept) == _MOST_READ:
            break
        corners = corners_in_picture(runs[place])
        rivals = [own for _, own, other in kept if shared(corners, other) > 0.5]
        if not rivals or (len(rivals) < 2 and odds[place] > rivals[0] - _FAR_BEHIND):
            kept.append((runs[place], float(odds[place]), corners))
    return [(run, own) for run, own, _ in kept]


def read_runs(
    pixels: Pixels, listed: Sequence[tuple[Run, float]], reader: FieldReader, request: Request
) -> list[Candidate]:
    looks = [(run, odds, *look) for run, odds in listed if (look := _closer(pixels, run, reader))]
    every = reader.trials([[sighting] for *_, sighting in looks], request.rules)
    candidates = []
    for (run, odds, to_picture, sighting), trials in zip(looks, every, strict=True):
        if trials and sighting.line:
            ranking = reader.ranking(trials, request)
            is_boxed = len(sighting.line.cells) >= min(request.rules.lengths) - 1
            measures = np.r_[run.measures, odds / 4, is_boxed, _evidence(trials, ranking, request)]
            candidates.append(Candidate(run, odds, ranking, to_picture, measures, is_boxed))
    return candidates


def _evidence(trials: Sequence[Trial], ranking: Ranking, request: Request) -> list[float]:
    weights = [
        math.log(trial.search.total) + trial.lattice.log_scale
        for trial in trials
        if trial.search and trial.lattice
    ]
    best, sure = ranking.best, min(1 - 1e-4, max(1e-4, ranking.confidence))
    fits = bool(best and request.rules.pattern.fits(best.ascii or ""))
    return [
        min(12, max([-12, *weights])) / 4,
        2 * fits - 1,
        math.log(sure / (1 - sure)) / 4,
        ranking.refusal is not None,
        min(3, len(best.groups if best else ())),
        bool(ranking.empty_places),
    ]


def _closer(pixels: Pixels, run: Run, reader: FieldReader) -> tuple[Floats, Sighting] | None:
    """Return the run alone, level and at a set size, and the homography back to the picture."""
    centres = np.array([piece.centre for piece in run.pieces])
    weights = np.sqrt([piece.area for piece in run.pieces])
    middle = np.average(centres, 0, weights)
    across, down = ((centres - middle) * weights[:, None] ** 0.5).T
    slope = float(
        np.clip(across @ down / (across @ across + weights.sum() * run.height**2), -0.2, 0.2)
    )
    x, _, wide, _ = run.box
    zoom = min(_HEIGHT / run.height, _WIDEST / wide)
    margin, size = _MARGIN * _HEIGHT, zoom * run.height
    width, height = (
        8 * round(n / 8) for n in (zoom * wide + 2 * margin, _HEIGHT * (1 + 2 * _ABOVE))
    )
    left = x - margin / zoom
    frame = scaling(
        1 / zoom, None, left, middle[1] + slope * (left - middle[0]) - height / 2 / zoom
    )
    frame[1, 0] = slope / zoom
    to_picture = run.survey.to_picture @ frame
    view = View(warped(pixels, to_picture, height, width), (0, 0, width, height))
    if (line := line_in(view.pixels, 1)) is None:
        return None
    # The survey may have missed a faint zero at either end, so all up to the neighbours is kept.
    start, end = margin - 0.6 * size * run.room[0], margin + zoom * wide + 0.6 * size * run.room[1]
    pieces = [
        piece
        for piece in find_pieces(line)
        if start < piece.centre[0] < end
        and (line.cells or abs(piece.centre[1] - height / 2) < _IN_LINE * _HEIGHT)
    ]
    if not (sighting := Sighting(view, line, pieces)).is_legible:
        return None
    if reader.transcribes:
        span = min(start, margin - _BESIDE * size), max(end, width - margin + _BESIDE * size)
        cells = line.cells
        if cells and all(cells[0].left < piece.centre[0] < cells[-1].right for piece in pieces):
            span = cells[0].left - _BESIDE * size, cells[-1].right + _BESIDE * size
        sighting = sighting.transcribed(reader.line_reader, span)
    return to_picture, sighting


def box_in_picture(candidate: Candidate, box: Box) -> Floats:
    return mapped(candidate.to_picture, corners_of(box))
