"""Arrays and their description as one safetensors file, which is used in place, with no copy."""

import json
from collections.abc import Mapping
from typing import Any

import safetensors.numpy

from inkmoment.arrays import Ints

_KEY = "inkmoment"


def packed(arrays: dict[str, Ints], description: Mapping[str, Any]) -> bytes:
    return safetensors.numpy.save(arrays, {_KEY: json.dumps(description)})


class NewerFormatError(ValueError):
    pass


def unpacked(data: memoryview, version: int) -> tuple[dict[str, memoryview], dict[str, Any]]:
    """The bytes of each array, and the description, which must have this `format_version`."""
    body = 8 + int.from_bytes(data[:8], "little")
    header = json.loads(bytes(data[8:body]))
    description = json.loads(header.pop("__metadata__")[_KEY])
    if description["format_version"] != version:
        raise NewerFormatError(f"the newer format version {description['format_version']}")
    if body + max(array["data_offsets"][1] for array in header.values()) != len(data):
        raise ValueError("it is cut short")
    views = {name: data[body:][slice(*array["data_offsets"])] for name, array in header.items()}
    return views, description
