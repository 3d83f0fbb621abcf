"""Rough homographies from a blank to a photograph, by two means that fail on different forms."""

from collections.abc import Iterator
from itertools import compress

import cv2
import numpy as np

from inkmoment.arrays import Bools, Floats, Pixels
from inkmoment.pages.forms.blank import Blank, quads_in
from inkmoment.pages.forms.keypoints import keypoints_in
from inkmoment.pages.planar import corners_of, mapped, sides_of

_MOST_QUADS = 30
_MOST_GUESSES = 4
_ASPECT = 1.9  # the most by which a slanting camera changes a shape's proportions
_SAME = 12  # pixels; guesses that agree so closely are one
_DISTINCT = 0.85  # A match must be this much nearer than the next.
_FEWEST_MATCHES = 6
_TURNS = (np.arange(4)[:, None] + np.arange(4)) % 4  # the corners' order at each quarter turn


def by_outlines(blank: Blank, dark: Pixels) -> list[Floats]:
    """Each frame, box or marker of the blank may be any in the photograph, at any quarter turn.
    The whole picture may also be the whole blank, as in a scan."""
    level = max(18, 0.25 * float(np.percentile(dark[::4, ::4], 99.8)))
    seen = quads_in((dark > level).view(np.uint8), _MOST_QUADS)
    whole = [corners_of((0, 0, *own.shape[::-1])) for own in (blank.grey, dark)]
    guesses = [*_matched(blank.quads, seen), *_matched(whole[:1], whole[1:])]
    return _likeliest(blank, dark, guesses)


def _matched(quads: list[Floats], seen: list[Floats]) -> Iterator[Floats]:
    """The homography of each pair that has nearly the same proportions."""
    if quads and seen:
        turned = np.array(seen)[:, _TURNS]
        stretch = np.log(sides_of(turned) / sides_of(np.array(quads))[:, None, None])
        for own, other, turn in np.argwhere(np.ptp(stretch, axis=3) < np.log(_ASPECT)).tolist():
            yield cv2.getPerspectiveTransform(quads[own], turned[other, turn].copy())


def by_keypoints(blank: Blank, dark: Pixels) -> Iterator[Floats]:
    """For forms that are mostly lettering, or whose outlines are broken."""
    places, descriptors = keypoints_in(dark, 3000)
    if len(places) < _FEWEST_MATCHES:
        return
    guesses, matcher = [], cv2.BFMatcher()
    for view in blank.keypoints:
        pairs = matcher.knnMatch(view.descriptors, descriptors, 2) if len(view.places) else []
        good = [first for first, second in pairs if first.distance < _DISTINCT * second.distance]
        if len(good) >= _FEWEST_MATCHES:
            here = view.places[[match.queryIdx for match in good]].astype(np.float32)
            there = places[[match.trainIdx for match in good]]
            affine = cv2.estimateAffine2D(here, there, None, cv2.RANSAC, 8, 3000)[0]
            guesses.append(None if affine is None else np.vstack([affine, (0, 0, 1)]))
            guesses.append(cv2.findHomography(here, there, cv2.USAC_FAST, 5, maxIters=3000)[0])
    yield from _likeliest(blank, dark, [guess for guess in guesses if guess is not None])


def are_plausible(homographies: Floats, points: Floats) -> Bools:
    """Under each, are the points all in front of the camera, and not mirrored or crushed?"""
    depths = homographies[:, 2, :2] @ points.T + homographies[:, 2, 2:]
    areas = np.linalg.det(homographies)[:, None] / np.where(depths == 0, 1e-9, depths) ** 3
    least = areas.min(axis=1)
    return np.asarray((least > 0.02) & (least < 100) & (areas.max(axis=1) < 30 * least))


def _likeliest(blank: Blank, dark: Pixels, guesses: list[Floats]) -> list[Floats]:
    """Those that put the most print on marks, and the least bare paper."""
    extent = corners_of(cv2.boundingRect(blank.probes))
    guesses = list(compress(guesses, are_plausible(np.reshape(guesses, (-1, 3, 3)), extent)))
    if not guesses:
        return []
    soft = np.pad(cv2.GaussianBlur(cv2.dilate(dark, np.ones((3, 3), np.uint8)), (7, 7), 1.5), 1)
    probes = np.c_[blank.probes, np.ones(len(blank.probes))].T.astype(np.float32)
    moved = (np.array(guesses, np.float32).reshape(-1, 3) @ probes).reshape(len(guesses), 3, -1)
    x, y = (
        (moved[:, axis] / moved[:, 2] + 1.5).clip(0, soft.shape[1 - axis] - 1).astype(int)
        for axis in (0, 1)
    )
    kept: list[Floats] = []
    for place in np.argsort(-np.sqrt(soft[y, x], dtype=np.float32) @ blank.probe_signs)[:40]:
        lies = mapped(guesses[place], extent)
        if all(np.abs(lies - mapped(own, extent)).max() > _SAME for own in kept):
            kept.append(guesses[place])
        if len(kept) == _MOST_GUESSES:
            break
    return kept
