"""The example words, by the names of their files."""

from pathlib import Path

import cv2
import numpy as np

EXAMPLES = Path(__file__).parents[2] / "examples"
WORDS = {"shiraz": "شیراز", "tabriz": "تبریز", "kerman": "کرمان", "bandar": "بندرعباس"}
IMAGES = {name: (EXAMPLES / f"words/{name}.png").read_bytes() for name in WORDS}


def grey(name):
    return cv2.imdecode(np.frombuffer(IMAGES[name], np.uint8), cv2.IMREAD_GRAYSCALE)


def line_of(names, height=60):
    """Write these words side by side."""
    words = [grey(name) for name in names]
    sizes = [(word.shape[1] * height // len(word), height) for word in words]
    pairs = zip(words, sizes, strict=True)
    return np.hstack([cv2.resize(word, size, interpolation=cv2.INTER_AREA) for word, size in pairs])


def long_line():
    return np.tile(line_of(WORDS), 30)[:, :9600]
