"""Which file has which label: from labels.csv, or else from the folders."""

import posixpath
import unicodedata
from collections import Counter
from dataclasses import dataclass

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
    entries = [
        entry for name in tables if name.count("/") == depth for entry in _from_table(name, files)
    ]
    if not tables:
        entries = _from_folders(files)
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
    wrappers = {folders[:depth] for folders in counts for depth in range(len(folders))}

    def label(folders: tuple[str, ...]) -> str:
        for depth in range(1, len(folders) + 1):
            if counts[folders[:depth]] >= FEWEST_IMAGES or folders[:depth] not in wrappers:
                return folders[depth - 1]
        return ""

    entries = [Entry(name, label(folders)) for name, folders in images.items()]
    return entries if any(entry.label for entry in entries) else []


def _from_table(table: str, files: Files) -> list[Entry]:
    try:
        rows = list(read_rows(files[table](_TABLE_LIMITS)))
    except LimitError as error:
        raise DatasetError(
            f"{table} is larger than {_TABLE_LIMITS.max_image_bytes:,} bytes."
        ) from error
    except (TableError, UnreadableFileError) as error:
        raise DatasetError(f"Cannot read {table}: {str(error).rstrip('.')}.") from error
    start, places = _header(table, [cells for _, cells in rows[:20]])
    finder = _Finder(files, posixpath.dirname(table))
    entries: dict[str, Entry] = {}
    for line, cells in rows[start:]:
        if cells == rows[start - 1][1]:  # Tables joined end to end repeat their header.
            continue
        entry = Entry(**{name: cells[i] if i < len(cells) else "" for name, i in places.items()})
        entry.file = finder.find(entry.file) or entry.file or f"{table}, line {line}"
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

    def __init__(self, files: Files, folder: str) -> None:
        self._files, self._folder = files, folder
        self._by_ending: dict[str, str | None] = {}

    def find(self, path: str) -> str | None:
        path = tidy_name(path)
        if (exact := posixpath.normpath(posixpath.join(self._folder, path))) in self._files:
            return exact
        if not self._by_ending:
            for name in self._files:
                for ending in _endings(name):
                    self._by_ending[ending] = None if ending in self._by_ending else name
        for ending in _endings(path):
            if ending in self._by_ending:
                found = self._by_ending[ending] or ""
                # One path must end in the other: a/1.png is not b/1.png.
                wholes = path, found, found.removeprefix(f"{self._folder}/")
                return found if found and ending in map(str.lower, wholes) else None
        return None


def _endings(path: str) -> list[str]:
    parts = path.lower().split("/")[-12:]
    return ["/".join(parts[start:]) for start in range(len(parts))]
