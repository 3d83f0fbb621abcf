"""Files that hold many images at once: IDX, Hoda's .cdb, NumPy's arrays and CSV of pixels."""

import gzip
import io
import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.datasets.archive import Files
from inkmoment.datasets.entries import Entry, speaks_of_tests
from inkmoment.errors import DatasetError, LimitError, UnreadableFileError
from inkmoment.imaging.page import Limits
from inkmoment.tables import TableError, decode_text
from inkmoment.text import tidy

_LARGEST = 512 * 2**20  # bytes of one such file, unpacked
_MOST_IMAGES = 1_000_000
_MOST_FILES = 64  # A set with more is made of image files.
_NAMES = re.compile(r"\.(cdb|npy|npz|csv|tsv|idx|gz)$|ubyte|^dataset$", re.IGNORECASE)
_FEWEST_PIXELS = 64
_CDB_HEADER = 1024  # bytes
_CDB_MARGIN = 4  # pixels of paper, since its images are cut at their ink
_FAULTS = ValueError, IndexError, EOFError, OSError, struct.error, zlib.error, zipfile.BadZipFile


class _Part(NamedTuple):
    """What one file or array holds: either, or both."""

    name: str
    images: Sequence[Pixels] | Pixels | None
    labels: list[str] | None


def from_packs(files: Files) -> list[Entry]:
    """Each of their images is added to `files`, as a file of its own."""
    names = [name for name in files if _NAMES.search(name)] if len(files) <= _MOST_FILES else []
    if [name.rpartition("/")[2].lower() for name in names] == ["labels.csv"]:
        return []
    parts: list[_Part] = []
    for name in names:
        try:
            parts += _parts(name, files[name](Limits(_LARGEST, 1, 1)))
        except LimitError:
            raise DatasetError(f"{name} holds more than {_LARGEST:,} bytes. Split it.") from None
        except (*_FAULTS, UnreadableFileError) as error:
            raise DatasetError(
                f"Cannot read {name}: it is damaged or cut short ({error})."
            ) from error
    entries: list[Entry] = []
    unlabelled = ""
    for part in parts:
        if part.images is None:
            continue
        if (labels := part.labels or _labels_for(part, len(part.images), parts)) is None:
            unlabelled = unlabelled or f"{part.name} holds {len(part.images):,} images"
            continue
        if len(entries) + len(labels) > _MOST_IMAGES:
            raise DatasetError(f"The data set has more than {_MOST_IMAGES:,} images.")
        is_test = speaks_of_tests(part.name.rpartition("/")[2])
        for place, label in enumerate(labels):
            files[file := f"{part.name}/{place}"] = partial(_as_file, part.images, place)
            entries.append(Entry(file, label, is_test=is_test))
    if unlabelled and not entries:
        raise DatasetError(f"{unlabelled}, and nothing beside it holds as many labels.")
    return entries


def _labels_for(part: _Part, count: int, parts: list[_Part]) -> list[str] | None:
    """Of those with the right number, the one whose name is most like its own."""
    fitting = [own for own in parts if own.images is None and len(own.labels or ()) == count]
    fitting = [o for o in fitting if speaks_of_tests(o.name) == speaks_of_tests(part.name)]
    fitting.sort(key=lambda own: SequenceMatcher(None, own.name, part.name).ratio())
    return fitting[-1].labels if fitting else None


def _as_file(images: Sequence[Pixels] | Pixels, place: int, _: Limits) -> bytes:
    image = images[place]
    kind = b"P5" if image.ndim == 2 else b"P6"
    return b"%s %d %d 255\n%s" % (kind, image.shape[1], len(image), image.tobytes())


def _parts(name: str, data: bytes) -> Iterator[_Part]:
    if data.startswith(b"\x1f\x8b"):
        data = _whole(gzip.GzipFile(fileobj=io.BytesIO(data)))
    if data[:4] in (b"\0\0\x08\x01", b"\0\0\x08\x03"):
        shape = struct.unpack_from(f">{data[3]}I", data, 4)
        yield _of_array(name, np.frombuffer(data, np.uint8, offset=4 + 4 * data[3]).reshape(shape))
    elif data.startswith(b"\x93NUMPY"):
        yield _of_array(name, _array(name, data))
    elif name.lower().endswith(".npz"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST:
                raise LimitError("", _LARGEST, "")
            for member in archive.namelist()[:_MOST_FILES]:
                yield _of_array(f"{name}:{member}", _array(name, _whole(archive.open(member))))
    elif _is_cdb(data):
        yield _of_cdb(name, data)
    elif name.lower().endswith(".cdb"):
        raise ValueError("it has no header of Hoda's format")
    elif part := _of_text(name, data):
        yield part


def _whole(file: Any) -> bytes:
    with file:
        data: bytes = file.read(_LARGEST + 1)
    if len(data) > _LARGEST:
        raise LimitError("", _LARGEST, "")
    return data


def _array(name: str, data: bytes) -> Any:
    """Not by `np.load`, which sets aside whatever room a header asks for."""
    file, headers = io.BytesIO(data), np.lib.format
    is_first = headers.read_magic(file)[0] == 1
    read = headers.read_array_header_1_0 if is_first else headers.read_array_header_2_0
    shape, by_columns, kind = read(file)
    if kind.hasobject:
        raise DatasetError(
            f"{name} holds pickled objects, which are never opened. Save plain arrays."
        )
    return np.frombuffer(data, kind, offset=file.tell()).reshape(
        shape, order="F" if by_columns else "C"
    )


def _of_array(name: str, array: Any) -> _Part:
    if array.ndim > 1:
        array = array.reshape(len(array), *(side for side in array.shape[1:] if side != 1))
    if array.ndim == 1 and len(array) <= _MOST_IMAGES:
        texts = (own.decode() if isinstance(own, bytes) else str(own) for own in array.tolist())
        return _Part(name, None, [tidy(text) for text in texts])
    if array.dtype.kind not in "buif" or not array.size:
        return _Part(name, None, None)
    if array.ndim == 2 and (array.sum(axis=1) == 1).all():  # one-hot labels
        return _of_array(name, array.argmax(axis=1))
    if array.ndim == 2 and (side := _side(array.shape[1])):
        array = array.reshape(-1, side, side)
    if array.ndim == 4 and array.shape[1] == 3:
        array = array.transpose(0, 2, 3, 1)
    if array.ndim != 3 and array.shape[3:] != (3,):
        return _Part(name, None, None)
    if array.dtype != np.uint8 or array.max() < 32:
        low, high = float(array.min()), float(array.max())
        if not math.isfinite(high - low):
            raise ValueError("some pixels are not numbers")
        array = ((array - np.float32(low)) * np.float32(255 / (high - low or 1)) + 0.5).astype(
            np.uint8
        )
    return _Part(name, array, None)


def _side(pixels: int) -> int | None:
    side = math.isqrt(pixels)
    return side if side**2 == pixels >= _FEWEST_PIXELS else None


def _of_text(name: str, data: bytes) -> _Part | None:
    """A row of pixels for each image, perhaps with its label at one end; or a column of labels."""
    try:
        lines = [line for line in decode_text(data).splitlines() if line.strip(" \t,;")]
    except TableError:
        return None
    lines = lines[bool(lines) and lines[0].strip('"').startswith("sep=") :]
    if len(lines) < 2:
        return None
    delimiter = max(",;\t ", key=lines[-1].count)
    first, width = lines[0].lower().split(delimiter), lines[-1].count(delimiter) + 1
    if width == 1:
        has_title = lines[0].strip('"').lower() in ("label", "labels", "class", "y", "target")
        return _Part(name, None, [_label(line) for line in lines[has_title:]])
    if not (_side(width) or _side(width - 1)):
        return None
    has_titles = re.search(r"[a-df-z]", first[len(first) // 2]) or first[2:5] in (
        ["2", "3", "4"],
        ["1", "2", "3"],
    )
    lines, labels, columns = lines[bool(has_titles) :], None, range(width)
    if not _side(width):
        starts = [line.partition(delimiter)[0] for line in lines]
        ends = [line.rpartition(delimiter)[2] for line in lines]
        is_last = _spread(ends) > _spread(starts)
        labels = [_label(cell) for cell in (ends if is_last else starts)]
        columns = columns[:-1] if is_last else columns[1:]
    pixels = np.loadtxt(lines, np.float32, None, delimiter, usecols=columns, quotechar='"', ndmin=2)
    return _Part(name, _of_array(name, pixels).images, labels)


def _spread(cells: list[str]) -> int:
    """A corner's pixel is nearly always the same, and a label is not."""
    return len(cells) - int(np.unique(cells, return_counts=True)[1].max())


def _label(cell: str) -> str:
    text = tidy(cell).strip('"')
    return str(float(text)) if re.fullmatch(r"\d\.\d+e\+\d\d", text) else text


def _is_cdb(data: bytes) -> bool:
    if len(data) <= _CDB_HEADER or data[_CDB_HEADER] != 0xFF:
        return False
    total, *counts = struct.unpack_from("<129I", data, 6)
    return bool(0 < total == sum(counts))


def _of_cdb(name: str, data: bytes) -> _Part:
    """Each record: 0xFF, its label, its size unless the header gives one, its length, and its
    pixels. Those of a black and white image are runs, and each row starts with a white one."""
    tall, wide, total = struct.unpack_from("<BBI", data, 4)
    is_grey, at, area = data[522] == 1, _CDB_HEADER, 0
    images, numbers = [], []
    for _ in range(total):
        numbers.append(data[at + 1])
        width, height = (wide, tall) if wide and tall else data[at + 2 : at + 4]
        at += 4 if wide and tall else 6
        if (area := area + width * height) > _LARGEST:
            raise LimitError("", _LARGEST, "")
        record = np.frombuffer(data, np.uint8, int.from_bytes(data[at - 2 : at], "little"), at)
        at += len(record)
        images.append(
            record.reshape(height, width) if is_grey else _from_runs(record, width, height)
        )
    digits = max(numbers) < 10
    return _Part(name, images, [chr(ord("۰") + own) if digits else str(own) for own in numbers])


def _from_runs(runs: Pixels, width: int, height: int) -> Pixels:
    rows = (runs.cumsum() - runs) // max(1, width)
    is_black = (np.arange(len(runs)) - rows.searchsorted(rows)) % 2
    pixels = np.repeat(255 * (1 - is_black), runs).astype(np.uint8).reshape(height, width)
    return np.pad(pixels, _CDB_MARGIN, constant_values=255)
