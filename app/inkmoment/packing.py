"""Store arrays and their description as one safetensors file, which is used in place.

The file is written here, and not by the safetensors package, so that an array may be made and
written a piece at a time. Since release 1.3, the description holds a CRC-32 of all the arrays.
"""

import json
import mmap
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from inkmoment.arrays import Ints

_KEY = "inkmoment"
_CHECKSUM = "crc32"
_LENGTH_BYTES = 8  # They start the file, and give the length of its header.


class ArrayInPieces(NamedTuple):
    """A flat array of integers that is never held whole. `pieces` makes them anew at each call."""

    dtype: type[np.integer[Any]]
    pieces: Callable[[], Iterable[Ints]]

    def buffers(self) -> Iterator[memoryview]:
        for piece in self.pieces():
            yield np.ascontiguousarray(piece, self.dtype).data


class NewerFormatError(ValueError):
    """The file was written by a later release, in a format that this one does not know."""


def packed(arrays: Mapping[str, Ints], description: Mapping[str, Any]) -> bytes:
    """Give the whole file, for flat arrays of integers."""
    in_pieces = {
        name: ArrayInPieces(array.dtype.type, [array].copy) for name, array in arrays.items()
    }
    return b"".join(packed_pieces(in_pieces, description))


def packed_pieces(
    arrays: Mapping[str, ArrayInPieces], description: Mapping[str, Any]
) -> Iterator[memoryview]:
    """Yield the file in order. Each array is made twice, since the header has its checksum."""
    # With the widest integers first, every array is aligned.
    names = sorted(arrays, key=lambda name: (-np.dtype(arrays[name].dtype).itemsize, name))
    header: dict[str, Any] = {}
    checksum = end = 0
    for name in names:
        start, dtype = end, np.dtype(arrays[name].dtype)
        for buffer in arrays[name].buffers():
            checksum, end = zlib.crc32(buffer, checksum), end + buffer.nbytes
        header[name] = {
            "dtype": f"{dtype.kind.upper()}{8 * dtype.itemsize}",
            "shape": [(end - start) // dtype.itemsize],
            "data_offsets": [start, end],
        }
    metadata = {_KEY: json.dumps({**description, _CHECKSUM: checksum})}
    text = json.dumps({"__metadata__": metadata} | header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 8)
    yield memoryview(len(text).to_bytes(_LENGTH_BYTES, "little") + text)
    for name in names:
        yield from arrays[name].buffers()


def unpacked(data: memoryview, version: int) -> tuple[dict[str, memoryview], dict[str, Any]]:
    """Give the bytes of each array, and the description, which must have this `format_version`.

    Damage raises ValueError, KeyError or TypeError.
    """
    body = _LENGTH_BYTES + int.from_bytes(data[:_LENGTH_BYTES], "little")
    header = json.loads(bytes(data[_LENGTH_BYTES:body]))
    description = json.loads(header.pop("__metadata__")[_KEY])
    if description["format_version"] != version:
        raise NewerFormatError(f"the newer format version {description['format_version']}")
    if body + max(array["data_offsets"][1] for array in header.values()) != len(data):
        raise ValueError("it is cut short")
    if has_checksum(description) and zlib.crc32(data[body:]) != description[_CHECKSUM]:
        raise ValueError("it does not match its checksum")
    views = {name: data[body:][slice(*array["data_offsets"])] for name, array in header.items()}
    return views, description


def has_checksum(description: Mapping[str, Any]) -> bool:
    """Tell whether `unpacked` could vouch for the arrays. Those of older files need checking."""
    return _CHECKSUM in description


def check_json_rows(rows: memoryview) -> None:
    """Refuse rows with a zero byte, which JSON never has and a lost disk block leaves."""
    if not np.frombuffer(rows, np.uint8).all():
        raise ValueError("its rows hold zeros")


def release_pages(data: memoryview) -> None:
    """Stop counting a mapped file as this process's memory, once all of it has been checked."""
    if isinstance(data.obj, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        data.obj.madvise(mmap.MADV_DONTNEED)
