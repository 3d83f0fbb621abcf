"""A stored list of words, mapped from disk so that all workers share one copy.

The file is safetensors. It has a `Trie` of the folded entries. For each of those, `rows` has a JSON
list from one of the `offsets` to the next: the list's own spelling, then each row's other columns.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import orjson

from inkmoment.errors import LexiconError, UnknownLexiconError
from inkmoment.packing import packed, unpacked
from inkmoment.shelf import Shelf
from inkmoment.words.folding import folded
from inkmoment.words.trie import Trie

FORMAT_VERSION = 1


@dataclass
class About:
    """What an upload found; see `LexiconSummary`."""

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


def dump_lexicon(entries: Mapping[str, Sequence[Any]], about: About) -> bytes:
    """By its folded text, each entry has its spelling and then its rows."""
    keys = sorted(entries)
    alphabet = "".join(sorted(set("".join(keys))))
    rows, offsets = bytearray(), np.zeros(len(keys) + 1, np.int64)
    for place, key in enumerate(keys, 1):
        rows += orjson.dumps(entries[key])
        offsets[place] = len(rows)
    arrays: dict[str, Any] = {"offsets": offsets, "rows": np.frombuffer(rows, np.uint8)}
    described = {"format_version": FORMAT_VERSION, "alphabet": alphabet, "about": asdict(about)}
    return packed(Trie.of(keys, alphabet)._asdict() | arrays, described)


class Lexicon:
    def __init__(self, data: memoryview) -> None:
        views, described = unpacked(data, FORMAT_VERSION)
        self.alphabet: str = described["alphabet"]
        self.about = About(**described["about"])
        self.trie = Trie(*(np.frombuffer(views[name], np.int32) for name in Trie._fields))
        self._offsets, self._rows = views["offsets"].cast("q"), views["rows"]

    @classmethod
    def of(cls, words: Iterable[str]) -> Self:
        entries: dict[str, tuple[str, tuple[()]]] = {}
        for word in words:
            entries.setdefault(folded(word), (word, ()))
        entries.pop("", None)
        return cls(memoryview(dump_lexicon(entries, About())))

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def summary(self, name: str) -> LexiconSummary:
        return LexiconSummary(name=name, entries=len(self), **vars(self.about))

    def spelling(self, key: int) -> str:
        return str(self._entry(key)[0])

    def entries(self, key: int) -> list[dict[str, str]]:
        """The other columns of each of its rows."""
        columns = self.about.columns
        rows = self._entry(key)[1:]
        return [dict(zip(columns, row + [""] * len(columns), strict=False)) for row in rows]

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
