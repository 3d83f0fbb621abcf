"""Turn a text file, a CSV or a workbook of words into a stored lexicon."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from inkmoment.columns import cell_at, column_name, named_column, other_columns
from inkmoment.errors import LexiconError, LimitError
from inkmoment.model.text.model import TextModel
from inkmoment.reading.versions import DEFAULT_TEXT_MODEL, Version, as_text, load_version
from inkmoment.settings import Settings
from inkmoment.storage import check_name_among
from inkmoment.tables import Row, TableError
from inkmoment.words.folding import Folding, folded
from inkmoment.words.lexicon import About, Lexicons, dump_lexicon
from inkmoment.workbooks import open_table

LONGEST_ENTRY = 200
_MOST_ROWS = 1000  # of one entry, since a read carries them all
_MOST_NAMED = 100
_SAMPLE = 1000  # rows, by which the entries' column is chosen
_PREAMBLE = 10  # rows that may come before the titles

_SCRIPT = re.compile("[\u0621-\u064a\u066e-\u06d3\ufb50-\ufdff\ufe70-\ufefc]")
_LOST = re.compile(rf"\ufffd|\?\?|\?{_SCRIPT.pattern}|{_SCRIPT.pattern}\?")
_LATIN_TITLE = re.compile(
    r"(\w+[ _-])?(words?|entry|entries|text|labels?|names?|surnames?|towns?|city|cities)", re.I
)
_OWN_TITLES = "نام,شهر,استان,شهرستان,روستا,کلمه,واژه,ردیف,کد,الاسم,اسم,المدينة,المحافظة,الكلمة"
_OWN_TITLE = re.compile(f"(نام|اسم)?({'|'.join(map(folded, _OWN_TITLES.split(',')))}|خانوادگي)")


def store_lexicon(
    path: Path, name: str, settings: Settings, column: str | None = None, model: str | None = None
) -> None:
    lexicons = Lexicons(settings.data_dir)
    check_name_among(name, lexicons.names())  # before the long part
    reader = as_text(load_version(model or DEFAULT_TEXT_MODEL, settings))
    most = settings.max_lexicon_entries
    lexicons.put(name, compile_lexicon(path.read_bytes(), reader, most, column))


def compile_lexicon(
    data: bytes, reader: Version[TextModel], most: int, column: str | None = None
) -> bytes:
    """`column` is the title or the number of the one that holds the entries, if it is known."""
    try:
        opened = open_table(data, None, lambda cells: any(map(_SCRIPT.search, cells)), True)
        rows, warnings = opened.rows, opened.warnings
        first = list(islice(rows, _SAMPLE))
        if len(first) == 1 and column is None and all(map(_SCRIPT.search, first[0][1])):
            first = [(first[0][0], [cell]) for cell in first[0][1]]  # one line, with commas
        start, titles = _header(first, column)
        table = [cells for _, cells in first[start:]]
        if not table:
            raise LexiconError(
                "The list is empty. Send one entry a line, with any further columns."
            )
        place = _chosen(table) if column is None else named_column(column, titles, table)
        about = About(column=column_name(titles, place), model=reader.name, warnings=warnings)
        body = (row for row in chain(first[start:], rows) if row[1] != titles)
        entries = _entries(body, place, Folding(reader.model.alphabet), most, about)
    except TableError as error:
        raise LexiconError(f"Cannot read the list: {error}.") from error
    width = max(len(row) for entry in entries.values() for row in entry[1:])
    about.columns = other_columns(titles, place, width)
    return dump_lexicon(entries, about)


def _header(rows: Sequence[Row], column: str | None) -> tuple[int, list[str]]:
    """The first row of data, and the titles if there are any."""
    table = [cells for _, cells in rows]
    is_wide = 2 * sum(sum(map(bool, cells)) > 1 for cells in table) > len(table)
    for place, cells in enumerate(table[:_PREAMBLE]):
        if not is_wide or sum(map(bool, cells)) > 1:
            is_named = column is not None and not column.isdecimal() and column in cells
            if is_named or _are_titles(cells, table[place + 1 :]):
                return place + 1, cells
            break
    return 0, []


def _are_titles(cells: list[str], below: list[list[str]]) -> bool:
    if any(map(str.isdecimal, cells)):
        return False
    if any(map(_LATIN_TITLE.fullmatch, cells)):
        return True
    if sum(map(bool, cells)) < 2:  # "Town" in the list's own language may be one of its words.
        return False
    heads_numbers = any(
        cell and 2 * sum(cell_at(row, place).isdecimal() for row in below) > len(below)
        for place, cell in enumerate(cells)
    )
    is_foreign = not any(map(_SCRIPT.search, cells))
    return heads_numbers or is_foreign or any(_OWN_TITLE.fullmatch(folded(own)) for own in cells)


def _chosen(table: list[list[str]]) -> int:
    """The first column of words that does not repeat itself, as provinces and districts do."""
    words: dict[int, set[str]] = {}
    for cells in table:
        for place, cell in enumerate(cells):
            if _SCRIPT.search(cell):
                words.setdefault(place, set()).add(cell)
    most = max(map(len, words.values()), default=0)
    return min((place for place, own in words.items() if 3 * len(own) > 2 * most), default=0)


def _entries(
    rows: Iterable[Row], place: int, folding: Folding, most: int, about: About
) -> dict[str, list[Any]]:
    """Counts the merged and the unreadable ones in `about`."""
    entries: dict[str, list[Any]] = {}
    empty, is_any_readable = [], False
    for count, (line, cells) in enumerate(rows):
        if count == most:
            raise LimitError("The list has too many entries", most, "max_lexicon_entries")
        if not (text := cells.pop(place) if place < len(cells) else ""):
            empty.append(line)
            continue
        key = folded(_checked(text, line))
        while cells and not cells[-1]:
            cells.pop()
        if entry := entries.get(key):
            about.merged += 1
            if tuple(cells) not in entry:
                entry.append(tuple(cells))
            if len(entry) > 1 + _MOST_ROWS:
                raise LexiconError(f"Line {line}: one entry has more than {_MOST_ROWS:,} rows.")
            continue
        if key:  # Another model may know its letters.
            entries[key] = [text, tuple(cells)]
        if key and not folding.lacks(key):
            is_any_readable = True
        else:
            about.unreadable += 1
            about.unreadable_entries += [text][: _MOST_NAMED - len(about.unreadable_entries)]
    if not is_any_readable:
        raise LexiconError(
            f"{about.model} can read no entry of the list: each of those in {about.column!r} has a"
            " letter that it lacks, or no letter. Name another 'column' or 'model'."
        )
    if empty:
        about.warnings.append(
            f"Rows with nothing in {about.column!r} were left out: {len(empty):,}, from line"
            f" {empty[0]}."
        )
    return entries


def _checked(text: str, line: int) -> str:
    if len(text) > LONGEST_ENTRY:
        raise LexiconError(
            f"Line {line}: {text[:40]!r} has more than {LONGEST_ENTRY} characters. Send one entry a"
            " line."
        )
    if _LOST.search(text):
        raise LexiconError(
            f"Line {line}: {text[:40]!r} lost letters when the file was saved in a code page that"
            " lacks them. Save it as CSV UTF-8."
        )
    return text
