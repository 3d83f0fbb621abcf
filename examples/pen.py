"""A simulated hand that writes digits. It drew this folder's images, and the tests use it.

python examples/pen.py    draws the images again
"""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

Image = NDArray[np.uint8]
Strokes = list[tuple[int, ...]]
DIGITS = "۰۱۲۳۴۵۶۷۸۹"

# Each Persian digit's strokes, as x, y, x, y, ... in a square of 100 with y downwards.
PERSIAN_STROKES = (
    [(50, 42, 42, 50, 48, 59, 58, 52, 52, 43, 47, 46)],
    [(44, 4, 51, 30, 54, 62, 54, 96)],
    [(26, 8, 35, 36, 39, 66, 39, 96), (31, 24, 48, 36, 68, 28, 74, 6)],
    [
        (18, 8, 27, 36, 31, 66, 31, 96),
        (24, 25, 38, 34, 50, 26, 52, 9),
        (52, 18, 62, 32, 78, 27, 83, 7),
    ],
    [
        (22, 14, 30, 42, 33, 70, 33, 97),
        (70, 8, 54, 4, 44, 18, 54, 35),
        (30, 40, 48, 40, 64, 37, 80, 32),
    ],
    [
        (44, 8, 68, 36, 84, 68, 72, 90, 56, 86, 50, 74),
        (50, 74, 42, 88, 22, 88, 19, 62, 36, 34, 50, 16),
    ],
    [(68, 12, 50, 4, 32, 18, 38, 40, 58, 44, 74, 38), (74, 38, 54, 54, 38, 74, 26, 96)],
    [(16, 8, 33, 40, 44, 70, 50, 94), (50, 94, 56, 66, 68, 34, 84, 6)],
    [(16, 94, 33, 64, 44, 34, 50, 6), (50, 6, 56, 34, 68, 68, 84, 94)],
    [(62, 38, 42, 44, 26, 34, 32, 12, 50, 6, 61, 24, 64, 56, 74, 96)],
)
LATIN_STROKES = (
    [(52, 4, 28, 24, 24, 66, 48, 96, 74, 72, 76, 28, 48, 4)],
    [(54, 4, 52, 50, 48, 96)],
    [(24, 26, 48, 4, 72, 24, 54, 60, 22, 94), (22, 94, 50, 92, 82, 94)],
    [(26, 14, 54, 4, 70, 24, 44, 46), (44, 46, 74, 62, 62, 92, 22, 88)],
    [(36, 4, 28, 34, 18, 60), (18, 60, 50, 60, 84, 58), (66, 10, 64, 50, 62, 96)],
    [(78, 6, 54, 6, 32, 8), (32, 8, 30, 26, 28, 44), (28, 44, 60, 42, 74, 68, 54, 94, 22, 86)],
    [(66, 4, 36, 30, 26, 70, 48, 96, 72, 76, 58, 54, 28, 66)],
    [(20, 8, 50, 7, 80, 6), (80, 6, 58, 50, 42, 96)],
    [(52, 4, 28, 20, 50, 48, 74, 76, 48, 96, 26, 76, 50, 48, 72, 20, 52, 4)],
    [(72, 14, 48, 4, 26, 26, 42, 48, 72, 28), (72, 12, 68, 56, 62, 96)],
)
_MARKS = {
    "-": np.zeros((3, 18), np.uint8),
    " ": np.full((3, 18), 255, np.uint8),
    "/": cv2.line(np.full((56, 34), 255, np.uint8), (31, 2), (2, 53), 0, 2, cv2.LINE_AA),
    ".": cv2.circle(np.full((40, 7), 255, np.uint8), (3, 36), 2, 0, -1, cv2.LINE_AA),
    ",": cv2.line(np.full((56, 9), 255, np.uint8), (6, 43), (2, 53), 0, 2, cv2.LINE_AA),
}


def write(digit: int, rng: np.random.Generator, height: int = 40, latin: bool = False) -> Image:
    """Write a Persian or a Latin digit."""
    return trace((LATIN_STROKES if latin else PERSIAN_STROKES)[digit], rng, height)


def trace(strokes: Strokes, rng: np.random.Generator, height: int = 40) -> Image:
    """Follow the strokes in another hand each time. The image is dark on white, closely cropped."""
    canvas = np.zeros((300, 300), np.uint8)
    shape = 2 * (np.eye(2) + rng.normal(0, 0.05, (2, 2)))
    pen, wobble = int(rng.integers(11, 19)), rng.normal(0, 2.5, 2)
    for stroke in strokes:
        points = np.reshape(stroke, (-1, 2)) - 50.0
        points += wobble * np.sin(points[:, ::-1] / 18)
        curve = make_interp_spline(np.linspace(0, 1, len(points)), points, k=2)
        path = (150 + curve(np.linspace(0, 1, 60)) @ shape).astype(np.int32)
        cv2.polylines(canvas, [path], False, 255, pen, cv2.LINE_AA)
    small = cv2.resize(canvas, None, fx=height / 200, fy=height / 200, interpolation=cv2.INTER_AREA)
    x, y, wide, tall = cv2.boundingRect(small)
    return 255 - small[y : y + tall, x : x + wide]


def digit_scan(digit: int, rng: np.random.Generator, height: int = 40) -> Image:
    return np.pad(write(digit, rng, height), height // 8, constant_values=255)


def code_scan(
    code: str, rng: np.random.Generator, boxes: bool = False, gap: int = 12, latin: bool = False
) -> Image:
    """A space leaves a place empty, and any of - / . , is that mark."""
    page, left = np.full((96, 56 * len(code) + 40), 255, np.uint8), 20
    for mark in code:
        glyph = write(int(mark), rng, latin=latin) if mark.isdecimal() else _MARKS[mark]
        tall, wide = glyph.shape
        x, y = left + boxes * (56 - wide) // 2, 48 - tall // 2 + int(rng.integers(-3, 4))
        place = page[y : y + tall, x : x + wide]
        np.minimum(place, glyph, out=place)
        if boxes:
            cv2.rectangle(page, (left, 14), (left + 56, 82), 90, 1)
        left += 56 if boxes else wide + gap
    return page[:, : left + 20]


if __name__ == "__main__":
    here, hand = Path(__file__).parent, np.random.default_rng(3)
    for number in (3, 5, 7):
        cv2.imwrite(here / f"digit-{number}.png", digit_scan(number, hand, 64))
    (here / "fields").mkdir(exist_ok=True)
    cv2.imwrite(here / "fields/boxed.png", code_scan("1193653471", hand, boxes=True))
    cv2.imwrite(here / "fields/free.png", code_scan("81647-50039", hand))
    cv2.imwrite(here / "fields/empty-box.png", code_scan("7134 85629", hand, boxes=True))
