"""Other scanners: noise, low resolution and hard thresholds."""

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.imaging.page import Page
from inkmoment.ink.character import Ink, find_ink
from inkmoment.ink.geometry import shrunk, trimmed


def salt_and_pepper(grey: Pixels, density: float, rng: np.random.Generator) -> Pixels:
    """Set a share `density` of the pixels to black or white, evenly."""
    draw = rng.random(grey.shape)
    return np.where(draw < density / 2, 0, np.where(draw < density, 255, grey)).astype(np.uint8)


def gaussian(grey: Pixels, variance: float, rng: np.random.Generator) -> Pixels:
    """Add noise of this variance, on a scale from 0 to 1, and clip."""
    noisy = grey + 255 * variance**0.5 * rng.standard_normal(grey.shape, np.float32)
    return np.asarray(noisy.clip(0, 255), np.uint8)


def dusty(ink: Pixels, rng: np.random.Generator) -> Pixels:
    """With a speck or two nearby: those that ink separation must keep, lest they be dots."""
    canvas = np.pad(ink, max(ink.shape) // 3)
    for row, column in rng.integers(canvas.shape, size=(rng.integers(1, 3), 2)):
        side = 1 + int(rng.random() * max(ink.shape) / 30)
        canvas[row : row + side, column : column + side] = 255
    return trimmed(canvas)


def ink_on(pixels: Pixels) -> Ink | None:
    return find_ink(Page(pixels.shape[1], pixels.shape[0], lambda _: pixels))


def rescanned(ink: Pixels, rng: np.random.Generator, smallest: int) -> Pixels:
    """The ink as it comes back from a poor scanner, at no less than `smallest` pixels."""
    small = shrunk(ink, int(rng.integers(smallest, 2 * smallest + 8)))
    page = np.pad(255 - small, 4, constant_values=255)
    fault = rng.random()
    if fault < 0.2:
        page = salt_and_pepper(page, rng.uniform(0.01, 0.08), rng)
    elif fault < 0.5:
        page = gaussian(page, rng.uniform(0.003, 0.07), rng)
    elif fault < 0.75:
        page = cv2.threshold(page, rng.uniform(110, 200), 255, cv2.THRESH_BINARY)[1]
    else:
        page = cv2.GaussianBlur(page, (0, 0), rng.uniform(0.4, 1.0))
    found = ink_on(page)
    # Where the scan lost much of the character, its label no longer holds.
    if found is None or not 0.8 < max(found.box[2:]) / max(small.shape) < 1.4:
        return ink
    return found.pixels
