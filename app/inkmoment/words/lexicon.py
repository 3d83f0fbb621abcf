"""A stored list of words, mapped from disk so that all workers share one copy.

The file is safetensors. It has a `Trie` of the folded entries. For each of those, `rows` has a JSON
list from one of the `offsets` to the next: the list's own spelling, then each row's other columns.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import orjson

from inkmoment.arrays import Ints
from inkmoment.errors import LexiconError, UnknownLexiconError
from inkmoment.packing import ArrayInPieces, check_json_rows, has_checksum, packed_pieces, unpacked
from inkmoment.shelf import Shelf
from inkmoment.words.folding import folded
from inkmoment.words.trie import Trie, TrieBuilder

FORMAT_VERSION = 1

_ROWS_AT_ONCE = 2**14
_SPOT_CHECKS = 32


@dataclass
class About:
    """What was found in the uploaded list. `LexiconSummary` explains the fields."""

    columns: list[str] = field(default_factory=list)
    column: str = "column_1"
    merged: int = 0
    model: str = ""
    unreadable: int = 0
    unreadable_entries: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class LexiconSummary(About):
    """`column` held the `entries`, and `columns` are the keys of a result's `entry`. `merged`
    counts the rows that match an earlier one. `unreadable` counts the entries with a letter that
    `model` lacks, or with no letter, and `unreadable_entries` names the first hundred."""

    name: str
    entries: int


def compact_json(value: object) -> bytes:
    """Copy what orjson gives, since that keeps its whole buffer of a kilobyte or more."""
    return bytes(memoryview(orjson.dumps(value)))


def dump_lexicon(entries: Mapping[str, bytes], about: About) -> Iterator[memoryview]:
    """Yield the file in pieces. `entries` has the JSON of each one, by its folded text."""
    keys = sorted(entries)
    trie, rows = TrieBuilder(keys), [entries[key] for key in keys]

    def row_blocks() -> Iterator[Ints]:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            yield np.frombuffer(b"".join(rows[start : start + _ROWS_AT_ONCE]), np.uint8)

    arrays = {name: ArrayInPieces(np.int32, getattr(trie, name)) for name in Trie._fields} | {
        "offsets": ArrayInPieces(np.int64, lambda: [np.cumsum([0, *map(len, rows)])]),
        "rows": ArrayInPieces(np.uint8, row_blocks),
    }
    description = {"alphabet": trie.alphabet, "about": asdict(about)}
    return packed_pieces(arrays, {"format_version": FORMAT_VERSION} | description)


class Lexicon:
    """A key is the number of an entry, in the order of their folded texts."""

    def __init__(self, data: memoryview) -> None:
        views, description = unpacked(data, FORMAT_VERSION)
        # An older release may have stored letters that are folded now.
        self.alphabet = "".join(folded(letter) or letter for letter in description["alphabet"])
        self.about = About(**description["about"])
        self.size = len(data)  # in bytes
        self.trie = Trie(*(np.frombuffer(views[name], np.int32) for name in Trie._fields))
        self._offsets, self._rows = views["offsets"].cast("q"), views["rows"]
        if not has_checksum(description):
            self._check()

    @classmethod
    def of(cls, words: Iterable[str]) -> Self:
        """Make a lexicon in memory. Words with no letter are counted as unreadable."""
        entries: dict[str, bytes] = {}
        for word in filter(None, words):
            entries.setdefault(folded(word), compact_json((word, ())))
        about = About(unreadable=int(entries.pop("", None) is not None))
        return cls(memoryview(b"".join(dump_lexicon(entries, about))))

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def summary(self, name: str) -> LexiconSummary:
        return LexiconSummary(name=name, entries=len(self), **vars(self.about))

    def spelling(self, key: int) -> str:
        return str(self._entry(key)[0])

    def entries(self, key: int) -> list[dict[str, str]]:
        """Give the other columns of each of the entry's rows."""
        columns = self.about.columns
        rows = self._entry(key)[1:]
        return [dict(zip(columns, row + [""] * len(columns), strict=False)) for row in rows]

    def _check(self) -> None:
        """Raise ValueError where a stretch of zeros shows in a file that has no checksum."""
        check_json_rows(self._rows)
        offsets = np.asarray(self._offsets)
        if offsets[-1] != len(self._rows) or (offsets[1:] <= offsets[:-1]).any():
            raise ValueError("its rows are out of order")
        self.trie.check(len(self))
        # Zeros are valid letters, so the longest run of them is held against the spellings.
        others = np.flatnonzero(np.r_[True, self.trie.letters[1:] != 0, True])
        longest = np.diff(others).argmax()
        run = range(others[longest] + 1, others[longest + 1])
        for node in run[:: 1 + len(run) // _SPOT_CHECKS]:
            letters = folded(self.spelling(self.trie.key_through(node)))
            if not letters.startswith(self.alphabet[0], self.trie.depth(node) - 1):
                raise ValueError("its index does not match its entries")

    def _entry(self, key: int) -> Any:
        return orjson.loads(self._rows[self._offsets[key] : self._offsets[key + 1]])


class Lexicons(Shelf[Lexicon]):
    """The lexicons of a data folder, by name."""

    noun = "lexicon"
    suffix = ".safetensors"
    unknown_error = UnknownLexiconError
    damaged_error = LexiconError

    def __init__(self, data_dir: Path) -> None:
        super().__init__(data_dir / "lexicons")

    def parse(self, data: memoryview) -> Lexicon:
        return Lexicon(data)
