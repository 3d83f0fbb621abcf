"""Write results as they come: as a table, as JSON or as CSV."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from inkmoment.cli.output import print_table, write_csv
from inkmoment.reading.replies import Recognition, to_json
from inkmoment.reading.results import Result
from inkmoment.text import with_ascii_digits

_TABLE_ROWS = 2000  # that are aligned with each other
_COLUMNS = "source", "page", "status", "text", "ascii", "confidence"
_FURTHER = "as_text", "groups", "guess", "reason", "detail", "angle", "box"
_MARK = "\u200e"  # Invisible, and with it a spreadsheet keeps a code's leading zeros.


def show_table(results: Iterable[Result]) -> None:
    rows = chain.from_iterable(map(_table_rows, results))
    while some := list(islice(rows, _TABLE_ROWS)):
        print_table([("file", "page", "status", "text", "ascii", "confidence", ""), *some])


def show_json(reply: Recognition, results: Iterable[Result]) -> None:
    """Print `reply`, which has no results yet. What follows them may change as they are read."""
    print(to_json(reply).decode().split('"results":[]')[0] + '"results":[', end="")
    for place, result in enumerate(results):
        print("," * bool(place), to_json(result).decode(), sep="\n", end="")
    print("\n]" + to_json(reply).decode().split('"results":[]')[1])


def save_csv(
    path: Path,
    results: Iterable[Result],
    entry_columns: Sequence[str],
    fields: Sequence[str],
    last: Sequence[str] = (),
) -> None:
    """Write a table, with the byte-order mark by which Excel knows UTF-8.

    `fields` are those of a form, and `last` names further attributes of a result to end a row with.
    """
    titles = [*_COLUMNS, *_FURTHER, *(f"entry.{name}" for name in entry_columns)]
    for name in fields:
        titles += [
            f"field.{name}" if name in (*titles, *last) else name,
            f"{name}.status",
            f"{name}.confidence",
        ]
    cells = (
        [*_csv_row(result, entry_columns, fields), *(getattr(result, name) for name in last)]
        for result in results
    )
    rows = chain([[*titles, *last]], cells)
    if path == Path("-"):
        write_csv(rows, sys.stdout)
        return
    with path.open("w", 1, "utf-8-sig", "replace", newline="") as file:
        write_csv(rows, file)


def _table_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    fields = getattr(result, "fields", {})
    for name, own in ((result.source, result), *((f"  {n}", own) for n, own in fields.items())):
        cause, text = own.reason or own.error, " / ".join(_groups(own)) or own.text
        remark = " ".join(filter(None, (cause.detail if cause else None, own.hint)))
        yield name, own.page, own.status, text, own.ascii, own.confidence, remark


def _csv_row(result: Result, entry_columns: Sequence[str], fields: Sequence[str]) -> list[Any]:
    cause, entry = result.reason or result.error, getattr(result, "entry", None) or {}
    row = [getattr(result, name) for name in _COLUMNS]
    row += [
        result.text and _MARK + with_ascii_digits(" / ".join(_groups(result)) or result.text),
        " / ".join(_groups(result)) if len(_groups(result)) > 1 else None,
        result.alternatives[0].text if result.alternatives and not result.text else None,
        *((cause.code, cause.detail) if cause else (None, None)),
        result.angle,
        result.box and " ".join(map(str, result.box)),
        *(entry.get(name) for name in entry_columns),
    ]
    for name in fields:
        own = getattr(result, "fields", {}).get(name)
        row += [_in_one(own), own.status, own.confidence] if own else [None] * 3
    return row


def _in_one(field: Result) -> str | None:
    """A number's groups stay apart, since 58.14 is not 5814."""
    return "/".join(map(with_ascii_digits, _groups(field))) if field.ascii else field.text


def _groups(result: Result) -> list[str]:
    return getattr(result, "groups", None) or []
