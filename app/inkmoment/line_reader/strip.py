"""Cut the strip that the line reader looks at out of a picture."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Pixels

STRIP_HEIGHT = 40  # pixels
DIGIT_HEIGHT = 24  # pixels of a strip that is cut as it should be
FRAME_WIDTH = 4  # pixels; a strip's width is a multiple of this
_LEAST_SCALE_WITHOUT_AVERAGING = 0.75


@dataclass(frozen=True)
class Band:
    """Where a line of writing runs in a picture, in pixels.

    Its middle passes through (`x`, `y`) and falls by `slope` for each pixel to the right.
    `length` is how much of it to look at, half of it to either side of that point.
    """

    x: float
    y: float
    length: float
    digit_height: float
    slope: float = 0

    @classmethod
    def covering(cls, shape: tuple[int, ...]) -> "Band":
        """Return the band whose strip shows all of a picture of this shape."""
        height, width = shape[:2]
        return cls(width / 2, height / 2, width, height * DIGIT_HEIGHT / STRIP_HEIGHT)

    @property
    def scale(self) -> float:
        return DIGIT_HEIGHT / self.digit_height

    @property
    def strip_width(self) -> int:
        return FRAME_WIDTH * max(6, math.ceil(self.length * self.scale / FRAME_WIDTH + 1))

    def level_at(self, x: float) -> float:
        return self.y + self.slope * (x - self.x)

    def box_in(self, shape: tuple[int, ...]) -> Box:
        """Return the upright box around the band's digits, within a picture of this shape."""
        reach = np.array((self.length, self.digit_height + abs(self.slope) * self.length)) / 2
        centre, size = np.array((self.x, self.y)), np.array(shape[1::-1])
        start = np.rint(centre - reach).clip(0, size - 1).astype(int)
        stop = np.rint(centre + reach).clip(start + 1, size).astype(int)
        (x, y), (width, height) = start.tolist(), (stop - start).tolist()
        return x, y, width, height

    def in_picture(self, across: Floats, down: Floats) -> Floats:
        """Return the picture's (count, 2) points for these places in the band's own strip."""
        matrix = cv2.invertAffineTransform(self.to_strip())
        return np.asarray((matrix[:, :2] @ (across, down)).T + matrix[:, 2])

    def to_strip(self, width: int | None = None, stretch: float = 1, shear: float = 0) -> Floats:
        """Return the 2 x 3 matrix that takes the picture's points to those of a strip."""
        angle = math.atan(self.slope)
        levelling = np.array(
            ((math.cos(angle), math.sin(angle)), (-math.sin(angle), math.cos(angle)))
        )
        linear = self.scale * np.array(((stretch, shear), (0, 1))) @ levelling
        centre = np.array((width or self.strip_width, STRIP_HEIGHT)) / 2
        return np.column_stack([linear, centre - linear @ (self.x, self.y)])


def cut_strip(pixels: Pixels, matrix: Floats, width: int) -> Pixels:
    """Return the strip that `matrix` maps a grey or RGB picture to, on more of the same paper.

    Points are measured from a picture's corner, so the first pixel's centre is at (0.5, 0.5).
    """
    linear, shift = matrix[:, :2], matrix[:, 2]
    corners = np.array(((0, 0), (width, 0), (0, STRIP_HEIGHT), (width, STRIP_HEIGHT)))
    seen = (corners - shift) @ np.linalg.inv(linear).T
    size = np.array(pixels.shape[1::-1])
    start = (seen.min(axis=0) - 1).clip(0, size - 1).astype(int)
    stop = (seen.max(axis=0) + 2).clip(start + 1, size).astype(int)
    part, shift = pixels[start[1] : stop[1], start[0] : stop[0]], shift + linear @ start
    scale = math.hypot(*linear[1])
    if scale < _LEAST_SCALE_WITHOUT_AVERAGING:  # A thin stroke would fall between the samples.
        smaller = np.maximum(1, np.rint((stop - start) * scale * 1.2)).astype(int)
        part = cv2.resize(part, smaller.tolist(), interpolation=cv2.INTER_AREA)
        linear = linear * ((stop - start) / smaller)
    of_centres = np.c_[linear, shift + linear @ (0.5, 0.5) - 0.5]
    return cv2.warpAffine(part, of_centres, (width, STRIP_HEIGHT), borderValue=_paper_colour(part))


def _paper_colour(pixels: Pixels) -> list[float]:
    step = max(1, int(math.sqrt(pixels.shape[0] * pixels.shape[1] / 150)))
    samples = pixels[::step, ::step].reshape(-1, pixels.shape[2] if pixels.ndim == 3 else 1)
    colour: list[float] = np.sort(samples, axis=0)[len(samples) // 2].tolist()
    return colour
