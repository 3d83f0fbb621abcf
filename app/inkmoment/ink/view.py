"""Look at a part of a page, decoding no more finely than that needs."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Box, Pixels
from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import bounding_box, reduced, scaled_box, turned_box

_MARK_WINDOW = np.ones((3, 3), np.uint8)
_FAINT_MARK = 0.25  # of the sharpest edge


@dataclass(slots=True)
class View:
    """`pixels` show the `window` of a page."""

    pixels: Pixels
    window: Box

    def on_page(self, box: Box, shape: tuple[int, ...] | None = None) -> Box:
        """`box` is in these pixels, or in a map of them that has this `shape`."""
        height, width = (shape or self.pixels.shape)[:2]
        if self.window == (0, 0, width, height):
            return box
        x, y, wide, tall = scaled_box(box, (self.window[2] / width, self.window[3] / height))
        return self.window[0] + x, self.window[1] + y, wide, tall

    def marked(self) -> Box:
        """Where on the page there is anything at all to see: edges, which shading does not have."""
        grey = self.pixels.min(axis=2) if self.pixels.ndim == 3 else self.pixels
        edges = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, _MARK_WINDOW)
        grain = float(edges.mean())
        box = bounding_box(
            (edges >= grain + _FAINT_MARK * (int(edges.max()) - grain)).view(np.uint8)
        )
        return self.on_page(box)


class Viewer:
    """Boxes are those of the page as it is shown: turned back, once `turn_back` is called."""

    def __init__(self, page: Page) -> None:
        self.whole: Box = 0, 0, page.width, page.height
        self._page, self._upright, self._quarters = page, self.whole, 0
        self._pixels: Pixels | None = None

    def turn_back(self, quarters: int) -> None:
        """From now on, show the page upright if it lies turned anticlockwise by so many."""
        self._quarters = quarters
        self.whole = turned_box(self._upright, self._upright, quarters)

    def view(self, window: Box, side: int, least: int | None = None) -> View:
        """With a longer side of at most `side`. The page is decoded to give at least `least`."""
        if not (quarters := self._quarters):
            return self._as_it_lies(window, side, least)
        view = self._as_it_lies(turned_box(window, self.whole, quarters), side, least)
        pixels = np.ascontiguousarray(np.rot90(view.pixels, -quarters))
        return View(pixels, turned_box(view.window, self._upright, -quarters))

    def _as_it_lies(self, window: Box, side: int, least: int | None) -> View:
        page, (x, y, width, height) = self._page, window
        longer = max(page.width, page.height)
        needed = min(longer, math.ceil((least or side) * longer / max(width, height)))
        if self._pixels is None or max(self._pixels.shape[:2]) < needed:
            self._pixels = None  # Two copies of a large page would not fit its footprint.
            self._pixels = page.read(needed)
        pixels = self._pixels
        if window != self._upright:
            across, down = pixels.shape[1] / page.width, len(pixels) / page.height
            left, top = int(x * across), int(y * down)
            pixels = pixels[
                top : math.ceil((y + height) * down), left : math.ceil((x + width) * across)
            ]
            window = scaled_box((left, top, pixels.shape[1], len(pixels)), (1 / across, 1 / down))
        return View(np.ascontiguousarray(reduced(pixels, side)), window)

    def around(self, box: Box, across: float, down: float) -> Box:
        """The box with these margins, as far as the page goes."""
        x, y, width, height = box
        left, top = max(0, int(x - across)), max(0, int(y - down))
        right = min(self.whole[2], math.ceil(x + width + across))
        bottom = min(self.whole[3], math.ceil(y + height + down))
        return left, top, max(1, right - left), max(1, bottom - top)
