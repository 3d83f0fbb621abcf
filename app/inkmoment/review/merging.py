"""Fill keyed values into a table that `inkmoment recognize --review --csv` wrote."""

import codecs
import csv
import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from inkmoment.errors import OptionError, UnknownItemError
from inkmoment.review.items import ReviewItem
from inkmoment.review.parts import final_value, parts_of
from inkmoment.review.queue import ReviewQueue
from inkmoment.review.table import KEEP_AS_TEXT, safe_cell
from inkmoment.storage import write_atomically
from inkmoment.tables import TableError, csv_line, decode_text, escaped
from inkmoment.text import tidy, with_ascii_digits

_ID_COLUMN = "review_id"
_DELIMITERS = ",;\t|؛"  # A spreadsheet may have saved the table with any of these.


@dataclass
class Merged:
    """Counts of the rows that have a review item. A `gone` item was deleted, or has expired."""

    keyed: int = 0
    unreadable: int = 0
    waiting: int = 0
    gone: int = 0


def merge_keyed(queue: ReviewQueue, table: Path, out: Path) -> Merged:
    """Write `table` to `out` with what has been keyed so far. All other cells stay as they are."""
    rows, delimiter = _read(table)
    start = next(place for place, row in enumerate(rows) if _ID_COLUMN in map(tidy, row))
    titles, states = [tidy(title) for title in rows[start]], Counter[str]()
    for row in rows[start + 1 :]:
        if not (item_id := tidy(dict(zip(titles, row, strict=False)).get(_ID_COLUMN, ""))):
            continue
        try:
            item = queue.get(item_id)
        except UnknownItemError:
            states["gone"] += item_id != _ID_COLUMN  # Joined tables repeat their header.
            continue
        states[item.state] += 1
        row += [""] * (len(titles) - len(row))
        for title, cell in _cells(item, titles).items():
            if title in titles:
                row[titles.index(title)] = cell
    text = "".join(csv_line(row, "\n", delimiter) for row in rows)
    write_atomically(out, codecs.BOM_UTF8 + text.encode())
    return Merged(**states)


def _read(table: Path) -> tuple[list[list[str]], str]:
    try:
        text = decode_text(table.read_bytes())
        for delimiter in _DELIMITERS:
            rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
            if any(_ID_COLUMN in map(tidy, row) for row in rows):
                return rows, delimiter
    except (TableError, csv.Error) as error:
        raise OptionError(f"Cannot read {table}: {error}.") from error
    raise OptionError(
        f"{table} has no column {_ID_COLUMN!r}. Write it with: inkmoment recognize --review"
        " rejected --csv FILE."
    )


def _cells(item: ReviewItem, titles: list[str]) -> dict[str, str]:
    """Give the new cells of the item's row, by their columns' titles."""
    cells = {}
    if item.state != "waiting":
        cells = {"status": item.state} | dict.fromkeys(("confidence", "reason", "detail"), "")
    for part in parts_of(item):
        value, origin = final_value(item, part)
        if origin not in ("keyed", "unreadable"):
            continue
        if item.kind == "form":
            title = f"field.{part.name}" if f"field.{part.name}" in titles else escaped(part.name)
            cells[title] = safe_cell(value)
            cells[escaped(f"{part.name}.status")] = origin
            cells[escaped(f"{part.name}.confidence")] = ""
        else:
            cells |= _cells_of_whole_page(item, value, titles)
    return cells


def _cells_of_whole_page(item: ReviewItem, value: str, titles: list[str]) -> dict[str, str]:
    text = item.text or ""
    is_number = not any(map(str.isalpha, text))
    digits = "".join(filter(str.isdecimal, text)) if is_number else ""
    entry = {f"entry.{name}": escaped(cell) for name, cell in (item.entry or {}).items()}
    return {
        "text": escaped(digits or text),
        "ascii": with_ascii_digits(digits),
        "as_text": value and KEEP_AS_TEXT + value,
        "written": safe_cell(with_ascii_digits(text)) if digits else "",
        "value": safe_cell(value),
        "groups": "",
        "guess": "",
    } | {title: entry.get(title, "") for title in titles if title.startswith("entry.")}
