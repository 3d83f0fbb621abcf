"""The separator's two networks: their layers, and running them in NumPy.

Each is U-shaped. No layer works at the image's own size, which is what makes it cheap: the first
halves the image, and the last gives four pixels of ink for each of its own.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Floats

STEP = 8  # An image's sides are multiples of this.
# The last layer's channels.
INK, WRITING, RULING, BOXES = slice(0, 4), 4, 5, 6

_UNFOLDED = 40_000  # values


class Layer(NamedTuple):
    inputs: int
    outputs: int
    kernel: int = 3
    stride: int = 1
    dilation: tuple[int, int] = (1, 1)

    @property
    def padding(self) -> tuple[int, int]:
        reach = (self.kernel - 1) // 2
        return reach * self.dilation[0], reach * self.dilation[1]


def _layers(planes: int, half: int, quarter: int, eighth: int, last: int) -> dict[str, Layer]:
    """With so many channels at each size. `down4` works at a quarter of the image's size."""
    return {
        "down2": Layer(planes, half, 4, 2),
        "down4": Layer(half, quarter, 3, 2),
        "mix4": Layer(quarter, quarter),
        "down8": Layer(quarter, eighth, 3, 2),
        "mix8": Layer(eighth, eighth),
        "wide8": Layer(eighth, eighth, dilation=(2, 2)),
        "down16": Layer(eighth, last, 3, 2),
        "mix16": Layer(last, last),
        "wide16": Layer(last, last, dilation=(1, 3)),  # A row of boxes is known by its rhythm.
        "whole": Layer(2 * last, last, 1),
        "polarity": Layer(last, 1, 1),
        "narrow16": Layer(last, eighth, 1),
        "up8": Layer(eighth, eighth),
        "narrow8": Layer(eighth, quarter, 1),
        "up4": Layer(quarter, quarter),
        "narrow4": Layer(quarter, half, 1),
        "up2": Layer(half, half),
        "maps": Layer(half, 7, 1),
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


class Network:
    """Runs on one image, (height, width, channels). `arrays` has each layer's weights, as
    (outputs, inputs, rows, columns), and its biases."""

    def __init__(self, arrays: Mapping[str, Floats], look: Look) -> None:
        self._layers = {}
        for name, layer in LAYERS[look].items():
            weights = arrays[f"{look}.{name}.weights"].transpose(2, 3, 1, 0)
            self._layers[name] = (
                layer,
                layer.padding,
                np.ascontiguousarray(weights.reshape(-1, layer.outputs), np.float32),
                arrays[f"{look}.{name}.biases"].astype(np.float32),
            )

    def convolve(self, name: str, signal: Floats, rectify: bool = True) -> Floats:
        layer, (down, across), weights, biases = self._layers[name]
        height, width, depth = signal.shape
        if layer.kernel > 1:
            padded = np.zeros((height + 2 * down, width + 2 * across, depth), np.float32)
            padded[down:-down, across:-across] = signal
            height, width = -(-height // layer.stride), -(-width // layer.stride)
            row, pixel, item = padded.strides
            signal = np.ndarray(
                (height, width, layer.kernel, layer.kernel, depth),
                np.float32,
                padded,
                strides=(
                    row * layer.stride,
                    pixel * layer.stride,
                    row * layer.dilation[0],
                    pixel * layer.dilation[1],
                    item,
                ),
            )
        # Unfolding the windows is a copy, made a few rows at a time so that it stays in the cache.
        result = np.empty((height * width, layer.outputs), np.float32)
        rows = max(1, _UNFOLDED // (width * len(weights)))
        for top in range(0, height, rows):
            windows = signal[top : top + rows].reshape(-1, len(weights))
            np.dot(windows, weights, result[top * width : (top + rows) * width])
        flat = result.reshape(height, -1)  # NumPy is slow along a short axis.
        flat += biases[None].repeat(width, axis=0).ravel()
        if rectify:
            cv2.threshold(flat, 0, 0, cv2.THRESH_TOZERO, flat)
        return result.reshape(height, width, -1)

    def pooled(self, signal: Floats) -> Floats:
        flat = signal.reshape(-1, signal.shape[2])
        return np.concatenate([flat.sum(axis=0) / len(flat), flat.max(axis=0)])[None, None]

    def doubled(self, signal: Floats, like: Floats) -> Floats:
        return signal.repeat(2, axis=1)[:, : like.shape[1]].repeat(2, axis=0)[: len(like)]
