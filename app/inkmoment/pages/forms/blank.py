"""An empty form, and the landmarks by which a filled copy is aligned to it."""

import math
from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from inkmoment.arrays import Bools, Box, Floats, Pixels
from inkmoment.ink.geometry import components, resized
from inkmoment.pages.forms.keypoints import Keypoints, keypoints_in
from inkmoment.pages.planar import darkness, four_sided, scaling

SIDE = 900  # pixels: the root of the area at which a form is aligned
PATCH = 15  # pixels from a landmark to the edge of its patch
_MOST_LANDMARKS = 220
_MOST_QUADS = 10
_PROBES = 300
_PRINT = 70  # of 255: darkness
_LETTER = 34  # pixels; larger pieces of print are ruling, markers or pictures
_TILT = 0.65  # how much a slanting camera shortens the page


def quads_in(marks: Pixels, most: int) -> list[Floats]:
    """The largest frames, boxes and markers. Of a line's two edges, only the outer counts."""
    outlines = cv2.findContours(marks, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    long = [own for own in outlines if len(own) > 3 and cv2.contourArea(own) > marks.size / 4000]
    quads: list[Floats] = []
    for outline in sorted(long, key=cv2.contourArea, reverse=True)[: 5 * most]:
        if (quad := four_sided(outline, 0.8)) is None:
            continue
        near = 6 + 0.02 * math.sqrt(cv2.contourArea(quad))
        if not any(np.abs(quad[:, None] - own).max(2).min(1).max() < near for own in quads):
            quads.append(quad)
    return quads[:most]


class Blank:
    """All places are in the pixels of `grey`, and `to_grey` leads there from the blank's own.

    `pixels` may be a reduced copy of a blank of that `size`. `written` are the fields' boxes.
    """

    def __init__(self, pixels: Pixels, size: tuple[int, int], written: Sequence[Box]) -> None:
        self.scale = SIDE / math.sqrt(size[0] * size[1])
        width, height = (max(1, round(self.scale * side)) for side in size)
        self.to_grey = scaling(width / size[0], height / size[1])
        self.grey = cv2.GaussianBlur(resized(pixels, height, width), (0, 0), 1)
        self.dark = darkness(self.grey, 21)
        marks = (self.dark > min(_PRINT, max(25, self.dark.max() / 3))).view(np.uint8)
        self.quads = quads_in(marks, _MOST_QUADS)
        free = np.ones_like(marks)
        for x, y, wide, tall in (np.array(written).reshape(-1, 4) * self.scale).astype(int):
            free[y + 4 : max(0, y + tall - 4), x + 4 : max(0, x + wide - 4)] = 0
        self.landmarks = self._landmarks(free)
        self.are_lettering = self._in_lettering(marks)
        self.probes, self.probe_signs = _probes(marks, free)

    def _landmarks(self, free: Pixels) -> Floats:
        """Corners, which unlike lines fix a place in both directions."""
        inner = np.zeros_like(free)
        inner[PATCH:-PATCH, PATCH:-PATCH] = free[PATCH:-PATCH, PATCH:-PATCH]
        inner &= cv2.dilate(self.dark, np.ones((5, 5), np.uint8)) > 25
        for apart in (14, 22, 34, 50):
            found = cv2.goodFeaturesToTrack(self.grey, 0, 0.03, apart, mask=inner, blockSize=7)
            if found is None or len(found) <= _MOST_LANDMARKS:
                break
        return np.empty((0, 2), int) if found is None else found.reshape(-1, 2).astype(int)

    def _in_lettering(self, marks: Pixels) -> Bools:
        """Forms of one office share their boxes and markers, and differ in their words."""
        numbers, stats = components(marks)
        is_letter = (stats[:, cv2.CC_STAT_HEIGHT] < _LETTER) & (stats[:, 4] > 3)
        is_letter &= stats[:, cv2.CC_STAT_WIDTH] < 4 * _LETTER
        near = np.ones((2 * PATCH + 1,) * 2, np.float32)
        letters, everything = (
            cv2.boxFilter(own, cv2.CV_32F, near.shape)
            for own in (marks * is_letter[numbers], marks)
        )
        x, y = self.landmarks.T
        return np.asarray(letters[y, x] > 0.8 * everything[y, x])

    @cached_property
    def keypoints(self) -> list[Keypoints]:
        """As seen from the front, and from four sides."""
        views = [keypoints_in(self.dark, 1200)]
        for angle in np.radians((0, 45, 90, 135)):
            along = np.array((np.cos(angle), np.sin(angle)))
            squeeze = np.eye(2) - (1 - _TILT) * np.outer(along, along)
            margin, size = SIDE // 4, np.array(self.dark.shape[::-1])
            matrix = np.c_[squeeze, (margin, margin)]
            seen = cv2.warpAffine(self.dark, matrix, (size + 2 * margin).tolist())
            places, descriptors = keypoints_in(seen, 800)
            views.append(Keypoints((places - margin) @ np.linalg.inv(squeeze).T, descriptors))
        return views


def _probes(marks: Pixels, free: Pixels) -> tuple[Floats, Floats]:
    """Places on the print, with the sign 1; and on the bare paper beside it, with -1."""
    distance = cv2.distanceTransform(1 - marks, cv2.DIST_L1, 3)
    rng, parts = np.random.default_rng(0), []
    for where in (marks > 0, (distance > 9) & (distance < 24)):
        places = np.argwhere(where & (free > 0))[:, ::-1]
        parts.append(places[rng.integers(len(places), size=_PROBES)] if len(places) else places)
    return np.vstack(parts).astype(np.float32), np.repeat((1.0, -1.0), list(map(len, parts)))
