"""Find where a blank lies in a photograph, follow the paper's bends, and check that it is the form.

From a rough guess, the photograph is straightened, and each of the blank's landmarks is sought
near its own place. Those that are found give a better guess. What they still miss by is the bend.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from inkmoment.arrays import Bools, Floats, Pixels
from inkmoment.ink.geometry import resized
from inkmoment.pages.forms.blank import PATCH, Blank
from inkmoment.pages.forms.guessing import are_plausible, by_keypoints, by_outlines
from inkmoment.pages.planar import darkness, mapped, scaling

FEWEST_LANDMARKS = 12
_SEARCH_AREA = 1_300_000  # pixels of the photograph, in which guesses are made
_REACHES = 16, 12, 8  # pixels round a landmark, in each round of the search
_ALIKE = 0.62  # the correlation of two patches that show the same print
_OFF_THE_PLANE = 6  # pixels that a bend may move a landmark
_SETTLED = 2  # pixels. If most landmarks lie so near their places, one more round will do.
_BEND = 70  # pixels over which the paper is taken to bend smoothly
_GRID = 16  # pixels between the places at which the bend is worked out
# Shares of the landmarks. A thumb, a ruler, a stamp or the picture's edge may hide the rest.
_ENOUGH, _ENOUGH_LETTERING, _PLAINLY = 0.5, 0.6, 0.85
_FEWEST_LETTERING = 5


@dataclass
class Alignment:
    """Leads from the places of `Blank.grey` to the photograph's."""

    homography: Floats
    anchors: Floats  # the landmarks that the bend is known at,
    misses: Floats  # and how far each lies from where a flat page would have it
    found: Bools  # for each of the blank's landmarks

    def bend(self, points: Floats) -> Floats:
        """At (count, 2) points."""
        across, down = (np.subtract.outer(points[:, i], self.anchors[:, i]) for i in (0, 1))
        nearness = _BEND**2 / (_BEND**2 + across * across + down * down)
        weights = nearness * nearness * nearness
        return np.asarray(weights @ self.misses / (weights.sum(axis=1, keepdims=True) + 0.002))

    def locate(self, points: Floats) -> Floats:
        return mapped(self.homography, points + self.bend(points))

    def places(self, frame: Floats, height: int, width: int) -> Floats:
        """(height, width, 2): where each pixel lies, of a picture that `frame` leads from."""
        axes = ((np.arange(-1, side // _GRID + 2) + 0.5) * _GRID - 0.5 for side in (width, height))
        grid = np.dstack(np.meshgrid(*axes))
        coarse = self.locate(mapped(frame, grid.reshape(-1, 2))).reshape(grid.shape)
        fine = cv2.resize(coarse.astype(np.float32), None, fx=_GRID, fy=_GRID)
        return fine[_GRID : _GRID + height, _GRID : _GRID + width]


def align(blank: Blank, grey: Pixels) -> Alignment | None:
    """None if the photograph does not show this form."""
    share = min(1.5, math.sqrt(_SEARCH_AREA / grey.size))
    small = resized(grey, *(max(1, round(share * side)) for side in grey.shape))
    to_grey = scaling(grey.shape[1] / small.shape[1], len(grey) / len(small))
    dark = darkness(small, 21)
    dark = cv2.convertScaleAbs(dark, alpha=200 / max(40, float(np.percentile(dark[::3], 99.9))))
    best: Alignment | None = None
    for guesses in (by_outlines, by_keypoints):
        for guess in guesses(blank, dark):
            own = _refined(blank, small, guess)
            if (
                own
                and _is_the_form(blank, own)
                and (not best or own.found.sum() > best.found.sum())
            ):
                best = own
            if best and best.found.mean() > _PLAINLY:
                break
        if best:
            return replace(best, homography=to_grey @ best.homography)
    return None


def _refined(blank: Blank, grey: Pixels, homography: Floats) -> Alignment | None:
    size, landmarks = blank.grey.shape[::-1], blank.landmarks.astype(np.float32)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    before = 0
    reaches = [_REACHES[0], *_REACHES]
    while reaches:
        reach = reaches.pop(0)
        straight = cv2.warpPerspective(grey, homography, size, None, flags, cv2.BORDER_REPLICATE)
        shifts, likeness = _matches(blank, straight, reach)
        if (alike := likeness > _ALIKE).sum() < max(FEWEST_LANDMARKS / 2, before * 0.7):
            return None
        before = int(alike.sum())
        if alike.mean() > _PLAINLY and np.median(np.abs(shifts[alike])) < _SETTLED:
            reaches = reaches[-1:]
        seen = mapped(homography, (landmarks + shifts)[alike])
        back, kept = cv2.findHomography(seen, landmarks[alike], cv2.RANSAC, _OFF_THE_PLANE)
        if back is None or abs(np.linalg.det(back)) < 1e-12:
            return None
        homography = np.linalg.inv(back)
        if not are_plausible(homography[None], landmarks)[0]:
            return None
    anchors, misses = landmarks[alike], mapped(back, seen) - landmarks[alike]
    alignment = Alignment(homography, anchors, misses, alike)
    agree = kept.ravel() > 0
    for _ in range(2):  # A landmark that disagrees with its neighbours was matched to another.
        alignment.anchors, alignment.misses = anchors[agree], misses[agree]
        agree = np.abs(alignment.bend(anchors) - misses).max(axis=1) < _OFF_THE_PLANE / 2
    straight = cv2.remap(grey, alignment.places(np.eye(3), *size[::-1]), None, cv2.INTER_LINEAR)
    alignment.found = _matches(blank, straight, 3)[1] > _ALIKE
    return alignment


def _matches(blank: Blank, straight: Pixels, reach: int) -> tuple[Floats, Floats]:
    """How far each landmark lies from its place, and how like its patch that is."""
    padded = np.pad(cv2.blur(straight, (2, 2)), reach, "edge")
    offsets = np.arange(-reach, reach + 1, dtype=np.float32) ** 2
    farness = 0.08 * np.add.outer(offsets, offsets) / reach**2  # Of two alike, the nearer wins.
    rows = []
    for x, y in blank.landmarks.tolist():
        patch = blank.grey[y - PATCH : y + PATCH + 1, x - PATCH : x + PATCH + 1]
        around = padded[y - PATCH :, x - PATCH :][
            : len(patch) + 2 * reach, : len(patch) + 2 * reach
        ]
        scores = cv2.matchTemplate(around, patch, cv2.TM_CCOEFF_NORMED)
        across, down = cv2.minMaxLoc(scores - farness)[3]
        # The blur has moved the picture by half a pixel.
        rows.append((across - reach - 0.5, down - reach - 0.5, scores[down, across]))
    table = np.array(rows, np.float32)
    return table[:, :2], table[:, 2]


def _is_the_form(blank: Blank, alignment: Alignment) -> bool:
    found, lettering = alignment.found, alignment.found[blank.are_lettering]
    has_its_words = len(lettering) < _FEWEST_LETTERING or lettering.mean() >= _ENOUGH_LETTERING
    return bool(found.sum() >= max(FEWEST_LANDMARKS, _ENOUGH * len(found)) and has_its_words)
