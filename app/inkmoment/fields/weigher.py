"""The small network that weighs a lattice's candidates. One serves every model of digits.

It is fitted so that the weights of a candidate multiply along a way through the lattice, and so
that their sum over all ways says how much the line looks like a number at all.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from inkmoment.arrays import Floats
from inkmoment.model.model import Model

FILE = Path(__file__).with_name("weigher.safetensors")
JUNK, SEPARATOR, STRAY = 10, 11, 12  # its outputs, after the ten digits
SCRIPTS = 3  # its last inputs: whether the digits are Persian, Arabic, or Latin

_LEAST_CHANCE = 1e-6
_HIGHEST = 12  # of a logarithm of a weight


def digit_of_label(model: Model) -> list[int]:
    return [int(digit or 0) for digit in model.ascii]


def inputs_for(model: Model, shapes: Floats, measures: Floats) -> Floats:
    """The logarithm of the model's chance for each digit and for none, the measures, the script."""
    digits = shapes @ np.eye(10)[digit_of_label(model)]
    chances = np.c_[digits, (1 - digits.sum(axis=1)).clip(0)]
    label = model.labels[0]
    script = "۰" <= label <= "۹", "٠" <= label <= "٩", model.manifest.recipe.latin
    return np.hstack(
        [np.log(chances + _LEAST_CHANCE), measures, np.tile(script, (len(shapes), 1))],
        dtype=np.float32,
    )


def log_weights(inputs: Any, arrays: Mapping[str, Any] | None = None) -> Any:
    """(count, 13), in NumPy to read and in PyTorch to train."""
    arrays = arrays or stored_arrays()
    signal = (inputs - arrays["mean"]) * arrays["scale"]
    for layer in range(2):
        signal = (signal @ arrays[f"weights_{layer}"] + arrays[f"biases_{layer}"]).clip(0)
    outputs = signal @ arrays["weights_2"] + arrays["biases_2"]
    # The last output is how far to trust the model: a dot has little shape to go by.
    trust = (1 + outputs[:, -1:]).clip(0.2, 2)
    return (outputs[:, :-1] + trust * inputs[:, : STRAY + 1] * arrays["is_digit"]).clip(
        None, _HIGHEST
    )


@cache
def stored_arrays() -> dict[str, Floats]:
    return safetensors.numpy.load_file(FILE)
