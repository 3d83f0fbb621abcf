"""Read CSV and plain text as people, Windows and spreadsheets save them."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from inkmoment.text import tidy

Row: TypeAlias = tuple[int, list[str]]  # its line number, and its cells

_DELIMITERS = "\t;,|،؛"  # the last two are the Arabic comma and semicolon
_LONGEST_ROW = 2**20  # characters; as cells, a row takes up to sixty times as many bytes
_FORMULA = tuple("=+-@\t\r")
_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class TableError(ValueError):
    """The caller says which file this is about."""


def decode_text(data: bytes) -> str:
    """By the byte-order mark, else as UTF-16 or UTF-8, else as Windows-1256."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise TableError("it is a workbook or an archive, not text; save it as CSV UTF-8")
    encoding = next((name for mark, name in _MARKED if data.startswith(mark)), None)
    if encoding is None and 0 in (start := data[:4096]).rstrip(b"\0"):
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        # Windows-1256 is hardly ever valid UTF-8 by chance, so much that is means a damaged file.
        lenient = data.decode(errors="replace")
        faults = lenient.count("\ufffd")
        if encoding or len(lenient) - len(lenient.encode("ascii", "ignore")) > 2 * faults:
            line = data.count(b"\n", 0, error.start) + 1
            raise TableError(
                f"line {line} is not valid {error.encoding}; save it as CSV UTF-8"
            ) from error
        text = data.decode("cp1256")
    return text.rstrip("\0\x1a")


def read_rows(data: bytes, most_lines: int | None = None, or_lines: bool = False) -> Iterator[Row]:
    """Each row that holds anything, with its line number and its cells tidied.

    With `or_lines`, text that has a delimiter only here and there has one cell to a line.
    """
    text = decode_text(data)
    del data
    if most_lines is not None and max(map(text.count, "\r\n")) > most_lines:
        raise TableError(f"it has more than {most_lines:,} lines; remove those that are not needed")
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text)
    clean = str.strip if text.isascii() else tidy
    is_plain = or_lines and not declared and not _is_a_table(text, delimiter)
    # StringIO would be four times as large.
    file = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    del text
    line, length = 1, 0

    def lines() -> Iterator[str]:
        """`csv` limits a cell, but not the number of cells."""
        nonlocal length
        while part := file.readline(_LONGEST_ROW + 1):
            if (length := length + len(part)) > _LONGEST_ROW:
                raise csv.Error(f"the row is longer than {_LONGEST_ROW:,} characters")
            yield part

    try:
        if is_plain:
            for part in lines():
                if cell := clean(_unquoted(part.strip())):
                    yield line, [cell]
                line, length = line + 1, 0
            return
        reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
        for row in reader:
            if any(row) and any(cells := list(map(clean, row))):
                yield line, cells
            line, length = reader.line_num + 1, 0
    except (csv.Error, ValueError) as error:
        raise TableError(
            f"line {line} is not valid CSV ({error}); look for a stray quote"
        ) from error


def csv_line(cells: Iterable[object], ending: str = "\r\n", delimiter: str = ",") -> str:
    """Write a row so that no text in it can start another row."""
    line = io.StringIO()
    # `csv` quotes a cell only for those line breaks that are in its own ending.
    csv.writer(line, delimiter=delimiter, lineterminator="\r\n").writerow(cells)
    return line.getvalue().removesuffix("\r\n") + ending


def escaped(text: str) -> str:
    """Put an apostrophe in front of text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA) else text


def _is_a_table(text: str, delimiter: str) -> bool:
    lines = re.sub(r'"[^"\r\n]*"', "x", text[:20000]).splitlines()
    marked = [delimiter in line for line in lines if line.strip()]
    return 2 * sum(marked) > len(marked) or (delimiter == "\t" and any(marked))


def _unquoted(cell: str) -> str:
    is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if is_quoted else cell


def _delimiter(text: str) -> str:
    """The one found on most lines, outside quotes. A title row may have none, or another."""
    lines = re.sub(r'"[^"]*"', "", text[:20000]).splitlines()
    return max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
