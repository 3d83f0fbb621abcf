"""Tell writing from paper, print and ruling, with a small network."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import safetensors.numpy

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink import network
from inkmoment.ink.geometry import resized
from inkmoment.ink.planes import darkest, planes, with_hints

FILE = Path(__file__).with_name("separator.safetensors")
MOST_DOUBT = 0.5  # Marks that are likelier not to be writing are never read.

# Log-odds. From here up the ink may be the lighter tone, so the negative is tried as well.
_MAY_BE_LIGHT = -1.5
# From this much `uncertainty`, the second network has a look. It is the better at stamps, and the
# worse at a small letter's faint dots. In a line, a stamp is only a part of the whole.
_UNSURE, UNSURE_OF_A_LINE = 0.2, 0.06
_SURE, _NEIGHBOURS = 204, np.ones((3, 3), np.uint8)
_SURE_STROKE = 236  # of 255: the mean chance over a plain stroke, whose edges are soft
# The share of the light that the darkest ink takes, and the trust in it. Of photographed ballpoint,
# 99 characters in 100 take more than a fifth.
_FAINT = (0.13, 0.22), (0.62, 1)
_TOO_THICK = 0.3  # of the image; such ink has no paper beside it to be measured against
_OPPOSED = -0.8  # the correlation of two colour channels
_HUE_ALONE = 0.5  # of the widest channel's range, under which lightness says little


@dataclass(slots=True)
class Separation:
    """Maps from 0 to 255. `ink` has the size at which the image was seen, and the rest half that.

    `ink` is how much of each pixel the pen covers. The others are chances: that there is `writing`
    within a pixel or so; that a line of `ruling` passes, be it between two of its dots; and that
    this is the inside of one of the `boxes` that hold a character each.
    """

    ink: Pixels
    writing: Pixels
    ruling: Pixels
    boxes: Pixels

    def chance(self) -> Pixels:
        """`writing`, at the size of `ink`."""
        return cv2.resize(self.writing, self.ink.shape[::-1])

    def undecided_area(self) -> float:
        """In pixels of the maps: what may or may not be writing, apart from what surely is."""
        near = cv2.dilate(
            cv2.threshold(self.writing, _SURE, 255, cv2.THRESH_BINARY)[1], _NEIGHBOURS
        )
        apart = cv2.subtract(self.writing, near)
        return cv2.sumElems(cv2.multiply(apart, 255 - apart, dtype=cv2.CV_32F))[0] / 255**2


def doubt_about(ink: Pixels, chance: Pixels) -> float:
    """The chance that this ink is not the writing, given the separator's for each pixel.

    Its pixels vouch for each other, so their mean odds are squared.
    """
    believed = cv2.sumElems(cv2.multiply(ink, chance, dtype=cv2.CV_32F))[0]
    share = min(0.995, believed / (_SURE_STROKE * max(1, cv2.sumElems(ink)[0])))
    return (1 - share) ** 2 / ((1 - share) ** 2 + share**2)


@cache
def stored_arrays() -> dict[str, Floats]:
    return {name: own.astype(np.float32) for name, own in safetensors.numpy.load_file(FILE).items()}


@cache
def _network(look: network.Look) -> network.Network:
    return network.Network(stored_arrays(), look)


def separate(
    pixels: Pixels, scale: float, second_look: float = _UNSURE, first: network.Network | None = None
) -> Separation:
    """Look at a grey or RGB image at about `scale` times its size.

    The network knows writing from about 8 to 50 pixels tall, and is best from 20. `second_look` is
    the `uncertainty` from which the second network is run. `first` stands in for the first one.
    """
    step = network.STEP
    height, width = (step * max(2, round(side * scale / step)) for side in pixels.shape[:2])
    pixels = _in_one_polarity(resized(pixels, height, width))
    seen, first = planes(pixels), first or _network("first")
    logits, light = network.forward(first, seen)
    if light.item() > _MAY_BE_LIGHT:
        negative = planes(255 - pixels)
        its_logits, still_light = network.forward(first, negative)
        if still_light.item() < light.item():
            seen, logits = negative, its_logits
    parts = separation_of(logits)
    if uncertainty(parts) > second_look:
        parts = separation_of(network.forward(_network("second"), with_hints(seen, parts.ink))[0])
    parts.writing = cv2.convertScaleAbs(parts.writing, alpha=_trust(seen, parts.ink))
    return parts


def separation_of(logits: Floats) -> Separation:
    """From a network's output, (height, width, channels) at half size."""
    height, width, _ = logits.shape
    maps = (127.5 * np.tanh(logits / 2) + 128).astype(np.uint8)
    ink = maps[..., network.INK].reshape(height, width, 2, 2).swapaxes(1, 2)
    return Separation(ink.reshape(2 * height, 2 * width), *cv2.split(maps)[network.WRITING :])


def uncertainty(parts: Separation) -> float:
    """From 0 to 1: the share of the possible ink that lies where writing is neither sure nor
    ruled out."""
    ink = cv2.resize(parts.ink, parts.writing.shape[::-1], interpolation=cv2.INTER_AREA)
    undecided = cv2.multiply(ink, 255 - parts.writing, dtype=cv2.CV_32F)
    return cv2.sumElems(undecided)[0] / (255 * (cv2.sumElems(ink)[0] + 255))


def _trust(seen: Floats, ink: Pixels) -> float:
    """Less for very faint ink: a soft pencil and show-through can look just alike."""
    strokes = cv2.threshold(ink, 64, 1, cv2.THRESH_BINARY)[1]
    if not 0 < cv2.countNonZero(strokes) < _TOO_THICK * ink.size:
        return 1
    return float(np.interp(darkest(seen, strokes), *_FAINT))


def _in_one_polarity(pixels: Pixels) -> Pixels:
    """Red on green is light ink in one channel and dark in another. Of such, keep the widest."""
    if pixels.ndim == 2:
        return pixels
    channels = cv2.split(pixels)
    ranges = [high - low for low, high, _, _ in map(cv2.minMaxLoc, channels)]
    low, high, _, _ = cv2.minMaxLoc(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))
    if high - low >= _HUE_ALONE * max(ranges):
        return pixels
    widest = channels[ranges.index(max(ranges))]
    likeness = min(cv2.matchTemplate(widest, own, cv2.TM_CCOEFF_NORMED).item() for own in channels)
    return widest if likeness < _OPPOSED else pixels
