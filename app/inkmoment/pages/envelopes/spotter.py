"""The separator's first network, taught whole envelopes: small writing, any way up."""

from functools import cache
from pathlib import Path

import numpy as np
import safetensors.numpy

from inkmoment.arrays import Pixels
from inkmoment.ink.network import Network
from inkmoment.ink.separator import Separation, separate

FILE = Path(__file__).with_name("spotter.safetensors")


def spot(pixels: Pixels) -> Separation:
    """In place of `ruling`, it gives the chance that writing is a digit and not a word."""
    return separate(pixels, 1, second_look=1, first=_network())


@cache
def _network() -> Network:
    arrays = safetensors.numpy.load_file(FILE)
    return Network({name: own.astype(np.float32) for name, own in arrays.items()}, "first")
