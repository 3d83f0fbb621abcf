"""Turn a CSV or text file of codes into a stored directory."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
import orjson

from inkmoment.arrays import Ints
from inkmoment.errors import DirectoryError, LimitError
from inkmoment.fields.directory import LONGEST_CODE, Directories, dump_directory, key_of
from inkmoment.settings import Settings
from inkmoment.storage import check_name_among
from inkmoment.tables import TableError, read_rows
from inkmoment.text import ascii_digits

_GROUPING = re.compile(r"(?<=\d)[\s\-\u2010-\u2015\u2212\u200c]+(?=\d)")
_CODE_TITLE = re.compile(
    r"(post(al)?|zip|pin)?[\W_]*code|zip|pin|postal|[کك]د(\W*پست[یي])?|الرمز البريدي", re.IGNORECASE
)
_MOST_ROWS = 1000  # of one code, since a read carries them all
_PREAMBLE = 10  # rows that may come before the first code


def store_list(path: Path, name: str, settings: Settings) -> None:
    directories = Directories(settings.data_dir)
    check_name_among(name, directories.names())  # before the long part
    directories.put(name, compile_directory(path.read_bytes(), settings.max_directory_codes))


def compile_directory(data: bytes, most_codes: int) -> bytes:
    """The codes are in the column titled `code` or the like, or else the first that has any."""
    try:
        rows = (row for row in read_rows(data) if not row[1][0].startswith("#"))
        first = list(islice(rows, _PREAMBLE + 1))
        start, place, titles = _layout(first)
        return _compiled(chain(first[start:], rows), place, titles, most_codes)
    except TableError as error:
        raise DirectoryError(f"Cannot read the list: {error}.") from error


def _code(cell: str) -> str | None:
    if cell.isascii() and cell.isdigit():
        return cell
    # Spreadsheets keep leading zeros by writing '0123 or ="0123".
    return ascii_digits(_GROUPING.sub("", cell.removeprefix("'").removeprefix("=").strip('"')))


def _layout(rows: list[tuple[int, list[str]]]) -> tuple[int, int, list[str]]:
    """The first row of data, the codes' column, and the header if there is one."""
    for start, (_, cells) in enumerate(rows):
        for place, cell in enumerate(cells):
            if _CODE_TITLE.fullmatch(cell) and not any(map(_code, cells)):
                return start + 1, place, cells
    for start, (_, cells) in enumerate(rows):
        if places := [place for place, cell in enumerate(cells) if _code(cell)]:
            above = rows[start - 1] if start else (0, [])
            cell = above[1][places[0]] if places[0] < len(above[1]) else ""
            if sum(map(str.isdecimal, cell)) > len(cell) / 2:  # no title, but a mistyped code
                raise _not_a_code(above[0], cell)
            return start, places[0], above[1] if sum(map(bool, above[1])) > 1 else []
    if rows:
        raise _not_a_code(rows[min(1, len(rows) - 1)][0], rows[min(1, len(rows) - 1)][1][0])
    raise DirectoryError("The list is empty. Send one code a line, with any further columns.")


def _not_a_code(line: int, cell: str) -> DirectoryError:
    is_number = re.fullmatch(r"\d[\d.,]*([eE]\+?\d+)?", cell) and not cell.isdecimal()
    hint = " A spreadsheet took it for a number: format the column as text." if is_number else ""
    return DirectoryError(
        f"Line {line}: {cell[:40]!r} is not a code of 1 to {LONGEST_CODE} digits.{hint}"
    )


def _compiled(
    rows: Iterator[tuple[int, list[str]]], place: int, titles: list[str], most: int
) -> bytes:
    keys = array("q")
    lines = array("q")
    starts = array("q")
    ends = array("q")
    blob = bytearray()
    lengths: set[int] = set()
    width, previous, start = 0, None, 0
    for line, cells in rows:
        if cells == titles:
            continue
        cell = cells.pop(place) if place < len(cells) else ""
        if not (code := _code(cell)) or len(code) > LONGEST_CODE:
            raise _not_a_code(line, cell)
        if len(keys) == most:
            raise LimitError("The list has too many codes", most, "max_directory_codes")
        while cells and not cells[-1]:
            cells.pop()
        if cells != previous:  # Neighbours mostly share a bin, and then share its bytes.
            previous, start, width = cells, len(blob), max(width, len(cells))
            blob += orjson.dumps(cells)
        keys.append(key_of(code))
        lines.append(line)
        starts.append(start)
        ends.append(len(blob))
        lengths.add(len(code))
    if not keys:
        raise DirectoryError("The list has a header and no codes.")
    order = np.argsort(keys, kind="stable")
    arrays = {
        name: np.asarray(values)[order]
        for name, values in (("keys", keys), ("starts", starts), ("ends", ends))
    }
    copies = np.fromiter(_copies(arrays, blob, np.asarray(lines)[order]), np.int64)
    arrays = {name: np.delete(values, copies) for name, values in arrays.items()}
    return dump_directory(
        arrays | {"rows": np.frombuffer(blob, np.uint8)},
        _columns(titles, place, width),
        sorted(lengths),
    )


def _copies(arrays: dict[str, Ints], blob: bytearray, lines: Ints) -> Iterator[int]:
    """The places of the rows that say again what an earlier one says."""
    starts, ends = arrays["starts"], arrays["ends"]
    seen: set[bytes] = set()
    previous = -1
    for i in map(int, np.flatnonzero(np.diff(arrays["keys"]) == 0) + 1):
        if i - 1 != previous:
            seen = {bytes(blob[starts[i - 1] : ends[i - 1]])}
        previous, row = i, bytes(blob[starts[i] : ends[i]])
        if row in seen:
            yield i
        seen.add(row)
        if len(seen) > _MOST_ROWS:
            raise DirectoryError(f"Line {lines[i]}: one code has more than {_MOST_ROWS:,} rows.")


def _columns(titles: list[str], place: int, width: int) -> list[str]:
    """The names of the other columns. One without a title of its own is named for its place."""
    count = max(width + 1, max((i + 1 for i, title in enumerate(titles) if title), default=0))
    titles, uses = titles + [""] * count, Counter(titles)
    return [
        titles[i] if titles[i] and uses[titles[i]] == 1 else f"{titles[i] or 'column'}_{i + 1}"
        for i in range(count)
        if i != place
    ]
