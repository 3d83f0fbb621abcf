"""Whole envelopes and forms, filled in by the simulated hand. The tests use them too.

python -m examples.papers    draws examples/envelopes and examples/form again
"""

import json
from pathlib import Path

import cv2
import numpy as np

from examples.pen import Image, code_scan, write

BLUE, RED, BLACK = (150, 60, 30), (70, 70, 215), (30, 30, 30)  # as OpenCV orders colours
FIELDS = [
    {"name": "customer", "kind": "digits", "box": [260, 300, 448, 68], "cells": 8},
    {
        "name": "postal code",
        "kind": "digits",
        "box": [260, 420, 520, 68],
        "cells": 10,
        "format": "ir",
    },
    {"name": "amount", "kind": "digits", "box": [260, 540, 400, 68]},
    {"name": "express", "kind": "checkbox", "box": [260, 680, 32, 32]},
    {"name": "insured", "kind": "checkbox", "box": [560, 680, 32, 32]},
]


def put(page: Image, mark: Image, x: int, y: int, colour: tuple[int, int, int] = BLUE) -> None:
    """A dark-on-white mark, with its centre at x, y."""
    window = page[y - len(mark) // 2 :, x - mark.shape[1] // 2 :][: len(mark), : mark.shape[1]]
    window[:] = window * (1 - (1 - mark[..., None] / 255) * (1 - np.array(colour) / 255))


def caption(page: Image, text: str, x: int, y: int, size: float = 0.8) -> None:
    cv2.putText(page, text, (x, y), cv2.FONT_HERSHEY_DUPLEX, size, BLACK, 1, cv2.LINE_AA)


def boxes(page: Image, box: list[int], cells: int, colour: tuple[int, int, int] = BLACK) -> None:
    x, y, width, height = box
    for place in range(1, cells + 1):
        cv2.rectangle(page, (x, y), (x + place * width // cells, y + height), colour, 2)


def in_boxes(page: Image, box: list[int], cells: int, code: str, rng: np.random.Generator) -> None:
    x, y, width, height = box
    for place, digit in enumerate(code):
        if digit != " ":
            middle = x + int((place + 0.5) * width / cells + rng.integers(-3, 4))
            put(page, write(int(digit), rng, int(0.6 * height)), middle, y + height // 2)


def scrawl(rng: np.random.Generator, width: int) -> Image:
    """Loops that stand for an address's words."""
    line, x = np.full((70, width), 255, np.uint8), width - 10
    while x > 170:
        t = np.linspace(0, rng.uniform(8, 22), 160)
        swell = rng.uniform(0.3, 1, 8)[(t / 3).astype(int)]
        tall = np.convolve(swell, np.ones(15) / 15, "same") * 22
        path = np.c_[x - 6.5 * t + 8 * np.sin(1.3 * t), 42 - tall * np.abs(np.sin(0.65 * t)) ** 3]
        cv2.polylines(line, [path.astype(np.int32)], False, 0, 2, cv2.LINE_AA)
        x = int(path[:, 0].min() - rng.integers(20, 40))
    return line


def stamped_paper() -> Image:
    page = np.full((770, 1540, 3), (226, 240, 246), np.uint8)
    cv2.rectangle(page, (1290, 50), (1470, 260), (120, 160, 70), -1)
    cv2.circle(page, (1380, 150), 55, (200, 225, 235), -1, cv2.LINE_AA)
    cv2.circle(page, (1260, 200), 90, (110, 90, 100), 2, cv2.LINE_AA)
    return page


def envelope(code: str, sender: str, rng: np.random.Generator, boxed: bool = True) -> Image:
    """An empty `code` or `sender` is left out."""
    page = stamped_paper()
    for text, row, lines, x in (
        (sender, [190, 170, 480, 58], [100], 430),
        (code, [780, 620, 560, 68], [420, 520], 1050),
    ):
        for y in lines:
            put(page, scrawl(rng, 620), x, y)
        if boxed:
            caption(page, "Postal code", row[0] - 150, row[1] + 40, 0.7)
            boxes(page, row, 10, RED)
            in_boxes(page, row, 10, text, rng)
        elif text:
            put(page, code_scan(text, rng), x, row[1] + 30)
    return page


def blank_form(title: str = "Parcel order") -> Image:
    page = np.full((1190, 840, 3), 255, np.uint8)
    caption(page, title, 60, 130, 1.7)
    caption(page, "Write one digit in each box, with a dark pen.", 60, 200)
    for field in FIELDS:
        x, y, _, height = field["box"]
        caption(page, field["name"].capitalize(), x - 200 + 70 * (x > 300), y + height // 2 + 8)
        boxes(page, field["box"], field.get("cells", 1))
    caption(page, "Hand this in at the counter, with your parcel.", 60, 1000)
    caption(page, "Form 7", 680, 1120, 0.6)
    return page


def filled_form(values: dict[str, str | bool], rng: np.random.Generator) -> Image:
    page = blank_form()
    for field in FIELDS:
        x, y, width, height = field["box"]
        if not (value := values.get(field["name"])):
            continue
        if value is True:
            tick = np.array([(x + 5, y + 15), (x + 14, y + 26), (x + 36, y - 5)])
            cv2.polylines(page, [tick], False, BLUE, 3, cv2.LINE_AA)
        elif "cells" in field:
            in_boxes(page, field["box"], field["cells"], value, rng)
        else:
            put(page, code_scan(value, rng), x + width // 2, y + height // 2)
    return page


def on_a_table(page: Image, degrees: float, slant: float = 0.08) -> tuple[Image, np.ndarray]:
    """A photograph of the page turned anticlockwise, and where its corners lie."""
    height, width = page.shape[:2]
    flat = np.float32([(0, 0), (width, 0), (width, height), (0, height)])
    narrowed = flat + slant * width * np.array([(0.5, 0.3), (-0.5, 0), (0, 0), (0, 0)])
    corners = cv2.transform(narrowed[None], cv2.getRotationMatrix2D((0, 0), degrees, 1.1))[0]
    corners = np.float32(corners - corners.min(axis=0) + 70)
    size = (corners.max(axis=0) + 70).astype(int).tolist()
    matrix = cv2.getPerspectiveTransform(flat, corners)
    picture = cv2.warpPerspective(page, matrix, size, borderValue=(80, 105, 135))
    light = np.linspace(0.95, 0.78, size[0])[:, None]
    return (cv2.GaussianBlur(picture, (0, 0), 0.7) * light).astype(np.uint8), corners


if __name__ == "__main__":
    here, hand, quality = (
        Path(__file__).parent,
        np.random.default_rng(3),
        (cv2.IMWRITE_JPEG_QUALITY, 80),
    )
    for folder in ("envelopes", "form"):
        (here / folder).mkdir(exist_ok=True)
    pictures = {
        "envelopes/letter.jpg": on_a_table(envelope("8173594018", "1193653471", hand), 6)[0],
        "envelopes/upside-down.jpg": envelope("8164753839", "", hand, boxed=False)[::-1, ::-1],
        "envelopes/sender-only.jpg": envelope("", "1193653471", hand),
    }
    order = {"customer": "4721903", "postal code": "7134685629", "amount": "1850", "insured": True}
    pictures["form/filled.jpg"] = on_a_table(filled_form(order, hand), -12)[0]
    for name, picture in pictures.items():
        cv2.imwrite(here / name, picture, quality)
    cv2.imwrite(here / "form/blank.png", cv2.cvtColor(blank_form(), cv2.COLOR_BGR2GRAY))
    rows = ",\n ".join(map(json.dumps, FIELDS))
    (here / "form/fields.json").write_text(f"[{rows}]\n")
