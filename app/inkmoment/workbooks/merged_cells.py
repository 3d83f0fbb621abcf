"""Give a merged cell's text to all the cells that it covers, as one who reads the sheet does."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from openpyxl.utils.cell import range_boundaries

from inkmoment.columns import cell_at
from inkmoment.tables import Row, TableError
from inkmoment.workbooks.parts import Parts

_MOST_RANGES = 2**20


class MergedRange(NamedTuple):
    """Lines count from 1, and include `bottom`. Columns count from 0, and stop before `right`."""

    top: int
    bottom: int
    left: int
    right: int


def merged_ranges(parts: Parts, sheet: str) -> list[MergedRange]:
    """Find a sheet's merged cells. It lists them after its rows, so this is a separate pass."""
    ranges: list[MergedRange] = []

    def note(tag: str, attributes: dict[str, str]) -> None:
        if tag.endswith("mergeCell"):
            left, top, right, bottom = range_boundaries(attributes["ref"])
            if left and top and right and bottom:
                ranges.append(MergedRange(top, bottom, left - 1, right))
            if len(ranges) > _MOST_RANGES:
                raise TableError(f"it has more than {_MOST_RANGES:,} merged cells; unmerge them")

    parser = expat.ParserCreate()
    parser.StartElementHandler = note
    with parts.open(sheet) as file:
        parser.ParseFile(file)
    return ranges


def filled(rows: Iterable[Row], ranges: list[MergedRange]) -> Iterator[Row]:
    """Repeat each merged cell's text down its rows, and in a row of data, across its columns too.

    A heading that spans the table stays one cell, and so does a title over several columns.
    """
    waiting = sorted(ranges, reverse=True)
    begun: dict[int, tuple[MergedRange, str]] = {}  # by their first column
    table_width = 0  # which is known once the first row of several cells has passed
    for line, cells in rows:
        while waiting and waiting[-1].top <= line:
            merged = waiting.pop()
            begun[merged.left] = merged, cell_at(cells, merged.left) if merged.top == line else ""
        begun = {left: entry for left, entry in begun.items() if entry[0].bottom >= line}
        for merged, text in begun.values():
            _fill(cells, merged.left, merged.left + 1, text)
        if sum(map(bool, cells)) > 1:
            for merged, text in begun.values():
                _fill(cells, merged.left + 1, min(merged.right, table_width), text)
            table_width = max(table_width, len(cells))
        yield line, cells


def _fill(cells: list[str], start: int, stop: int, text: str) -> None:
    if text and start < stop:
        cells += [""] * (stop - len(cells))
        cells[start:stop] = [text] * (stop - start)
