"""Two small networks that say whether a run is a whole code, this way up: `glance` from the
survey alone, and `verdict` once the run has been read. They serve every model of digits."""

from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import safetensors.numpy

from inkmoment.arrays import Floats

FILE = Path(__file__).with_name("finder.safetensors")

Stage: TypeAlias = Literal["glance", "verdict"]


def log_odds(stage: Stage, measures: Floats) -> Floats:
    """For each row."""
    arrays = stored_arrays()
    hidden = np.maximum(measures @ arrays[f"{stage}.weights_0"] + arrays[f"{stage}.biases_0"], 0)
    return np.asarray(hidden @ arrays[f"{stage}.weights_1"] + arrays[f"{stage}.biases_1"], float)


@cache
def stored_arrays() -> dict[str, Floats]:
    return safetensors.numpy.load_file(FILE)
