"""A stored list of valid codes, mapped from disk so that all workers share one copy.

The file is safetensors: the codes as sorted `keys`, and each one's other columns as a JSON list
in `rows`, from its `starts` to its `ends`. A code with several rows stands there once for each.
"""

import json
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Ints
from inkmoment.errors import DirectoryError, UnknownDirectoryError
from inkmoment.packing import check_json_rows, has_checksum, packed, unpacked
from inkmoment.shelf import Shelf

FORMAT_VERSION = 1
LONGEST_CODE = 18  # 11 ** 18 fits in 64 bits

_SHIFTED = str.maketrans("0123456789", "123456789a")


def key_of(code: str) -> int:
    """In base 11, with 0 for "no digit": leading zeros count, and prefixes sort together."""
    return int(code.translate(_SHIFTED).ljust(LONGEST_CODE, "0"), 11)


class About(NamedTuple):
    """The other `columns`, the codes' `lengths`, the `column` that they came from, and doubts."""

    columns: list[str]
    lengths: list[int]
    column: str
    warnings: list[str]


@dataclass
class DirectorySummary:
    """`columns` are the keys of a result's `entry`, and `column` is the one that held the codes."""

    name: str
    codes: int
    lengths: list[int]
    columns: list[str]
    column: str | None
    warnings: list[str]


def dump_directory(arrays: dict[str, Ints], description: About) -> bytes:
    about = {"format_version": FORMAT_VERSION} | description._asdict()
    if repeats := np.count_nonzero(np.diff(arrays["keys"]) == 0):
        about["repeats"] = int(repeats)
    return packed(arrays, about)


class Directory:
    def __init__(self, data: memoryview) -> None:
        views, about = unpacked(data, FORMAT_VERSION)
        self._keys, self._starts, self._ends = (
            views[name].cast("q") for name in ("keys", "starts", "ends")
        )
        self._rows = views["rows"]
        self._repeats: int = about.get("repeats", 0)
        self.columns: list[str] = about["columns"]
        self.lengths: tuple[int, ...] = tuple(about["lengths"])
        self.column: str | None = about.get("column")
        self.warnings: list[str] = about.get("warnings", [])
        if not has_checksum(about):
            self._check()

    def __len__(self) -> int:
        return len(self._keys) - self._repeats

    def __contains__(self, code: str) -> bool:
        return bool(self._places(code))

    def summary(self, name: str) -> DirectorySummary:
        return DirectorySummary(
            name, len(self), list(self.lengths), self.columns, self.column, self.warnings
        )

    def has_prefix(self, digits: str) -> bool:
        if len(digits) > LONGEST_CODE:
            return False
        place = bisect_left(self._keys, key := key_of(digits))
        beyond = key + 11 ** (LONGEST_CODE - len(digits))
        return place < len(self._keys) and self._keys[place] < beyond

    def entry(self, code: str) -> dict[str, str] | None:
        """The other columns of the code's first row; None if it is not listed."""
        return next(map(self._row, self._places(code)), None)

    def entries(self, code: str) -> list[dict[str, str]]:
        return list(map(self._row, self._places(code)))

    def _check(self) -> None:
        """Raise ValueError where a stretch of zeros shows in a file that has no checksum."""
        check_json_rows(self._rows)
        keys, starts, ends = map(np.asarray, (self._keys, self._starts, self._ends))
        if keys[0] <= 0 or (keys[1:] < keys[:-1]).any():
            raise ValueError("its codes are out of order")
        # Only the rows that share the first one's bytes start at zero, so they all end alike.
        first_ends = ends[starts == 0]
        if (ends <= starts).any() or (first_ends != first_ends[:1]).any():
            raise ValueError("its rows are out of place")
        if first_ends.size:
            json.loads(bytes(self._rows[: first_ends[0]]))

    def _row(self, place: int) -> dict[str, str]:
        cells = json.loads(bytes(self._rows[self._starts[place] : self._ends[place]]))
        return dict(zip(self.columns, cells + [""] * len(self.columns), strict=False))

    def _places(self, code: str) -> range:
        if len(code) > LONGEST_CODE:
            return range(0)
        first = bisect_left(self._keys, key := key_of(code))
        return range(first, bisect_right(self._keys, key, first))


class Directories(Shelf[Directory]):
    """The directories of a data folder, by name."""

    noun = "directory"
    suffix = ".safetensors"
    unknown_error = UnknownDirectoryError
    damaged_error = DirectoryError

    def __init__(self, data_dir: Path) -> None:
        super().__init__(data_dir / "directories")

    def parse(self, data: memoryview) -> Directory:
        return Directory(data)
