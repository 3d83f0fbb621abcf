"""Read an Excel workbook (.xlsx) as the rows of text that its first sheet shows."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from inkmoment import zips
from inkmoment.tables import Row, TableError, read_rows
from inkmoment.text import tidy

_ZERO_PADDED = re.compile(r'[0\\"\- ]+')  # as Excel's formats for postal codes: 00000\-0000
_LONGEST_EXACT = 15  # digits; Excel rounds longer numbers
_MOST_BYTES = 512 * 2**20  # unpacked
_MOST_PARTS_BYTES = 8 * 2**20  # of styles and the like, which are parsed whole
_STREAMED = re.compile(r"xl/(worksheets/|media/|sharedStrings|calcChain|pivotCache/)")


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def read_table(data: bytes, or_lines: bool = False) -> tuple[Iterator[Row], list[str]]:
    """The rows of a workbook, or of text as `read_rows` gives them; and any warning."""
    if not is_workbook(data):
        return read_rows(data, or_lines=or_lines), []
    book = Workbook(data)
    sheets = book.sheets
    return book.rows(), [f"Of {len(sheets)} sheets, only {sheets[0]!r} was read."] if sheets[
        1:
    ] else []


class Workbook:
    """`sheets` names those that are shown and hold anything. Only the first is read."""

    def __init__(self, data: bytes) -> None:
        import openpyxl

        with _named_faults():
            _check_size(data)
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            self._sheets = [sheet for sheet in shown if next(_rows(sheet), None)]
        self.sheets = [sheet.title for sheet in self._sheets]

    def rows(self) -> Iterator[Row]:
        with _named_faults():
            for sheet in self._sheets[:1]:
                yield from _rows(sheet)


@contextmanager
def _named_faults() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about features that hold no values
            yield
    except TableError:
        raise
    except (*zips.FAULTS, SyntaxError, LookupError, TypeError, AttributeError) as error:
        raise TableError(f"the workbook is damaged ({error}); save it again") from error


def _check_size(data: bytes) -> None:
    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    # With other methods, `zipfile` does not hold a member to its declared size.
    if any(own.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for own in members):
        raise TableError("the workbook is not packed as Excel packs them; save it again")
    parsed_whole = sum(own.file_size for own in members if not _STREAMED.match(own.filename))
    if sum(own.file_size for own in members) > _MOST_BYTES or parsed_whole > _MOST_PARTS_BYTES:
        raise TableError("the workbook unpacks to too much; save its sheet as CSV UTF-8")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs declare them wrongly, and rows would be lost.
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if any(texts := [tidy(_shown(cell)) for cell in cells]):
            yield line, texts


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if type(value) in (int, float) and float(value).is_integer():
        if abs(value) >= 10**_LONGEST_EXACT:
            return f"{value:.14E}"
        shape = cell.number_format.split(";")[0]
        return f"{int(value):0{shape.count('0') if _ZERO_PADDED.fullmatch(shape) else 1}d}"
    return "" if value is None else str(value)
