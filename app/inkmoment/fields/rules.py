"""Find the printed rules along a field."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

import cv2
import numpy as np

from inkmoment.arrays import Floats, Ints, Pixels

_STRIPS = 24  # a rule is followed strip by strip, so that it may bend
_STEEPEST = 0.15  # a slope of 8.5 degrees
_RULE_COVER = 0.62  # of the field's width; separate boxes leave gaps
_MOST_RULES = 6


@dataclass(slots=True)
class Rule:
    rows: Floats  # its middle, in every column
    thickness: float
    inked: Pixels  # 1 in each column where it is printed

    def row_at(self, x: float) -> float:
        return float(self.rows.item(min(max(0, int(x)), len(self.rows) - 1)))


def find_rules(mask: Pixels) -> list[Rule]:
    """Long, thin and nearly level lines, from the top down. `mask` is cropped to the marks."""
    height, width = mask.shape
    if width < 2 * _STRIPS:
        return []
    strips = _strip_sums(mask) > 0
    depth = median((height - strips.argmax(axis=1) - strips[:, ::-1].argmax(axis=1)).tolist())
    depth = max(min(depth, width / 3), min(30, width / 10))
    thickest = max(4, round(0.1 * depth))
    thin = mask - cv2.morphologyEx(
        mask, cv2.MORPH_OPEN, np.ones((thickest + 1 | 1, 1), np.uint8), borderValue=0
    )
    widened = cv2.dilate(thin, np.ones((3, 1), np.uint8))
    runs = cv2.morphologyEx(
        widened, cv2.MORPH_OPEN, np.ones((1, min(31, round(0.25 * depth)) | 1), np.uint8)
    )
    if np.count_nonzero(runs.max(axis=0)) < _RULE_COVER * width:
        return []
    rules = (_followed(thin, guess, thickest) for guess in _straight_lines(runs, thickest))
    whole = (rule for rule in rules if np.count_nonzero(rule.inked) >= _RULE_COVER * width)
    return sorted(whole, key=lambda rule: rule.row_at(width / 2))


def _strip_sums(mask: Pixels) -> Ints:
    """(strips, rows): the marked pixels in each row of each upright strip."""
    edges = np.arange(_STRIPS + 1) * mask.shape[1] // _STRIPS
    corners = cv2.integral(mask).T[edges]
    down = corners[1:] - corners[:-1]
    return np.asarray(down[:, 1:] - down[:, :-1])


def _straight_lines(runs: Pixels, thickest: int) -> Iterator[Floats]:
    """A Hough transform over strips: the rows of each line that much of `runs` lies near."""
    height, width = runs.shape
    slack = max(1, width // 250)
    reach = int(min(_STEEPEST * width, height) / 2) + 1
    cover = np.zeros((_STRIPS, height + 2 * reach), np.float32)
    cover[:, reach:-reach] = (
        _strip_sums(cv2.dilate(runs, np.ones((2 * slack + 1, 1), np.uint8))) / width
    )
    rises = np.arange(-reach, reach + 1, slack)
    shifts = np.rint(rises[:, None] * (np.arange(1, 2 * _STRIPS, 2) / _STRIPS - 1)).astype(int)
    windows = np.lib.stride_tricks.sliding_window_view(cover, height, axis=1)
    votes = windows[np.arange(_STRIPS), reach + shifts].sum(axis=1)
    votes = cv2.GaussianBlur(votes, (3, 3), 0.5, borderType=cv2.BORDER_REPLICATE)
    for _ in range(_MOST_RULES):
        _, best, _, (row, rise) = cv2.minMaxLoc(votes)
        if best < _RULE_COVER - 0.1:
            return
        yield row + rises[rise] * (np.arange(width) * (2 / width) - 1)
        apart = thickest + 2 * slack + 4
        votes[:, max(0, row - apart) : row + apart + 1] = 0


def band_at(mask: Pixels, rows: Floats) -> Pixels:
    """`mask` at `rows`, which has a column for each of its columns; 0 outside it."""
    columns = np.empty(rows.shape, np.float32)
    columns[:] = np.arange(mask.shape[1])
    return cv2.remap(mask, columns, rows.astype(np.float32), cv2.INTER_NEAREST)


def _followed(thin: Pixels, guess: Floats, thickest: int) -> Rule:
    """Bend a straight guess to the line's own middle, as seen where nothing touches it."""
    width = len(guess)
    reach = thickest + 1 + width // 250
    offsets, whole_rows = np.arange(-reach, reach + 1, dtype=np.float32), guess.round()
    band = band_at(thin, whole_rows.astype(np.float32) + offsets[:, None])
    counts = band.sum(axis=0, dtype=np.uint8).astype(int)
    thickness = 1 + int(np.bincount(counts, minlength=2)[1:].argmax())
    plain = np.flatnonzero((counts > 0) & (np.abs(counts - thickness) <= 1))
    rows = guess
    if each := len(plain) // (_STRIPS // 2):
        middles = whole_rows - guess + offsets @ band.astype(np.float32) / np.maximum(counts, 1)
        groups = plain[: each * (_STRIPS // 2)].reshape(-1, each)
        rows = guess + np.interp(
            np.arange(width), groups[:, each // 2], np.sort(middles[groups])[:, each // 2]
        )
    return Rule(
        rows, thickness, band_at(thin, rows + offsets[reach - 1 : reach + 2, None]).max(axis=0)
    )
