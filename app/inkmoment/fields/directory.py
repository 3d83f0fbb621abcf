"""A stored list of valid codes, mapped from disk so that all workers share one copy.

The file is safetensors: the codes as sorted `keys`, and each one's other columns as a JSON list
in `rows`, from its `starts` to its `ends`.
"""

import json
import mmap
import os
from bisect import bisect_left
from pathlib import Path

import safetensors.numpy

from inkmoment.arrays import Ints
from inkmoment.errors import DirectoryError, UnknownDirectoryError
from inkmoment.storage import check_name, is_name, write_atomically, writing

FORMAT_VERSION = 1
LONGEST_CODE = 18  # 11 ** 18 fits in 64 bits

_SHIFTED = str.maketrans("0123456789", "123456789a")
_SUFFIX = ".safetensors"


def key_of(code: str) -> int:
    """In base 11, with 0 for "no digit": leading zeros count, and prefixes sort together."""
    return int(code.translate(_SHIFTED).ljust(LONGEST_CODE, "0"), 11)


def dump_directory(arrays: dict[str, Ints], columns: list[str], lengths: list[int]) -> bytes:
    about = {"format_version": FORMAT_VERSION, "columns": columns, "lengths": lengths}
    return safetensors.numpy.save(arrays, {"inkmoment": json.dumps(about)})


class Directory:
    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            self.stamp = _stamp(os.fstat(file.fileno()))
            try:
                self._map(memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)))
            except (ValueError, KeyError, TypeError) as error:
                raise DirectoryError(
                    f"The directory {path.stem} is damaged ({error}). Upload it again."
                ) from error

    def _map(self, data: memoryview) -> None:
        body = 8 + int.from_bytes(data[:8], "little")
        header = json.loads(bytes(data[8:body]))
        about = json.loads(header.pop("__metadata__")["inkmoment"])
        if about["format_version"] != FORMAT_VERSION:
            raise DirectoryError(
                f"The directory has the newer format version {about['format_version']}. Upgrade"
                " Inkmoment."
            )
        if body + max(array["data_offsets"][1] for array in header.values()) != len(data):
            raise ValueError("it is cut short")
        views = {name: data[body:][slice(*array["data_offsets"])] for name, array in header.items()}
        self._keys, self._starts, self._ends = (
            views[name].cast("q") for name in ("keys", "starts", "ends")
        )
        self._rows = views["rows"]
        self.columns: list[str] = about["columns"]
        self.lengths: tuple[int, ...] = tuple(about["lengths"])

    def __len__(self) -> int:
        return len(self._keys)

    def __contains__(self, code: str) -> bool:
        return self._place(code) is not None

    def has_prefix(self, digits: str) -> bool:
        if len(digits) > LONGEST_CODE:
            return False
        place = bisect_left(self._keys, key := key_of(digits))
        return place < len(self) and self._keys[place] < key + 11 ** (LONGEST_CODE - len(digits))

    def entry(self, code: str) -> dict[str, str] | None:
        """The code's other columns; None if it is not listed."""
        if (place := self._place(code)) is None:
            return None
        cells = json.loads(bytes(self._rows[self._starts[place] : self._ends[place]]))
        return dict(zip(self.columns, cells + [""] * len(self.columns), strict=False))

    def _place(self, code: str) -> int | None:
        if len(code) > LONGEST_CODE:
            return None
        place = bisect_left(self._keys, key := key_of(code))
        return place if place < len(self) and self._keys[place] == key else None


class Directories:
    """The directories of a data folder, by name."""

    def __init__(self, data_dir: Path) -> None:
        self.folder = data_dir / "directories"
        self._open: dict[str, Directory] = {}

    def names(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob(f"*{_SUFFIX}"))

    def get(self, name: str) -> Directory:
        """The list as it is now, even if another process has just replaced it."""
        try:
            path = self._path(name)
            directory = self._open.get(name)
            if directory is None or directory.stamp != _stamp(path.stat()):
                directory = self._open[name] = Directory(path)
        except OSError:
            self._open.pop(name, None)
            raise self._unknown(name) from None
        return directory

    def put(self, name: str, data: bytes) -> None:
        check_name(name)
        write_atomically(self._path(name), data)

    def delete(self, name: str) -> None:
        if name not in self.names():
            raise self._unknown(name)
        with writing():
            self._path(name).unlink(missing_ok=True)
        self._open.pop(name, None)

    def _path(self, name: str) -> Path:
        if not is_name(name):
            raise self._unknown(name)
        return self.folder / f"{name}{_SUFFIX}"

    def _unknown(self, name: str) -> UnknownDirectoryError:
        known = ", ".join(self.names()) or "none yet"
        return UnknownDirectoryError(
            f"There is no directory named {name[:80]!r}. The known ones are: {known}."
        )


def _stamp(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_mtime_ns, status.st_size
