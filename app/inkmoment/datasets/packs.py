"""Files that hold many images at once: IDX, Hoda's .cdb, NumPy's arrays and CSV of pixels."""

import gzip
import io
import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import IO, Any, NamedTuple

import numpy as np

from inkmoment.datasets import hoda, pixel_tables
from inkmoment.datasets.entries import Entry, speaks_of_tests
from inkmoment.datasets.files import Files
from inkmoment.datasets.pictures import PictureStack, StackedPicture
from inkmoment.errors import DatasetError, LimitError, UnreadableFileError
from inkmoment.imaging.page import Limits
from inkmoment.text import tidy

_LARGEST = 512 * 2**20  # bytes of one such file, unpacked
_MOST_IMAGES = 1_000_000
_MOST_FILES = 64  # A set with more is made of image files.
_HEADER = 2**14  # bytes that hold the header of any of these formats
_NAMES = re.compile(r"\.(cdb|npy|npz|csv|tsv|idx|gz)$|ubyte|^dataset$", re.IGNORECASE)
# EMNIST and AHCD, under the names with which they are published.
_PUBLISHED_TRANSPOSED = re.compile(
    r"emnist-\w+-(train|test)(-images-idx3-ubyte|\.csv)|csv(Train|Test)Images.(13440|3360)x1024",
    re.IGNORECASE,
)
_GZIP, _NPY, _IDX = b"\x1f\x8b", b"\x93NUMPY", (b"\0\0\x08\x01", b"\0\0\x08\x03")
_FAULTS = ValueError, IndexError, EOFError, OSError, struct.error, zlib.error, zipfile.BadZipFile


class _Pack(NamedTuple):
    """What one file or array holds: pictures, labels, both or neither."""

    name: str
    pictures: PictureStack | None
    labels: list[str] | None


def from_packs(files: Files) -> tuple[list[Entry], str] | None:
    """List the pictures in a set's arrays, with a note on how they were taken, if there are any.

    Each picture is added to `files`, as a file of its own.
    """
    names = [name for name in files if _NAMES.search(name)] if len(files) <= _MOST_FILES else []
    if [name.rpartition("/")[2].lower() for name in names] == ["labels.csv"]:
        return None
    packs = _read_packs(names, files)
    entries: list[Entry] = []
    unlabelled, is_any_transposed = "", False
    for pack in packs:
        if (stack := pack.pictures) is None:
            continue
        if (labels := pack.labels or _labels_for(pack, len(stack.arrays), packs)) is None:
            unlabelled = unlabelled or f"{pack.name} holds {len(stack.arrays):,} images"
            continue
        _check_count("The data set", len(entries) + len(labels))
        base_name = pack.name.rpartition("/")[2]
        is_known = bool(_PUBLISHED_TRANSPOSED.match(base_name))
        stack.is_transposed = is_known if files.transpose is None else files.transpose
        is_any_transposed |= stack.is_transposed
        is_test = speaks_of_tests(base_name)
        for place, label in enumerate(labels):
            files[file := f"{pack.name}/{place}"] = StackedPicture(stack, place)
            entries.append(Entry(file, label, is_test=is_test))
    if unlabelled and not entries:
        raise DatasetError(f"{unlabelled}, and nothing beside it holds as many labels.")
    note = (
        f"The images and labels were unpacked from arrays{', and transposed' * is_any_transposed}."
        " If the pictures lie mirrored on their side, set the option 'transpose' to"
        f" {str(not is_any_transposed).lower()}."
    )
    return (entries, note) if entries else None


def _read_packs(names: list[str], files: Files) -> list[_Pack]:
    packs: list[_Pack] = []
    name = ""
    try:
        for name in names:
            _check_header(name, files[name].first_bytes(_HEADER))
        for name in names:
            packs += _packs_in(name, files[name](Limits(_LARGEST, 1, 1)))
    except LimitError:
        raise DatasetError(f"{name} holds more than {_LARGEST:,} bytes. Split it.") from None
    except (*_FAULTS, UnreadableFileError) as error:
        raise DatasetError(f"Cannot read {name}: it is damaged or cut short ({error}).") from error
    return packs


def _check_header(name: str, start: bytes) -> None:
    """Refuse a file that declares too many rows, before any of them is unpacked."""
    if start.startswith(_GZIP):
        start = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(start, _HEADER)
    if start.startswith(_IDX):
        _check_count(name, int.from_bytes(start[4:8], "big"))
    elif start.startswith(_NPY):
        _check_count(name, math.prod(_npy_header(io.BytesIO(start))[0][:1]))
    elif hoda.is_cdb(start):
        _check_count(name, hoda.declared_images(start))


def _check_count(name: str, rows: int) -> None:
    if rows > _MOST_IMAGES:
        raise DatasetError(
            f"{name} has {rows:,} rows, and a data set may have {_MOST_IMAGES:,} images. Use a part"
            " of it."
        )


def _labels_for(pack: _Pack, count: int, packs: list[_Pack]) -> list[str] | None:
    """Of the packs with the right number of labels, take the one whose name is most alike."""
    fitting = [
        other
        for other in packs
        if other.pictures is None
        and len(other.labels or ()) == count
        and speaks_of_tests(other.name) == speaks_of_tests(pack.name)
    ]
    fitting.sort(key=lambda other: SequenceMatcher(None, other.name, pack.name).ratio())
    return fitting[-1].labels if fitting else None


def _packs_in(name: str, data: bytes) -> Iterator[_Pack]:
    if data.startswith(_GZIP):
        data = _whole(gzip.GzipFile(fileobj=io.BytesIO(data)))
    if data.startswith(_IDX):
        shape = struct.unpack_from(f">{data[3]}I", data, 4)
        yield _of_array(name, np.frombuffer(data, np.uint8, offset=4 + 4 * data[3]).reshape(shape))
    elif data.startswith(_NPY):
        yield _of_array(name, _npy_array(name, data))
    elif name.lower().endswith(".npz"):
        yield from _of_npz(name, data)
    elif hoda.is_cdb(data):
        images, labels = hoda.read_cdb(data, _LARGEST)
        yield _Pack(name, PictureStack(images), labels)
    elif name.lower().endswith(".cdb"):
        raise ValueError("it has no header of Hoda's format")
    elif pixel_tables.holds_pixels(lines := pixel_tables.table_lines(data)):
        _check_count(name, len(lines) - 1)  # The first may hold the titles.
        pixels, row_labels = pixel_tables.pixel_rows(lines)
        yield _Pack(name, _of_array(name, pixels).pictures, row_labels)
    else:
        yield _Pack(name, None, pixel_tables.label_column(lines))


def _of_npz(name: str, data: bytes) -> Iterator[_Pack]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()[:_MOST_FILES]
        for member in members:
            with archive.open(member) as file:
                _check_header(f"{name}:{member}", file.read(_HEADER))
        if sum(member.file_size for member in archive.infolist()) > _LARGEST:
            raise LimitError("It unpacks to too many bytes.")
        for member in members:
            yield _of_array(f"{name}:{member}", _npy_array(name, _whole(archive.open(member))))


def _whole(file: Any) -> bytes:
    with file:
        data: bytes = file.read(_LARGEST + 1)
    if len(data) > _LARGEST:
        raise LimitError("It unpacks to too many bytes.")
    return data


def _npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Give the array's shape, whether it is stored by columns, and its type."""
    if np.lib.format.read_magic(file)[0] == 1:
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)


def _npy_array(name: str, data: bytes) -> Any:
    """Read an array without `np.load`, which sets aside whatever room a header asks for."""
    shape, by_columns, dtype = _npy_header(file := io.BytesIO(data))
    if dtype.hasobject:
        raise DatasetError(
            f"{name} holds pickled objects, which are never opened. Save plain arrays."
        )
    values = np.frombuffer(data, dtype, offset=file.tell())
    return values.reshape(shape, order="F" if by_columns else "C")


def _of_array(name: str, array: Any) -> _Pack:
    if array.ndim > 1:
        array = array.reshape(len(array), *(side for side in array.shape[1:] if side != 1))
    if array.ndim == 1:
        texts = (item.decode() if isinstance(item, bytes) else str(item) for item in array.tolist())
        return _Pack(name, None, [tidy(text) for text in texts])
    if array.dtype.kind not in "buif" or not array.size:
        return _Pack(name, None, None)
    if array.ndim == 2 and (array.sum(axis=1) == 1).all():  # one-hot labels
        return _of_array(name, array.argmax(axis=1))
    if array.ndim == 2 and (side := pixel_tables.square_side(array.shape[1])):
        array = array.reshape(-1, side, side)
    if array.ndim == 4 and array.shape[1] == 3:
        array = array.transpose(0, 2, 3, 1)
    if array.ndim != 3 and array.shape[3:] != (3,):
        return _Pack(name, None, None)
    if array.dtype == np.uint8 and array.max() >= 32:
        return _Pack(name, PictureStack(array), None)
    low, high = float(array.min()), float(array.max())
    if not math.isfinite(high - low):
        raise ValueError("some pixels are not numbers")
    return _Pack(name, PictureStack(array, (low, high)), None)
