"""Draw the images behind the page's "Show an example", which its example.js lists.

python -m examples.page_examples    draws them again
"""

from pathlib import Path

import cv2
import numpy as np

from examples.papers import RED, boxes, caption, in_boxes, on_a_table, put, scrawl, stamped_paper
from examples.pen import LATIN_STROKES, PERSIAN_STROKES, Image, Strokes, trace

STATIC = Path(__file__).parents[1] / "app/inkmoment/service/static"

_RING = [(52, 22, 28, 34, 26, 64, 50, 78, 74, 62, 74, 34, 48, 22)]
_LOOPED_FOUR = [(20, 6, 44, 36, 68, 70, 50, 94, 32, 70, 56, 36, 80, 6)]
# The strokes are as in pen.py. A script has only the characters that its example needs.
_STROKES: dict[str, Strokes] = {
    **dict(zip("0123456789", LATIN_STROKES, strict=True)),
    **{digit: PERSIAN_STROKES[int(digit)] for digit in "١٣٧۳۵۷۸۹"},
    "٤": [(66, 6, 46, 14, 34, 30, 60, 44), (60, 44, 36, 58, 28, 80, 48, 94, 78, 88)],
    "٦": [(18, 8, 40, 16, 66, 10), (66, 10, 68, 52, 76, 96)],
    "੦": _RING,
    "੨": [(28, 26, 36, 8, 60, 6, 70, 28, 52, 54, 26, 58), (26, 58, 52, 74, 76, 96)],
    "੩": [
        (26, 12, 52, 4, 68, 20, 40, 38),
        (40, 38, 68, 48, 56, 70, 26, 68),
        (26, 68, 52, 80, 76, 96),
    ],
    "੪": _LOOPED_FOUR,
    "०": _RING,
    "१": [(64, 30, 44, 40, 28, 22, 48, 4, 68, 22, 56, 46, 36, 60), (36, 60, 58, 74, 68, 96)],
    "३": [
        (26, 12, 52, 4, 68, 20, 40, 36),
        (40, 36, 70, 48, 58, 70, 30, 70, 36, 58, 52, 78, 68, 98),
    ],
    "४": _LOOPED_FOUR,
    "০": _RING,
    "১": [(32, 4, 40, 22, 68, 46, 72, 78, 48, 94, 30, 78, 44, 66, 52, 76)],
    "২": [(28, 4, 40, 18, 66, 34, 60, 56, 24, 58), (24, 58, 54, 72, 80, 96)],
    "৪": LATIN_STROKES[8],
    "س": [
        (96, 30, 97, 46, 86, 52, 78, 34),
        (78, 38, 74, 52, 62, 50, 58, 32),
        (58, 32, 60, 66, 36, 86, 10, 76, 10, 48),
    ],
    "و": [(70, 46, 46, 48, 36, 30, 52, 14, 70, 30, 70, 62, 52, 86, 24, 92)],
    "م": [(36, 30, 48, 8, 68, 12, 70, 32, 46, 32, 30, 42, 33, 70, 36, 98)],
    "ਕ": [(10, 8, 50, 8, 92, 8), (68, 8, 68, 40, 50, 72, 24, 72, 22, 48, 48, 46, 70, 68, 80, 96)],
    "ਮ": [
        (6, 8, 18, 8, 32, 8),
        (32, 8, 32, 46, 28, 76, 14, 68, 24, 54, 50, 54, 76, 54),
        (76, 8, 76, 52, 76, 96),
        (76, 8, 86, 8, 96, 8),
    ],
    "ਰ": [(10, 8, 50, 8, 92, 8), (72, 8, 72, 50, 66, 86, 42, 96, 22, 74, 38, 50, 72, 48)],
    "اذن": [
        (104, 10, 105, 40, 106, 72),
        (70, 38, 82, 54, 86, 68),
        (86, 68, 72, 73, 56, 70),
        (66, 18, 68, 20, 66, 22),
        (36, 50, 40, 76, 20, 92, -2, 82, -2, 58),
        (17, 36, 19, 38, 17, 40),
    ],
}

# Each script's character, and its line in boxes from left to right.
_DIGITS = {
    "persian": ("۳", "۸۹۷۵۸۹۷۵۷۸"),
    "arabic": ("٤", "٣١٧٤٦"),
    "latin": ("3", "37284"),
    "gurmukhi": ("੪", "੩੩੨੦੨੩"),
    "devanagari": ("४", "४१३००१"),
    "bangla": ("২", "১২০৪"),
}
_LETTERS = {"arabic": ("و", "موس"), "gurmukhi": ("ਕ", "ਕਰਮ")}
_SENDERS = {_DIGITS["persian"][1]: "1193653471"}
_CELL = 64  # pixels


def _alone(text: str, rng: np.random.Generator) -> Image:
    return np.pad(trace(_STROKES[text], rng, 64), 12, constant_values=255)


def _write_in_boxes(page: Image, x: int, y: int, text: str, rng: np.random.Generator) -> None:
    boxes(page, [x, y, _CELL * len(text), _CELL + 8], len(text), RED)
    for place, character in enumerate(text):
        mark = trace(_STROKES[character], rng, 44)
        put(page, mark, x + place * _CELL + _CELL // 2, y + _CELL // 2 + 4)


def _line(text: str, rng: np.random.Generator) -> Image:
    page = np.full((_CELL + 40, _CELL * len(text) + 40, 3), 255, np.uint8)
    _write_in_boxes(page, 20, 16, text, rng)
    return page


def _envelope(code: str, rng: np.random.Generator) -> Image:
    page = stamped_paper()
    for y in (420, 520):
        put(page, scrawl(rng, 620), 1050, y)
    caption(page, "Postal code", 600, 660, 0.7)
    _write_in_boxes(page, 760, 615, code, rng)
    if sender := _SENDERS.get(code):
        put(page, scrawl(rng, 620), 430, 100)
        boxes(page, row := [190, 170, 480, 58], len(sender), RED)
        in_boxes(page, row, len(sender), sender, rng)
    return on_a_table(page, 3)[0]


def draw_all() -> None:
    """Draw all but example-word.png, which is a copy of words/shiraz.png."""
    pictures = {"arabic-word.png": _alone("اذن", np.random.default_rng(3))}
    for script, (digit, code) in _DIGITS.items():
        hand = np.random.default_rng(3)
        pictures[f"{script}-digit.png"] = _alone(digit, hand)
        pictures[f"{script}-code.png"] = _line(code, hand)
        pictures[f"{script}-envelope.jpg"] = _envelope(code, hand)
    for script, (letter, name) in _LETTERS.items():
        hand = np.random.default_rng(3)
        pictures[f"{script}-letter.png"] = _alone(letter, hand)
        pictures[f"{script}-name.png"] = _line(name, hand)
    for name, picture in pictures.items():
        quality = (cv2.IMWRITE_JPEG_QUALITY, 70) if name.endswith(".jpg") else ()
        cv2.imwrite(STATIC / f"example-{name}", picture, quality)


if __name__ == "__main__":
    draw_all()
