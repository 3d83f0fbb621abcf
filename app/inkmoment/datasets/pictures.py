"""The pictures of an array as image files, and a few of them for the operator to look at."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.files import DataFile, Files
from inkmoment.imaging.page import Limits
from inkmoment.ink.geometry import reduced

_SHOWN = 6
_SHOWN_SIDE = 48  # pixels, at most


@dataclass(slots=True)
class PictureStack:
    """The pictures of one array. `levels` are the values that stand for black and for white, unless
    those are 0 and 255. Each picture is converted when it is read, so that none is held twice."""

    arrays: Sequence[Any]
    levels: tuple[float, float] | None = None
    is_transposed: bool = False

    def pixels(self, place: int) -> Pixels:
        picture = self.arrays[place]
        if self.levels:
            low, high = self.levels
            picture = (picture - np.float32(low)) * np.float32(255 / (high - low or 1)) + 0.5
        return np.asarray(picture.swapaxes(0, 1) if self.is_transposed else picture, np.uint8)


@dataclass(slots=True)
class StackedPicture(DataFile):
    """One picture of a stack, which reads as a PGM or PPM file."""

    stack: PictureStack
    place: int

    def __call__(self, limits: Limits | None = None) -> bytes:
        pixels = self.stack.pixels(self.place)
        kind = b"P5" if pixels.ndim == 2 else b"P6"
        return b"%s %d %d 255\n%s" % (kind, pixels.shape[1], len(pixels), pixels.tobytes())

    def first_bytes(self, count: int) -> bytes:
        return self()[:count]


@dataclass
class Preview:
    """`image` is a small grey PNG of one picture as it will be read, as a `data:` URL."""

    label: str
    image: str


def previews(entries: Sequence[Entry], files: Files) -> list[Preview]:
    """Show the first picture of a few labels. Image files get none, as anyone can open those."""
    firsts: dict[str, Pixels] = {}
    for entry in entries:
        if entry.label not in firsts and isinstance(file := files.get(entry.file), StackedPicture):
            firsts[entry.label] = file.stack.pixels(file.place)
            if len(firsts) == _SHOWN:
                break
    return [Preview(label, _data_url(pixels)) for label, pixels in firsts.items() if pixels.size]


def _data_url(pixels: Pixels) -> str:
    small = reduced(np.ascontiguousarray(pixels), _SHOWN_SIDE)
    grey = small if small.ndim == 2 else cv2.cvtColor(small, cv2.COLOR_RGB2GRAY)
    png = cv2.imencode(".png", grey)[1].tobytes()
    return "data:image/png;base64," + base64.b64encode(png).decode()
