"""Open an uploaded list, whether it is text or one of a workbook's sheets."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from inkmoment.columns import listed, plain_title
from inkmoment.errors import InkmomentError
from inkmoment.tables import Row, TableError, read_rows
from inkmoment.workbooks.workbook import Workbook, is_workbook

# It tells whether a row looks like one of the list's entries.
RowTest: TypeAlias = Callable[[list[str]], bool]

_SAMPLE = 30  # rows, by which a sheet is judged
_LONGEST_COVER = 3  # rows that look like entries, such as a year or a telephone number
_MOST_SHEETS = 20  # that are looked into
_COVER = re.compile(
    r"cover( (page|sheet))?|title( page)?|read ?me|about|info|notes?|instructions?|contents"
    r"|(روی )?جلد|عنوان|راهنما|توضیحات|(ال)?(غلاف|تعلیمات|ملاحظات)"
)


@dataclass
class ListTable:
    """`column` is the one that was asked for, without its sheet."""

    rows: Iterator[Row]
    column: str | None
    _book: Workbook | None = None
    _sheet: str | None = None

    @property
    def warnings(self) -> list[str]:
        """They are complete once all the rows have been read."""
        if self._book is None:
            return []
        count = len(self._book.sheets)
        of_sheets = [f"Of {count} sheets, only {self._sheet!r} was read."] if count > 1 else []
        return of_sheets + self._book.warnings

    def explained(self, refusal: str) -> str:
        """Add what of the workbook may be the true cause of a refusal."""
        sentences = [refusal, *self.warnings]
        if self._book and (others := [name for name in self._book.sheets if name != self._sheet]):
            sentences.append(
                f"The others are {listed(others)}. To read one of them, give the option 'column'"
                f" as {others[0][:40] + '!'!r}."
            )
        return " ".join(sentences)


@contextmanager
def open_list(
    data: bytes,
    column: str | None,
    is_entry: RowTest,
    refusal: type[InkmomentError],
    or_lines: bool = False,
) -> Iterator[ListTable]:
    """Give the list's rows, and turn any fault in them into a `refusal` that names its sheet.

    Of a workbook, the first sheet that mostly holds entries is read, unless `column` names a sheet
    as a formula would: `Codes!` or `Codes!postcode`. `or_lines` is as in `read_rows`.
    """
    table = ListTable(iter(()), column)
    try:
        table = open_table(data, column, is_entry, or_lines)
        del data
        yield table
    except TableError as error:
        raise refusal(table.explained(f"Cannot read the list: {error}.")) from error
    except refusal as error:
        raise refusal(table.explained(str(error))) from error


def open_table(
    data: bytes, column: str | None, is_entry: RowTest, or_lines: bool = False
) -> ListTable:
    """Open a list as `open_list` does, but leave its faults as TableError."""
    if not is_workbook(data):
        return ListTable(read_rows(data, or_lines=or_lines), column)
    book = Workbook(data)
    named, mark, rest = (column or "").rpartition("!")
    sheets = {plain_title(name): name for name in book.sheets}
    if mark and (sheet := sheets.get(plain_title(named.strip("'")))):
        return ListTable(book.rows(sheet), rest or None, book, sheet)
    if mark and not rest:
        raise TableError(f"it has no sheet {named[:40]!r}. It has {listed(book.sheets)}")
    sheet = _sheet_of_entries(book, is_entry)
    return ListTable(book.rows(sheet), column, book, sheet)


def _sheet_of_entries(book: Workbook, is_entry: RowTest) -> str | None:
    """Choose the first sheet that holds entries, and is not a cover in front of a longer list."""
    samples = {name: book.first_rows(name, _SAMPLE) for name in book.sheets[:_MOST_SHEETS]}
    counts = {
        name: sum(is_entry(cells) for _, cells in rows)
        for name, rows in samples.items()
        if not _COVER.fullmatch(plain_title(name))
    }
    for name, count in counts.items():
        is_mostly_entries = 2 * count > len(samples[name])
        is_dwarfed = count <= _LONGEST_COVER and max(counts.values()) >= 2 * count
        if count and (count == max(counts.values()) or (is_mostly_entries and not is_dwarfed)):
            return name
    return next(iter(book.sheets), None)
