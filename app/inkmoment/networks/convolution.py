"""Convolutional layers, run in NumPy on one image of (height, width, channels)."""

from collections.abc import Mapping

import cv2
import numpy as np

from inkmoment.arrays import Floats
from inkmoment.networks.layers import Layer

_UNFOLDED = 40_000  # values


class Convolutions:
    """`arrays` has each layer's `weights` and `biases`, under the `prefix` and the layer's name."""

    def __init__(
        self, layers: Mapping[str, Layer], arrays: Mapping[str, Floats], prefix: str = ""
    ) -> None:
        self._layers = {}
        for name, layer in layers.items():
            weights = arrays[f"{prefix}{name}.weights"].transpose(2, 3, 1, 0)
            self._layers[name] = (
                layer,
                layer.padding,
                np.ascontiguousarray(weights.reshape(-1, layer.outputs), np.float32),
                arrays[f"{prefix}{name}.biases"].astype(np.float32),
            )

    def convolve(self, name: str, signal: Floats, rectify: bool = True) -> Floats:
        layer, (down, across), weights, biases = self._layers[name]
        height, width, depth = signal.shape
        if layer.kernel != (1, 1):
            padded = np.zeros((height + 2 * down, width + 2 * across, depth), np.float32)
            padded[down : down + height, across : across + width] = signal
            height, width = -(-height // layer.stride[0]), -(-width // layer.stride[1])
            row, pixel, item = padded.strides
            signal = np.ndarray(
                (height, width, *layer.kernel, depth),
                np.float32,
                padded,
                strides=(
                    row * layer.stride[0],
                    pixel * layer.stride[1],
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

    def stacked(self, signal: Floats) -> Floats:
        return signal.swapaxes(0, 1).reshape(1, signal.shape[1], -1)
