"""Read and write a network's arrays, with what is said about them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from inkmoment.arrays import Floats
from inkmoment.storage import write_atomically

_KEY = "inkmoment"


@dataclass(frozen=True)
class Weights:
    """A network's arrays in 32 bits, and the JSON document that was stored beside them."""

    arrays: Mapping[str, Floats]
    about: Mapping[str, Any]

    @classmethod
    def load(cls, path: Path) -> "Weights":
        data = path.read_bytes()
        header = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])
        arrays = safetensors.numpy.load(data)
        return cls(
            {name: array.astype(np.float32) for name, array in arrays.items()},
            json.loads(header.get("__metadata__", {}).get(_KEY, "{}")),
        )

    @property
    def digest(self) -> str:
        """The SHA-256 of the arrays alone."""
        return hashlib.sha256(safetensors.numpy.save(dict(self.arrays))).hexdigest()

    def save(self, path: Path, precision: type[np.floating[Any]] = np.float32) -> None:
        arrays = {
            name: np.ascontiguousarray(array, precision) for name, array in self.arrays.items()
        }
        write_atomically(path, safetensors.numpy.save(arrays, {_KEY: json.dumps(self.about)}))


def digest_of(path: Path) -> str:
    """Return a file's SHA-256, by which something that was fitted to it can name it."""
    return hashlib.sha256(path.read_bytes()).hexdigest()
