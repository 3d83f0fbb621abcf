"""Labels from a table: labels.csv, or any CSV or workbook that lists the images."""

import posixpath
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice

from inkmoment.columns import cell_at, plain_title
from inkmoment.datasets.archive import tidy_name
from inkmoment.datasets.entries import Entry, speaks_of_tests
from inkmoment.datasets.files import Files
from inkmoment.errors import DatasetError, LimitError, UnreadableFileError
from inkmoment.imaging.page import Limits
from inkmoment.tables import Row, TableError, read_rows, unescaped
from inkmoment.workbooks import ListTable, is_workbook, open_table

_USUAL = "labels.csv", "labels.xlsx"
_SUFFIXES = ".csv", ".tsv", ".txt", ".xlsx"
_MOST_TABLES = 20  # of other names, that are looked into
_TABLE_LIMITS = Limits(256 * 2**20, 1, 1)
# Lines that name no further file of the set: empty, repeated, or of files that were left out.
# A spreadsheet saves up to 2**20 rows.
_SPARE_LINES = 2**21
_PREAMBLE = 20  # rows among which the header is sought
# Where a table has several of a column's titles, the first counts.
_TITLES = {
    "file": "file,filename,file name,path,image,file path,image name,image path,img,image id,"
    "فایل,نام فایل,پرونده,نام پرونده,تصویر,نام تصویر,عکس,مسیر,ملف,الملف,اسم الملف,صورة,الصورة,"
    "اسم الصورة,المسار,id",
    "label": "label,class,text,labels,transcription,target,digit,letter,character,word,code,value,"
    "برچسب,کلاس,متن,مقدار,رقم,عدد,حرف,کلمه,کد,التسمیة,تسمیة,الفئة,التصنیف,النص,القیمة,الرقم,الحرف,"
    "الکلمة",
    "writer": "writer,writer id,نویسنده,الکاتب,کاتب",
    "form": "form",
}


def from_tables(files: Files, parts: Collection[str]) -> tuple[list[Entry], str] | None:
    """List the images that tables name, with a note on those tables, or give None if none does.

    `parts` are the names of a form's fields.
    """
    finder, most = _Finder(files), len(files) + _SPARE_LINES
    warnings: list[str] = []
    for usual in _USUAL:
        if tables := _outermost([n for n in files if posixpath.basename(n).lower() == usual]):
            entries: list[Entry] = []
            for table in tables:
                entries += _read(table, files, finder, parts, most - len(entries), tables, warnings)
            return entries, _note(tables, warnings)
    others = [name for name in files if name.lower().endswith(_SUFFIXES)]
    others = [name for name in others if "submission" not in name.lower()]
    others = sorted(others, key=lambda name: name.count("/"))[:_MOST_TABLES]
    tables = [name for name in others if _lists_images(name, files, finder, parts)]
    by_file: dict[str, Entry] = {}
    for table in tables:
        for entry in _read(table, files, finder, parts, most - len(by_file), tables, warnings):
            if by_file.setdefault(entry.file, entry).label != entry.label:
                raise DatasetError(
                    f"{table} and another table give {entry.file!r} different labels. Name the"
                    " right one labels.csv."
                )
            by_file[entry.file].is_test |= entry.is_test
    return (list(by_file.values()), _note(tables, warnings)) if tables else None


def _note(tables: list[str], warnings: list[str]) -> str:
    return " ".join([f"The labels are from {', '.join(tables[:5])}.", *warnings[:5]])


def _outermost(names: list[str]) -> list[str]:
    depth = min((name.count("/") for name in names), default=0)
    return [name for name in names if name.count("/") == depth]


def _opened(table: str, files: Files, finder: "_Finder", most: int | None = None) -> ListTable:
    """Open the table. Of a workbook, that is the sheet which names the set's files."""
    data, folder = files[table](_TABLE_LIMITS), posixpath.dirname(table)
    if not is_workbook(data):
        return ListTable(read_rows(data, most), None)
    sheet = open_table(data, None, lambda cells: any(finder.find(cell, folder) for cell in cells))
    sheet.rows = islice(sheet.rows, most)
    return sheet


def _lists_images(table: str, files: Files, finder: "_Finder", parts: Collection[str]) -> bool:
    with suppress(DatasetError, LimitError, TableError, UnreadableFileError):
        rows = [cells for _, cells in islice(_opened(table, files, finder).rows, 2 * _PREAMBLE)]
        start, places = _header(table, rows[:_PREAMBLE], finder, parts)
        folder = posixpath.dirname(table)
        return any(finder.find(cell_at(cells, places["file"]), folder) for cells in rows[start:])
    return False


def _read(
    table: str,
    files: Files,
    finder: "_Finder",
    parts: Collection[str],
    most: int,
    tables: list[str],
    warnings: list[str],
) -> list[Entry]:
    """List the images of one of the `tables`, and add to `warnings` what is amiss with it."""
    try:
        opened = _opened(table, files, finder, most)
        entries = _from_rows(table, opened.rows, finder, parts)
        warnings += opened.warnings
    except LimitError as error:
        raise DatasetError(
            f"{table} is larger than {_TABLE_LIMITS.max_image_bytes:,} bytes."
        ) from error
    except (TableError, UnreadableFileError) as error:
        raise DatasetError(f"Cannot read {table}: {str(error).rstrip('.')}.") from error
    wrapping = len(posixpath.commonpath(tables)) if len(tables) > 1 else len(table)
    folder = len(posixpath.dirname(table))
    for entry in entries:
        entry.is_test = speaks_of_tests(table[wrapping:]) or (
            speaks_of_tests(inner := posixpath.dirname(entry.file[folder:]))
            and entry.label != posixpath.basename(inner)
        )
    return entries


def _from_rows(
    table: str, rows: Iterator[Row], finder: "_Finder", parts: Collection[str]
) -> list[Entry]:
    first = list(islice(rows, _PREAMBLE))
    start, places = _header(table, [cells for _, cells in first], finder, parts)
    header = previous = first[start - 1][1] if start else []
    columns = {name: header.index(name) for name in parts if name in header}
    folder = posixpath.dirname(table)
    entries: dict[str, Entry] = {}
    for line, cells in chain(first[start:], rows):
        if cells in (header, previous):  # Tables joined end to end repeat their header.
            continue
        file, label, writer, form = (
            cell_at(cells, places[name]) if name in places else "" for name in _TITLES
        )
        if file:  # A row without one is reported by its line, so its repeats count.
            previous = cells
        file = finder.find(file, folder) or file or f"{table}, line {line}"
        entry = Entry(file, unescaped(label), writer, form)
        if columns:
            entry.parts = {name: unescaped(cell_at(cells, i)) for name, i in columns.items()}
        if _lost_characters(entry.label):
            raise DatasetError(
                f"{table}, line {line}: the label {entry.label!r} lost characters when the file was"
                " saved in a code page that lacks them. Save it as CSV UTF-8."
            )
        if entries.setdefault(entry.file, entry).label != entry.label:
            raise DatasetError(
                f"{table}, line {line}: {entry.file!r} is listed before with another label."
            )
    return list(entries.values())


def _lost_characters(label: str) -> bool:
    """A code page puts ? for what it lacks. In a sentence, one may also end a word."""
    words = label.split()
    inner = "".join(word.removesuffix("?") for word in words) if len(words) > 3 else label
    return "\ufffd" in label or set(label) == {"?"} or ("?" in inner and not label.isascii())


def _header(
    table: str, rows: list[list[str]], finder: "_Finder", parts: Collection[str]
) -> tuple[int, dict[str, int]]:
    """Count the rows up to and including the header, and give the place of each known column."""
    best: dict[str, int] = {}
    for count, cells in enumerate(rows, 1):
        titles = [plain_title(cell) * (cell not in parts) for cell in cells]
        places = {
            name: titles.index(word)
            for name, words in _TITLES.items()
            for word in reversed(plain_title(words).split(","))
            if word in titles
        }
        if "file" in places and (set(parts) & set(cells) if parts else "label" in places):
            return count, places
        best = max(best, places, key=len)
    if parts:
        raise DatasetError(
            f"{table} needs a column named 'file', and one for each field that is to be checked:"
            f" {', '.join(parts)}."
        )
    if found := _by_contents(rows, finder, posixpath.dirname(table)):
        return found
    missing = " or ".join(repr(name) for name in ("file", "label") if name not in best)
    raise DatasetError(f"{table} has no column named {missing}. Its header needs file and label.")


def _by_contents(
    rows: Sequence[list[str]], finder: "_Finder", folder: str
) -> tuple[int, dict[str, int]] | None:
    """Of two columns under unknown titles or none, the one that names files is not the labels."""
    if not rows or any(len(cells) != 2 for cells in rows):
        return None
    found = [[finder.find(cells[place], folder) for cells in rows] for place in (0, 1)]
    counts = [len(set(names) - {None}) for names in found]
    place = counts.index(max(counts))
    if 2 * counts[place] < len(rows) or counts[0] == counts[1]:
        return None
    return int(found[place][0] is None), {"file": place, "label": 1 - place}


class _Finder:
    """Match the paths that people type to files: in any case, absolute, by name alone, or
    without the extension."""

    def __init__(self, files: Files) -> None:
        self._files = files

    @cached_property
    def _by_ending(self) -> dict[str, str | None]:
        return _index((name, name) for name in self._files)

    @cached_property
    def _by_stem(self) -> dict[str, str | None]:
        images = (
            name for name in self._files if not name.lower().endswith((*_SUFFIXES, ".json", ".xml"))
        )
        return _index((posixpath.splitext(name)[0], name) for name in images)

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
        if posixpath.splitext(path)[1][1:2].isalpha():
            return None
        return self._by_stem.get(f"{folder}/{path}".lower()) or self._by_stem.get(path.lower())


def _index(files: Iterable[tuple[str, str]]) -> dict[str, str | None]:
    """Map each ending of the paths to their file, or to None if several files share it."""
    found: dict[str, str | None] = {}
    for path, name in files:
        for ending in _endings(path):
            found[ending] = None if ending in found else name
    return found


def _endings(path: str) -> list[str]:
    parts = path.lower().split("/")[-12:]
    return ["/".join(parts[start:]) for start in range(len(parts))]
