"""Draw a data set's sample pictures in a terminal, two rows of pixels to a line of text."""

import base64
from collections.abc import Sequence

import cv2
import numpy as np

from inkmoment.datasets.pictures import Preview
from inkmoment.ink.geometry import resized

_SIDE = 18  # pixels, so that four pictures fit in 80 columns
_IN_A_ROW = 4
_HALF_BLOCKS = np.array(list(" ▀▄█"))  # indexed by the upper pixel, plus twice the lower


def drawn(previews: Sequence[Preview]) -> str:
    """Give the first few pictures side by side, each under its label."""
    tiles = [
        [f"{preview.label[:_SIDE]}\u200e".ljust(_SIDE + 1), *_lines(preview)]
        for preview in previews[:_IN_A_ROW]
    ]
    return "\n".join("  ".join(parts).rstrip() for parts in zip(*tiles, strict=True))


def _lines(preview: Preview) -> list[str]:
    png = np.frombuffer(base64.b64decode(preview.image.partition(",")[2]), np.uint8)
    grey = np.asarray(cv2.imdecode(png, cv2.IMREAD_GRAYSCALE))
    contrast = np.abs(grey - np.median(grey)).astype(np.uint8)  # Most of a picture is paper.
    height, width = (max(1, _SIDE * side // max(grey.shape)) for side in grey.shape)
    small, is_ink = resized(contrast, height, width), np.zeros((_SIDE, _SIDE), int)
    is_ink[:height, :width] = small > small.max() / 3
    return ["".join(row) for row in _HALF_BLOCKS[is_ink[::2] + 2 * is_ink[1::2]]]
