"""Run the line reader on a picture, and look again where it says that it was badly aimed."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.base import logistic, softmax
from inkmoment.ink.planes import planes
from inkmoment.line_reader import network
from inkmoment.line_reader.strip import (
    DIGIT_HEIGHT,
    FRAME_WIDTH,
    STRIP_HEIGHT,
    Band,
    cut_strip,
)
from inkmoment.line_reader.transcription import Transcription
from inkmoment.networks.convolution import Convolutions
from inkmoment.networks.weights import Weights
from inkmoment.pacing import checkpoint

FILE = Path(__file__).with_name("line_reader.safetensors")

_WIDEST_STRIP = 2400  # pixels; a longer band is seen more coarsely
_MOST_LOOKS = 3
_SURELY = 0.99
_NOT_HELPED_BY_AIMING = network.EMPTY, network.SEVERAL_LINES, network.MIRRORED, network.UPSIDE_DOWN


class LineReader:
    """`scripts` names those whose digits it was taught."""

    def __init__(self, weights: Weights) -> None:
        self.scripts: list[str] = weights.about["scripts"]
        self._contents = network.contents_of(self.scripts)
        self._network = Convolutions(network.layers(self.scripts), weights.arrays)

    @classmethod
    @cache
    def bundled(cls) -> "LineReader":
        return cls(Weights.load(FILE))

    def read(self, pixels: Pixels, band: Band | None = None) -> Transcription:
        """Read the line that runs near `band`, or else anywhere in a grey or RGB picture."""
        seen = self._look(pixels, band or Band.covering(pixels.shape))
        if seen.contents[network.NEGATIVE] > 0.5:
            negative = self._look(255 - pixels, seen.band)
            if negative.contents[network.NEGATIVE] < seen.contents[network.NEGATIVE]:
                pixels, seen = 255 - pixels, negative
        for _ in range(_MOST_LOOKS - 1):
            if (better := _better_band(seen)) is None:
                break
            seen = self._look(pixels, better)
        return seen

    def _look(self, pixels: Pixels, band: Band) -> Transcription:
        checkpoint()
        coarsest = band.length * DIGIT_HEIGHT / _WIDEST_STRIP
        band = replace(band, digit_height=max(band.digit_height, coarsest, 1))
        strip = cut_strip(pixels, band.to_strip(), band.strip_width)
        outputs = network.forward(self._network, planes(strip))
        *contents, typed = outputs.contents.ravel().tolist()
        chances = dict(zip(self._contents, softmax(np.array([contents]))[0].tolist(), strict=True))
        writing = _band_of_writing(outputs.band[0], band)
        return Transcription(band, self.scripts, outputs.tokens[0], chances, typed, writing)


def _band_of_writing(frames: Floats, band: Band) -> Band | None:
    """Return where the network's `band` output, of (frames, 3), puts the writing in the picture."""
    weights = logistic(frames[:, 0].astype(np.float64))
    written = np.flatnonzero(weights > weights.max() / 2)
    if weights.max() < 0.1:
        return None
    weights, across = weights[written] / weights[written].sum(), FRAME_WIDTH * (written + 0.5)
    down = STRIP_HEIGHT / 2 + DIGIT_HEIGHT * frames[written, 1]
    x, y = weights @ across, weights @ down
    # A short number says little about its slope, so that is drawn towards the band's own.
    slope = (
        weights @ ((across - x) * (down - y)) / (weights @ (across - x) ** 2 + DIGIT_HEIGHT**2 / 4)
    )
    ends = np.array((across[0] - FRAME_WIDTH / 2, across[-1] + FRAME_WIDTH / 2))
    (left, top), (right, bottom) = band.in_picture(ends, y + slope * (ends - x)).tolist()
    height = band.digit_height * math.exp(float(np.clip(weights @ frames[written, 2], -1.2, 0.7)))
    return Band(
        (left + right) / 2,
        (top + bottom) / 2,
        right - left,
        height,
        (bottom - top) / (right - left),
    )


def _better_band(seen: Transcription) -> Band | None:
    """Return a band as long as the one that was read but on the writing, if that one was off it."""
    band, writing = seen.band, seen.writing
    if writing is None or sum(seen.contents[name] for name in _NOT_HELPED_BY_AIMING) > _SURELY:
        return None
    if seen.misplacement < 1:
        return None
    return replace(writing, x=band.x, y=writing.level_at(band.x), length=band.length)
