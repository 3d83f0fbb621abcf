"""Which file has which label: from labels.csv, or else from the folders."""

import posixpath
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise

from inkmoment.datasets.archive import Files, tidy_name
from inkmoment.errors import DatasetError, LimitError, UnreadableFileError
from inkmoment.imaging.page import Limits
from inkmoment.tables import TableError, read_rows

FEWEST_IMAGES = 5  # of a label: some to learn from, and one to check
MOST_LABELS = 1000
LONGEST_LABEL = 200

_TABLE = "labels.csv"
_NOTES = (".txt", ".md", ".csv", ".json", ".toml", ".xlsx", "readme", "license")
_TABLE_LIMITS = Limits(256 * 2**20, 1, 1)
# Lines that name no further file of the set: empty, repeated, or of files that were left out.
# A spreadsheet saves up to 2**20 rows.
_SPARE_LINES = 2**21
_PREAMBLE = 20  # rows among which the header is sought
_COLUMNS = {
    "file": ("file", "filename", "file name", "file_name", "path", "image"),
    "label": ("label", "class", "text"),
    "writer": ("writer",),
    "form": ("form",),
}


@dataclass(slots=True)
class Entry:
    file: str
    label: str
    writer: str = ""
    form: str = ""


def list_entries(files: Files) -> list[Entry]:
    tables = [name for name in files if posixpath.basename(name).lower() == _TABLE]
    depth = min((name.count("/") for name in tables), default=0)
    tables = [name for name in tables if name.count("/") == depth]
    entries = _from_tables(tables, files) if tables else _from_folders(files)
    if not entries:
        raise DatasetError(
            "The data set has no labelled images. Put them in a folder for each label, or list them"
            " in labels.csv with the columns file and label."
        )
    for label in {entry.label for entry in entries}:
        if len(label) > LONGEST_LABEL or any(unicodedata.category(mark) == "Cc" for mark in label):
            raise DatasetError(
                f"The label {label[:40]!r} has a control character or more than {LONGEST_LABEL}"
                " characters. Look for an unclosed quote."
            )
    return entries


def check_trainable(labels: list[str], fewest_labels: int = 2) -> None:
    counts = Counter(labels)
    if len(counts) < fewest_labels:
        found = f"only one label, {labels[0]!r}" if labels else "no readable images"
        raise DatasetError(f"The data set has {found}; training needs at least two labels.")
    if len(counts) > MOST_LABELS:
        raise DatasetError(
            f"The data set has {len(counts):,} labels, and the most is {MOST_LABELS:,}."
        )
    if scarce := [f"{label!r} has {n}" for label, n in sorted(counts.items()) if n < FEWEST_IMAGES]:
        raise DatasetError(
            f"Too few images: each label needs at least {FEWEST_IMAGES} readable ones, and"
            f" {', '.join(scarce[:10])}. Add some, or leave the label out."
        )


def _from_folders(files: Files) -> list[Entry]:
    """An image's label is the outermost folder that is full of images, or else its own folder."""
    images = {
        name: tuple(name.split("/")[:-1]) for name in files if not name.lower().endswith(_NOTES)
    }
    counts = Counter(images.values())
    labels: dict[tuple[str, ...], str] = {}
    full: tuple[str, ...] = ()
    # Once sorted, a folder is followed at once by those inside it.
    for folder, following in pairwise([*sorted(counts), ()]):
        if not full or folder[: len(full)] != full:
            only_wraps = counts[folder] < FEWEST_IMAGES and following[: len(folder)] == folder
            full = () if only_wraps else folder
        labels[folder] = full[-1] if full else ""
    entries = [Entry(name, labels[folder]) for name, folder in images.items()]
    return entries if any(entry.label for entry in entries) else []


def _from_tables(tables: list[str], files: Files) -> list[Entry]:
    finder, most = _Finder(files), len(files) + _SPARE_LINES
    entries: list[Entry] = []
    for table in tables:
        try:
            rows = read_rows(files[table](_TABLE_LIMITS), most - len(entries))
            entries += _from_rows(table, rows, finder)
        except LimitError as error:
            raise DatasetError(
                f"{table} is larger than {_TABLE_LIMITS.max_image_bytes:,} bytes."
            ) from error
        except (TableError, UnreadableFileError) as error:
            raise DatasetError(f"Cannot read {table}: {str(error).rstrip('.')}.") from error
    return entries


def _from_rows(table: str, rows: Iterator[tuple[int, list[str]]], finder: "_Finder") -> list[Entry]:
    first = list(islice(rows, _PREAMBLE))
    start, places = _header(table, [cells for _, cells in first])
    header = previous = first[start - 1][1]
    folder = posixpath.dirname(table)
    entries: dict[str, Entry] = {}
    for line, cells in chain(first[start:], rows):
        if cells in (header, previous):  # Tables joined end to end repeat their header.
            continue
        entry = Entry(**{name: cells[i] if i < len(cells) else "" for name, i in places.items()})
        if entry.file:  # A row without one is reported by its line, so its repeats count.
            previous = cells
        entry.file = finder.find(entry.file, folder) or entry.file or f"{table}, line {line}"
        if (
            "\ufffd" in entry.label
            or ("?" in entry.label and not entry.label.strip("?").isascii())
            or set(entry.label) == {"?"}
        ):
            raise DatasetError(
                f"{table}, line {line}: the label {entry.label!r} lost characters when the file was"
                " saved in a code page that lacks them. Save it as CSV UTF-8."
            )
        if entries.setdefault(entry.file, entry).label != entry.label:
            raise DatasetError(
                f"{table}, line {line}: {entry.file!r} is listed before with another label."
            )
    return list(entries.values())


def _header(table: str, rows: list[list[str]]) -> tuple[int, dict[str, int]]:
    """The number of rows up to and including the header, and the place of each known column."""
    best: dict[str, int] = {}
    for count, cells in enumerate(rows, 1):
        titles = [cell.lower() for cell in cells]
        places = {
            name: titles.index(word)
            for name, words in _COLUMNS.items()
            for word in reversed(words)
            if word in titles
        }
        if "file" in places and "label" in places:
            return count, places
        best = max(best, places, key=len)
    missing = " or ".join(repr(name) for name in ("file", "label") if name not in best)
    raise DatasetError(f"{table} has no column named {missing}. Its header needs file and label.")


class _Finder:
    """Match the paths that people type to files: in any case, absolute, or by name alone."""

    def __init__(self, files: Files) -> None:
        self._files = files

    @cached_property
    def _by_ending(self) -> dict[str, str | None]:
        """None for an ending that several files share."""
        found: dict[str, str | None] = {}
        for name in self._files:
            for ending in _endings(name):
                found[ending] = None if ending in found else name
        return found

    def find(self, path: str, folder: str) -> str | None:
        """`folder` is that of the table in which `path` stands."""
        if (as_typed := f"{folder}/{path}" if folder else path) in self._files:
            return as_typed
        path = tidy_name(path)
        if (exact := posixpath.normpath(posixpath.join(folder, path))) in self._files:
            return exact
        for ending in _endings(path):
            if ending in self._by_ending:
                found = self._by_ending[ending] or ""
                # One path must end in the other: a/1.png is not b/1.png.
                wholes = path, found, found.removeprefix(f"{folder}/")
                return found if found and ending in map(str.lower, wholes) else None
        return None


def _endings(path: str) -> list[str]:
    parts = path.lower().split("/")[-12:]
    return ["/".join(parts[start:]) for start in range(len(parts))]
