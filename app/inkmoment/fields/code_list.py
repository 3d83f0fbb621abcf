"""Turn a text file, a CSV or a workbook of codes into a stored directory."""

from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np
import orjson

from inkmoment.arrays import Ints
from inkmoment.columns import other_columns
from inkmoment.errors import DirectoryError, LimitError
from inkmoment.fields.code_column import Layout, code_in, find_layout, has_a_code, not_a_code
from inkmoment.fields.directory import LONGEST_CODE, About, Directories, dump_directory, key_of
from inkmoment.settings import Settings
from inkmoment.storage import check_name_among
from inkmoment.tables import Row
from inkmoment.workbooks import open_list

_MOST_ROWS = 1000  # of one code, since a read carries them all
_SAMPLE = 1000  # rows, by which the codes' column is chosen


def store_list(path: Path, name: str, settings: Settings, column: str | None = None) -> None:
    directories = Directories(settings.data_dir)
    check_name_among(name, directories.names())  # before the long part
    compiled = compile_directory(path.read_bytes(), settings.max_directory_codes, column)
    directories.put(name, compiled)


def compile_directory(data: bytes, most_codes: int, column: str | None = None) -> bytes:
    """`column` is the title or the number of the one that holds the codes, if it is known."""
    with open_list(data, column, has_a_code, DirectoryError) as table:
        first = list(islice(table.rows, _SAMPLE))
        layout = find_layout(first, table.column)
        rows = chain(_from_the_data_on(first, layout), table.rows)
        arrays, about = _compiled(rows, layout, most_codes)
    about.warnings.extend(table.warnings)
    return dump_directory(arrays, about)


def _from_the_data_on(rows: list[Row], layout: Layout) -> list[Row]:
    """Drop the rows above the data, but keep any remarks so that they are counted."""
    return [row for row in rows[: layout.start] if row[1][0].startswith("#")] + rows[layout.start :]


def _compiled(rows: Iterator[Row], layout: Layout, most: int) -> tuple[dict[str, Ints], About]:
    _, place, titles = layout
    keys = array("q")
    lines = array("q")
    starts = array("q")
    ends = array("q")
    blob = bytearray()
    lengths: Counter[int] = Counter()
    remarks, has_leading_zeros = array("q"), False
    width, previous, start = 0, None, 0
    for line, cells in rows:
        if cells == titles:
            continue
        is_marked = cells[0].startswith("#")
        cell = cells.pop(place) if place < len(cells) else ""
        if not (code := code_in(cell)) or len(code) > LONGEST_CODE:
            if not is_marked:
                raise not_a_code(line, cell)
            remarks.append(line)
            continue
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
        lengths[len(code)] += 1
        has_leading_zeros |= code[0] == "0"
    if not keys:
        raise DirectoryError("The list has a header and no codes.")
    order = np.argsort(keys, kind="stable")
    arrays = {
        name: np.asarray(values)[order]
        for name, values in (("keys", keys), ("starts", starts), ("ends", ends))
    }
    copies = np.fromiter(_copies(arrays, blob, np.asarray(lines)[order]), np.int64)
    arrays = {name: np.delete(values, copies) for name, values in arrays.items()}
    warnings = [*_about_remarks(remarks), *([] if has_leading_zeros else _about_zeros(lengths))]
    about = About(other_columns(titles, place, width), sorted(lengths), layout.column, warnings)
    return arrays | {"rows": np.frombuffer(blob, np.uint8)}, about


def _about_remarks(lines: Sequence[int]) -> Iterator[str]:
    if lines:
        yield (
            f"Lines that start with # and hold no code were left out: {len(lines):,}, from line"
            f" {lines[0]}."
        )


def _about_zeros(lengths: Counter[int]) -> Iterator[str]:
    if short := next((length for length in sorted(lengths) if length + 1 in lengths), None):
        yield (
            f"No code starts with 0, and {lengths[short]:,} have {short} digits where others have"
            f" {short + 1}. If a spreadsheet dropped their leading zeros, they will not match."
        )


def _copies(arrays: dict[str, Ints], blob: bytearray, lines: Ints) -> Iterator[int]:
    """Yield the places of the rows that repeat an earlier row of the same code."""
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
