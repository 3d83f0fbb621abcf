"""Draw what is not a character, so that a model can learn to refuse it."""

from collections.abc import Sequence

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import shrunk, stroke_width, trimmed

_SIDE = 64


def non_character(inks: Sequence[Pixels], rng: np.random.Generator, pairs: bool = False) -> Pixels:
    """A scribble, a blot, one of `inks` crossed out or, with `pairs`, two of them side by side."""
    first, second = (inks[index] for index in rng.integers(len(inks), size=2))
    if pairs and rng.random() < 0.4:
        return _side_by_side(first, second, rng)
    kind = rng.random()
    if kind < 0.4:
        return scribble(rng)
    return crossed_out(first, rng) if kind < 0.82 else blot(rng)


def scribble(rng: np.random.Generator) -> Pixels:
    kind = rng.integers(5)
    if kind == 0:  # a tangle of straight strokes
        path = rng.random((rng.integers(6, 18), 2))
    elif kind == 1:  # a tangle of curves
        path = _smoothed(rng.random((rng.integers(8, 22), 2)))
    elif kind == 2:  # a pen wandering
        path = _smoothed(rng.standard_normal((rng.integers(20, 70), 2)).cumsum(axis=0))
    elif kind == 3:
        path = _zigzag(rng)
    else:  # loops
        time = np.linspace(0, 1, 120)
        angle = 2 * np.pi * rng.uniform(3, 7) * time
        radius = np.interp(time, np.linspace(0, 1, 8), rng.uniform(0.3, 1, 8))[:, None]
        path = radius * np.c_[np.cos(angle), np.sin(angle)] + np.outer(time, rng.normal(0, 1.5, 2))
    path = (path - path.min(axis=0)) / np.ptp(path, axis=0) * rng.uniform(0.55, 1, 2)
    canvas = np.zeros((_SIDE + 12, _SIDE + 12), np.uint8)
    _draw(canvas, 6 + _SIDE * path, int(rng.integers(1, 6)))
    return trimmed(canvas)


def crossed_out(ink: Pixels, rng: np.random.Generator) -> Pixels:
    ink = shrunk(ink, 44)
    height, width = ink.shape
    canvas = np.zeros((80, 80), np.uint8)
    top, left = (80 - height) // 2, (80 - width) // 2
    canvas[top : top + height, left : left + width] = ink
    pen = int(np.clip(stroke_width(ink) * rng.uniform(0.5, 1.2), 1, 6))
    reach = np.maximum((width, height), 26) * rng.uniform(0.95, 1.5, 2)
    kind = rng.random()
    if kind < 0.45:
        strokes = [np.array(((0, 0), (1, 1.0))), np.array(((0, 1), (1, 0.0)))]
    elif kind < 0.65:
        rise, count = rng.normal(0, 0.25), int(rng.integers(1, 5))
        heights = (np.arange(count) + 1) / (count + 1)
        strokes = [np.array(((0, y - rise), (1, y + rise))) for y in heights]
    elif kind < 0.8:
        strokes = [
            rng.random((2, 2)) * (0.1, 1) + ((0, 0), (0.9, 0)) for _ in range(rng.integers(2, 5))
        ]
    else:
        strokes = [_zigzag(rng)]
    for stroke in strokes:
        _draw(canvas, 40 + (stroke + rng.normal(0, 0.05, stroke.shape) - 0.5) * reach, pen)
    return trimmed(canvas)


def blot(rng: np.random.Generator) -> Pixels:
    """A lobed, ragged or spattered patch. A smooth round one would be a Persian zero."""
    canvas = np.zeros((96, 96), np.uint8)
    kind = rng.integers(4)
    if kind == 3:  # ink that has spread unevenly
        spread = cv2.resize(
            rng.standard_normal((rng.integers(6, 14),) * 2), (96, 96), interpolation=cv2.INTER_CUBIC
        )
        canvas[np.hypot(*(np.mgrid[:96, :96] - 48)) + 7 * spread < 30] = 255
    elif kind == 0:
        for _ in range(rng.integers(4, 10)):
            centre = (48 + rng.normal(0, 12, 2)).astype(int).tolist()
            cv2.ellipse(
                canvas,
                centre,
                rng.integers(6, 18, 2).tolist(),
                rng.uniform(0, 180),
                0,
                360,
                255,
                -1,
            )
    else:
        corners = int(rng.integers(10, 30))
        angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
        radius = 34 * rng.uniform(0.45 if kind == 1 else 0.7, 1, corners)[:, None]
        outline = 48 + radius * np.c_[np.cos(angle), np.sin(angle)] * rng.uniform(0.7, 1, 2)
        cv2.fillPoly(canvas, [outline.astype(np.int32)], 255)
    if kind == 2 or rng.random() < 0.3:
        for _ in range(rng.integers(3, 10)):
            cv2.circle(canvas, rng.integers(8, 88, 2).tolist(), int(rng.integers(2, 6)), 255, -1)
    return shrunk(trimmed(canvas), _SIDE)


def _side_by_side(left: Pixels, right: Pixels, rng: np.random.Generator) -> Pixels:
    # A dot is kept small beside its neighbour, whatever size its own image had.
    left, right = (
        shrunk(
            ink,
            int(
                rng.integers(10, 18)
                if stroke_width(ink) > 0.28 * max(ink.shape)
                else rng.integers(32, 46)
            ),
        )
        for ink in (left, right)
    )
    start = max(left.shape[1] * 3 // 4, left.shape[1] + int(rng.integers(-3, 9)))
    canvas = np.zeros((60, max(left.shape[1], start + right.shape[1])), np.uint8)
    for ink, x in ((left, 0), (right, start)):
        y = (60 - len(ink)) // 2 + int(rng.integers(-5, 6))
        place = canvas[y : y + len(ink), x : x + ink.shape[1]]
        np.maximum(place, ink, out=place)
    return trimmed(canvas)


def _zigzag(rng: np.random.Generator) -> Floats:
    count = int(rng.integers(7, 18))
    path = np.column_stack([np.linspace(0, 1, count), np.arange(count) % 2])
    path += rng.normal(0, 0.06, (count, 2))
    return path[:, ::-1] if rng.random() < 0.5 else path


def _smoothed(path: Floats) -> Floats:
    """Round a path's corners by cutting them, twice."""
    for _ in range(2):
        near, far = 0.75 * path[:-1] + 0.25 * path[1:], 0.25 * path[:-1] + 0.75 * path[1:]
        path = np.stack([near, far], axis=1).reshape(-1, 2)
    return path


def _draw(canvas: Pixels, path: Floats, pen: int) -> None:
    cv2.polylines(canvas, [path.round().astype(np.int32)], False, 255, pen, cv2.LINE_AA)
