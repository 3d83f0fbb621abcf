"""A simulated hand that writes Persian digits. It drew this folder's images, and the tests use it.

python examples/pen.py    draws the images again
"""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

Image = NDArray[np.uint8]
DIGITS = "۰۱۲۳۴۵۶۷۸۹"

# Each digit's strokes, as x, y, x, y, ... in a square of 100 with y downwards.
_STROKES = (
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


def write(digit: int, rng: np.random.Generator, height: int = 40) -> Image:
    """Dark on white, closely cropped; another hand for each draw."""
    canvas = np.zeros((300, 300), np.uint8)
    shape = 2 * (np.eye(2) + rng.normal(0, 0.05, (2, 2)))
    pen, wobble = int(rng.integers(11, 19)), rng.normal(0, 2.5, 2)
    for stroke in _STROKES[digit]:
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


def code_scan(code: str, rng: np.random.Generator, boxes: bool = False, gap: int = 12) -> Image:
    """A space leaves a place empty, and a hyphen is a dash."""
    page, left = np.full((96, 56 * len(code) + 40), 255, np.uint8), 20
    for mark in code:
        if mark.isdecimal():
            glyph = write(int(mark), rng)
        else:
            glyph = np.full((3, 18), 255 * (mark == " "), np.uint8)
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
