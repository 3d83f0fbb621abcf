"""Turn a text file, a CSV or a workbook of words into a stored lexicon."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import orjson

from inkmoment.columns import column_name, other_columns
from inkmoment.errors import LexiconError, LimitError
from inkmoment.model.text.model import TextModel
from inkmoment.reading.versions import DEFAULT_TEXT_MODEL, Version, as_text, load_version
from inkmoment.settings import Settings
from inkmoment.storage import check_name_among
from inkmoment.tables import Row
from inkmoment.words.folding import Folding, folded
from inkmoment.words.lexicon import About, Lexicons, compact_json, dump_lexicon
from inkmoment.words.list_layout import ARABIC_LETTER, Layout, find_layout, has_a_word
from inkmoment.workbooks import open_list

LONGEST_ENTRY = 200
_MOST_ROWS = 1000  # of one entry, since a read carries them all
_MOST_NAMED = 100
_SAMPLE = 1000  # rows, by which the entries' column is chosen

_LOST_LETTERS = re.compile(rf"\ufffd|\?\?|\?{ARABIC_LETTER.pattern}|{ARABIC_LETTER.pattern}\?")


def store_lexicon(
    path: Path, name: str, settings: Settings, column: str | None = None, model: str | None = None
) -> None:
    """Store the list in the file at `path`. `column` is the title or number of its entries'."""
    lexicons = Lexicons(settings.data_dir)
    check_name_among(name, lexicons.names())  # before the long part
    reader = as_text(load_version(model or DEFAULT_TEXT_MODEL, settings))
    most = settings.max_lexicon_entries
    lexicons.put(name, compile_lexicon(path.read_bytes(), reader, most, column))


def compile_lexicon(
    data: bytes, reader: Version[TextModel], most: int, column: str | None = None
) -> Iterator[memoryview]:
    """Check the whole list, and give the pieces of the file that stores it."""
    with open_list(data, column, has_a_word, LexiconError, or_lines=True) as table:
        del data
        first = list(islice(table.rows, _SAMPLE))
        if len(first) == 1 and table.column is None and all(map(ARABIC_LETTER.search, first[0][1])):
            first = [(first[0][0], [cell]) for cell in first[0][1]]  # one line, with commas
        layout = find_layout(first, table.column)
        entries = _Entries(layout, Folding(reader.model.alphabet), reader.name)
        entries.add_all(chain(first[layout.start :], table.rows), most)
    entries.about.warnings[:0] = table.warnings + layout.warnings
    return dump_lexicon(entries.stored, entries.about)


class _Entries:
    """Gathers a lexicon's entries, and notes in `about` what is amiss with them.

    `stored` has each one's JSON by its folded text, which takes far less memory than lists do.
    """

    def __init__(self, layout: Layout, folding: Folding, model: str) -> None:
        self.stored: dict[str, bytes] = {}
        self.about = About(column=column_name(layout.titles, layout.place), model=model)
        self._layout, self._folding = layout, folding
        self._is_any_readable = False

    def add_all(self, rows: Iterable[Row], most: int) -> None:
        layout, about = self._layout, self.about
        headings, empty = [line for line, _ in layout.captions], []
        width = 0
        for count, (line, cells) in enumerate(row for row in rows if row[1] != layout.titles):
            if count == most:
                raise LimitError("The list has too many entries", most, "max_lexicon_entries")
            if layout.is_heading(cells):
                headings.append(line)
            elif text := cells.pop(layout.place) if layout.place < len(cells) else "":
                while cells and not cells[-1]:
                    cells.pop()
                self._add(_checked(text, line), cells, line)
                width = max(width, len(cells))
            else:
                empty.append(line)
        if not self._is_any_readable:
            raise LexiconError(
                f"{about.model} can read no entry of the list: each of those in {about.column!r}"
                " has a letter that it lacks, or no letter. Name another 'column' or 'model'."
            )
        about.columns = other_columns(layout.titles, layout.place, width)
        for what, lines in (
            ("Rows that look like headings", headings),
            (f"Rows with nothing in {about.column!r}", empty),
        ):
            if lines:
                about.warnings.append(
                    f"{what} were left out: {len(lines):,}, from line {lines[0]}."
                )

    def _add(self, text: str, cells: list[str], line: int) -> None:
        key, about = folded(text), self.about
        if key in self.stored:
            about.merged += 1
            self._add_row(key, cells, line)
            return
        if key:  # It is kept even if it is unreadable, since another model may know its letters.
            self.stored[key] = compact_json([text, cells])
        if key and not self._folding.lacks(key):
            self._is_any_readable = True
        else:
            about.unreadable += 1
            about.unreadable_entries += [text][: _MOST_NAMED - len(about.unreadable_entries)]

    def _add_row(self, key: str, cells: list[str], line: int) -> None:
        entry, row = self.stored[key], b"," + compact_json(cells)
        # Both searches may also hit text inside a cell, so the entry is parsed to make sure.
        if row in entry and cells in orjson.loads(entry):
            return
        self.stored[key] = entry = b"%s%s]" % (entry[:-1], row)
        if entry.count(b",[") > _MOST_ROWS and len(orjson.loads(entry)) > 1 + _MOST_ROWS:
            raise LexiconError(f"Line {line}: one entry has more than {_MOST_ROWS:,} rows.")


def _checked(text: str, line: int) -> str:
    if len(text) > LONGEST_ENTRY:
        raise LexiconError(
            f"Line {line}: {text[:40]!r} has more than {LONGEST_ENTRY} characters. Send one entry a"
            " line."
        )
    if _LOST_LETTERS.search(text):
        raise LexiconError(
            f"Line {line}: {text[:40]!r} lost letters when the file was saved in a code page that"
            " lacks them. Save it as CSV UTF-8."
        )
    return text
