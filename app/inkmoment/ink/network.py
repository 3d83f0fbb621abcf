"""The separator's two networks: their layers, and running them in NumPy.

Each is U-shaped. No layer works at the image's own size, which is what makes it cheap: the first
halves the image, and the last gives four pixels of ink for each of its own.
"""

from collections.abc import Mapping
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.networks.convolution import Convolutions
from inkmoment.networks.layers import Layer

STEP = 8  # An image's sides are multiples of this.
# The last layer's channels.
INK, WRITING, RULING, BOXES = slice(0, 4), 4, 5, 6

_HALVING, _POINT = (2, 2), (1, 1)


def _layers(planes: int, half: int, quarter: int, eighth: int, last: int) -> dict[str, Layer]:
    """With so many channels at each size. `down4` works at a quarter of the image's size."""
    return {
        "down2": Layer(planes, half, (4, 4), _HALVING),
        "down4": Layer(half, quarter, stride=_HALVING),
        "mix4": Layer(quarter, quarter),
        "down8": Layer(quarter, eighth, stride=_HALVING),
        "mix8": Layer(eighth, eighth),
        "wide8": Layer(eighth, eighth, dilation=(2, 2)),
        "down16": Layer(eighth, last, stride=_HALVING),
        "mix16": Layer(last, last),
        "wide16": Layer(last, last, dilation=(1, 3)),  # A row of boxes is known by its rhythm.
        "whole": Layer(2 * last, last, _POINT),
        "polarity": Layer(last, 1, _POINT),
        "narrow16": Layer(last, eighth, _POINT),
        "up8": Layer(eighth, eighth),
        "narrow8": Layer(eighth, quarter, _POINT),
        "up4": Layer(quarter, quarter),
        "narrow4": Layer(quarter, half, _POINT),
        "up2": Layer(half, half),
        "maps": Layer(half, 7, _POINT),
    }


Look: TypeAlias = Literal["first", "second"]
# The second network costs twice as much, and is run only where the first is unsure.
LAYERS: dict[Look, dict[str, Layer]] = {
    "first": _layers(5, 16, 24, 40, 48),
    "second": _layers(7, 24, 32, 48, 56),
}


class Operations(Protocol):
    """What the network is made of, in NumPy to read and in PyTorch to train."""

    def convolve(self, name: str, signal: Any, rectify: bool = True) -> Any: ...

    def pooled(self, signal: Any) -> Any:
        """Each channel's mean, and then each one's maximum, as a single pixel."""

    def doubled(self, signal: Any, like: Any) -> Any:
        """Each pixel made four, and cut to the size of `like`."""


def forward(do: Operations, image: Any) -> tuple[Any, Any]:
    """Logits: the maps at half size, and one pixel for "the ink is lighter than the paper"."""
    half = do.convolve("down2", image)
    quarter = do.convolve("down4", half)
    quarter = quarter + do.convolve("mix4", quarter)
    eighth = do.convolve("down8", quarter)
    eighth = eighth + do.convolve("mix8", eighth)
    eighth = eighth + do.convolve("wide8", eighth)
    signal = do.convolve("down16", eighth)
    signal = signal + do.convolve("mix16", signal)
    whole = do.convolve("whole", do.pooled(signal))
    signal = signal + whole
    signal = signal + do.convolve("wide16", signal)
    for size, skipped in ((8, eighth), (4, quarter), (2, half)):
        narrowed = do.convolve(f"narrow{2 * size}", signal, rectify=False)
        signal = skipped + do.doubled(narrowed, skipped)
        signal = signal + do.convolve(f"up{size}", signal)
    return do.convolve("maps", signal, rectify=False), do.convolve("polarity", whole, rectify=False)


class Network(Convolutions):
    """Runs on one image, (height, width, channels)."""

    def __init__(self, arrays: Mapping[str, Floats], look: Look) -> None:
        super().__init__(LAYERS[look], arrays, f"{look}.")

    def pooled(self, signal: Floats) -> Floats:
        flat = signal.reshape(-1, signal.shape[2])
        return np.concatenate([flat.sum(axis=0) / len(flat), flat.max(axis=0)])[None, None]

    def doubled(self, signal: Floats, like: Floats) -> Floats:
        return signal.repeat(2, axis=1)[:, : like.shape[1]].repeat(2, axis=0)[: len(like)]
