"""The network that names the letters along a line of frames: its layers, and running it in NumPy.

The first layers see each disc beside its neighbours, with the same weights at every height. The
later ones see whole frames, two at a time, and about four letters to either side.
"""

from typing import Any, Protocol

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.features.frames import DEPTH
from inkmoment.networks.convolution import Convolutions
from inkmoment.networks.layers import Layer

_POINT, _ALONG = (1, 1), (3, 1)
_WIDTH = 224
_REACHES = 1, 2, 1, 3, 1


def layers(outputs: int) -> dict[str, Layer]:
    """Down runs along the line, and across over a frame's discs."""
    blocks = {}
    for place, reach in enumerate(_REACHES):
        blocks[f"context{place}"] = Layer(_WIDTH, _WIDTH, _ALONG, dilation=(reach, 1))
        blocks[f"mix{place}"] = Layer(_WIDTH, _WIDTH, _POINT)
    return {
        "discs": Layer(DEPTH, 48, _POINT),
        "strokes": Layer(48, 48),
        "down4": Layer(48, 80, stride=(1, 2)),
        "parts": Layer(80, 80),
        "down2": Layer(80, 128, stride=(2, 2)),
        "down1": Layer(128, _WIDTH, (3, 2), (1, 2)),
        **blocks,
        "letters": Layer(_WIDTH, 2 * outputs, _POINT),
    }


class Operations(Protocol):
    """What the network is made of, in NumPy to read and in PyTorch to train."""

    def convolve(self, name: str, signal: Any, rectify: bool = True) -> Any: ...

    def levelled(self, signal: Any) -> Any:
        """Each place's channels, divided by their root mean square."""


def forward(do: Operations, frames: Any) -> Any:
    """For each pair of frames, the first one's logits and then the second one's."""
    signal = do.convolve("discs", frames)
    signal = signal + do.convolve("strokes", signal)
    signal = do.convolve("down4", signal)
    signal = signal + do.convolve("parts", signal)
    signal = do.convolve("down1", do.convolve("down2", signal), rectify=False)
    for place in range(len(_REACHES)):
        context = do.convolve(f"context{place}", do.levelled(signal))
        signal = signal + do.convolve(f"mix{place}", context, rectify=False)
    return do.convolve("letters", do.levelled(signal), rectify=False)


class Network(Convolutions):
    def levelled(self, signal: Floats) -> Floats:
        level: Floats = np.square(signal).mean(axis=2, keepdims=True) + np.float32(1e-5)
        return np.asarray(signal / np.sqrt(level))
