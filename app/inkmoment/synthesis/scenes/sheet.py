"""A piece of paper that is being drawn on, and the truth about what lies where."""

import math

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.synthesis.scenes.chance import Chance

SUBPIXEL_BITS = 4


class Sheet:
    """Places are given as on the flat form. The sheet lies tilted and bent under the camera.

    `passed` is the share of red, green and blue that the dyes let through, as (3, height, width).
    `ink`, `ruling` and `boxes` are the truth: the writing, the lines with their gaps closed, and
    the insides of the boxes. `cluttered` is whether anything but writing can be seen.
    """

    def __init__(self, height: int, width: int, chance: Chance, tilt: float = 0) -> None:
        self.height, self.width, self.chance = height, width, chance
        self.shape = height, width
        self.passed = np.ones((3, height, width), np.float32)
        self.ink, self.ruling, self.boxes = self.layer(), self.layer(), self.layer()
        self.cluttered = False
        self.faintest_line = math.inf  # its darkness times its width
        self._tilt = math.radians(tilt)
        is_flat = not tilt or chance.happens(0.5)
        self._lean, self._taper, self._bend = (
            0 if is_flat else chance.gauss(0, deviation) for deviation in (0.03, 0.04, 0.015)
        )

    def layer(self) -> Pixels:
        return np.zeros(self.shape, np.uint8)

    def seen(self, points: Floats) -> Floats:
        """Where the camera sees these (..., 2) points of the form."""
        x, y = points[..., 0] - self.width / 2, points[..., 1] - self.height / 2
        along = x * (2 / self.width)
        y = y * (1 + self._taper * along) + self._bend * self.height * along**2
        cos, sin = math.cos(self._tilt), math.sin(self._tilt)
        seen = np.empty(points.shape)
        seen[..., 0] = cos * x + (sin + self._lean) * y + self.width / 2
        seen[..., 1] = cos * y - sin * x + self.height / 2
        return seen

    def fixed(self, points: Floats) -> Floats:
        """As `seen`, in the fixed-point numbers that OpenCV draws with."""
        return np.asarray(self.seen(points) * 2**SUBPIXEL_BITS, np.int32)

    def trace(self, layer: Pixels, paths: Floats, width: float = 1) -> None:
        """Draw each of (count, points, 2) paths."""
        if len(paths):
            lines = list(self.fixed(paths))
            cv2.polylines(
                layer, lines, False, 255, max(1, round(width)), cv2.LINE_AA, SUBPIXEL_BITS
            )

    def paste(
        self, layer: Pixels, mark: Pixels, x: float, y: float, scale: float, turn: float = 0
    ) -> None:
        """Put a mark's centre at x, y, turned by `turn` degrees more than the sheet."""
        x, y = self.seen(np.array((x, y))).tolist()
        if scale < 0.7:  # Average first, or a thin stroke would fall between the samples.
            size = [max(1, round(side * scale)) for side in mark.shape[::-1]]
            mark, scale = cv2.resize(mark, size, interpolation=cv2.INTER_AREA), 1
        reach = scale * math.hypot(*mark.shape) / 2 + 2
        left, top = max(0, int(x - reach)), max(0, int(y - reach))
        window = layer[top : max(0, int(y + reach)), left : max(0, int(x + reach))]
        if window.size:
            centre = (mark.shape[1] - 1) / 2, (len(mark) - 1) / 2
            matrix = cv2.getRotationMatrix2D(centre, turn + math.degrees(self._tilt), scale)
            matrix[:, 2] += x - left - centre[0], y - top - centre[1]
            np.maximum(window, cv2.warpAffine(mark, matrix, window.shape[::-1]), out=window)

    def dye(
        self, layer: Pixels, absorbed: Floats, unevenness: float = 0, grain: float = 12
    ) -> None:
        """Where the layer is 255, take away these shares of red, green and blue."""
        cover = layer * np.float32(1 / 255)
        if unevenness:
            cover *= (1 - unevenness * (0.5 + self.chance.clouds(self.shape, grain))).clip(0.1, 1)
        self.passed *= 1 - absorbed.astype(np.float32)[:, None, None] * cover

    def soil(
        self, layer: Pixels, absorbed: Floats, unevenness: float = 0, grain: float = 12
    ) -> None:
        """As `dye`, for what is not the writing."""
        if layer.any():
            self.cluttered = True
            self.dye(layer, absorbed, unevenness, grain)
