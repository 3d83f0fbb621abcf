"""Take a closer look at an envelope's likeliest runs, and read them as fields, in one batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Pixels
from inkmoment.fields.choosing import Trial, choose
from inkmoment.fields.line import line_in
from inkmoment.fields.pieces import MOST_PIECES, find_pieces
from inkmoment.fields.reader import FieldReader, Rules
from inkmoment.fields.results import FieldResult
from inkmoment.fields.scoring import Writing
from inkmoment.pages.envelopes.proposing import Run
from inkmoment.pages.planar import corners_of, mapped, scaling, warped

_MOST_READ = 4
_WORTH_READING, _FAR_BEHIND = -4.5, 6  # log-odds; and how far below those of the same place
# Pixels, of digits: as the separator sees them best; and as it errs most differently.
_HEIGHT, _OTHER_HEIGHT = 31, 23
_DOUBTFUL = 0.9
_WIDEST = 1200
# In heights of the digits.
_MARGIN, _ABOVE = 1.3, 0.8
_IN_LINE = 0.62


@dataclass
class Candidate:
    """`to_picture` leads from the boxes of its `result`. `odds` are the log-odds that it is a
    whole code, this way up, and `measures` are what the finder's verdict is told."""

    run: Run
    odds: float
    result: FieldResult
    to_picture: Floats
    measures: Floats
    is_boxed: bool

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
    pixels: Pixels,
    listed: Sequence[tuple[Run, float]],
    reader: FieldReader,
    rules: Rules,
    tall: int = _HEIGHT,
) -> list[Candidate]:
    looks = [(run, odds, *look) for run, odds in listed if (look := _closer(pixels, run, tall))]
    trials = reader.trials([[writing] for *_, writing in looks], rules)
    candidates = []
    for (run, odds, to_picture, (line, _)), its_trials in zip(looks, trials, strict=True):
        result = FieldResult(None, 1, "rejected", confidence=0.0)
        choose(result, its_trials, rules.directory, rules.top, groups_count=False)
        is_boxed = len(line.cells) >= min(rules.lengths) - 1
        measures = np.r_[run.measures, odds / 4, is_boxed, _evidence(its_trials, result)]
        candidates.append(Candidate(run, odds, result, to_picture, measures, is_boxed))
    return candidates


def look_again(pixels: Pixels, candidate: Candidate, reader: FieldReader, rules: Rules) -> None:
    """Read a doubtful one at another size. The surer reading stands, as sure as the two are."""
    first = candidate.result
    if _sureness(first) >= _DOUBTFUL or first.empty_places:
        return
    again = read_runs(pixels, [(candidate.run, candidate.odds)], reader, rules, _OTHER_HEIGHT)
    if not again or not _sureness(second := again[0].result):
        return
    if _sureness(second) > _sureness(first):
        candidate.result, candidate.to_picture = second, again[0].to_picture
    best = candidate.result
    mean = sum(_sureness(own) for own in (first, second) if own.text == best.text) / 2
    for alternative in best.alternatives:
        alternative.confidence *= mean / _sureness(best)
    best.confidence = mean


def _sureness(result: FieldResult) -> float:
    return 0 if result.reason else result.confidence or 0


def _evidence(trials: Sequence[Trial], result: FieldResult) -> list[float]:
    best = max(trials, key=lambda trial: trial.weight)
    weight = math.log(best.everything + 1e-300) + max(own.lattice.log_scale for own in trials)
    fitting = min(1 - 1e-6, max(1e-6, best.fitting / (best.everything + 1e-300)))
    sure = min(1 - 1e-4, max(1e-4, result.confidence or 0))
    return [
        min(12, max(-12, weight)) / 4,
        math.log(fitting / (1 - fitting)) / 4,
        math.log(sure / (1 - sure)) / 4,
        result.reason is not None,
        min(3, len(result.groups or ())),
        bool(best.empty_places),
    ]


def _closer(pixels: Pixels, run: Run, tall: int) -> tuple[Floats, Writing] | None:
    """The run alone, level and so `tall`; and the homography from there to the picture."""
    centres = np.array([piece.centre for piece in run.pieces])
    weights = np.sqrt([piece.area for piece in run.pieces])
    middle = np.average(centres, 0, weights)
    across, down = ((centres - middle) * weights[:, None] ** 0.5).T
    slope = float(
        np.clip(across @ down / (across @ across + weights.sum() * run.height**2), -0.2, 0.2)
    )
    x, _, wide, _ = run.box
    zoom = min(tall / run.height, _WIDEST / wide)
    margin, size = _MARGIN * tall, zoom * run.height
    width, height = (8 * round(n / 8) for n in (zoom * wide + 2 * margin, tall * (1 + 2 * _ABOVE)))
    left = x - margin / zoom
    frame = scaling(
        1 / zoom, None, left, middle[1] + slope * (left - middle[0]) - height / 2 / zoom
    )
    frame[1, 0] = slope / zoom
    to_picture = run.survey.to_picture @ frame
    if (line := line_in(warped(pixels, to_picture, height, width), 1)) is None:
        return None
    # The survey may have missed a faint zero at either end, so all up to the neighbours is kept.
    start, end = margin - 0.6 * size * run.room[0], margin + zoom * wide + 0.6 * size * run.room[1]
    pieces = [
        piece
        for piece in find_pieces(line)
        if start < piece.centre[0] < end
        and (line.cells or abs(piece.centre[1] - height / 2) < _IN_LINE * tall)
    ]
    return (to_picture, (line, pieces)) if 0 < len(pieces) <= MOST_PIECES else None


def box_in_picture(candidate: Candidate, box: Box) -> Floats:
    return mapped(candidate.to_picture, corners_of(box))
