"""The items as one CSV table of read and keyed values."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from inkmoment.review.items import ReviewItem
from inkmoment.review.parts import final_value, parts_of
from inkmoment.tables import escaped

KEEP_AS_TEXT = "\u200e"  # An invisible mark, with which a spreadsheet leaves a number alone.

_FIRST = "ref", "source", "page", "state"
_LAST = "keyer", "keyed_at", "kind", "read_by", "id"
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_SAFE_IN_EXCEL = re.compile(r"-?(0|[1-9][0-9]{0,10})(\.[0-9]{0,3}[1-9])?")
_LIKE_A_NUMBER = re.compile(r"[\d ,./:+-]+")


def review_table(items: Iterable[ReviewItem], excel: bool = False) -> bytes:
    """Make a row for each item. Each value has a column, and one more that says its origin."""
    rows: list[dict[str, str]] = []
    value_titles: dict[str, None] = {}
    for item in items:
        row = {title: _attribute(item, title) for title in (*_FIRST, *_LAST)}
        for part in parts_of(item):
            is_taken = part.name in (*_FIRST, *_LAST) or part.name.endswith(".origin")
            title = f"field.{part.name}" if is_taken else part.name
            row[title], row[f"{title}.origin"] = final_value(item, part)
            value_titles |= dict.fromkeys((title, f"{title}.origin"))
        rows.append(row)
    return codecs.BOM_UTF8 + as_csv([*_FIRST, *value_titles, *_LAST], rows, excel)


def as_csv(titles: Sequence[str], rows: Iterable[Mapping[str, str]], excel: bool = False) -> bytes:
    """Write UTF-8. With `excel`, mark as text the numbers that Excel would round or shorten."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(map(escaped, titles))
    for row in rows:
        writer.writerow(safe_cell(row.get(title, ""), excel) for title in titles)
    return text.getvalue().encode()


def safe_cell(text: str, excel: bool = False) -> str:
    """Keep a spreadsheet from running the text as a formula. A negative number is none."""
    if excel and _LIKE_A_NUMBER.fullmatch(text) and not _SAFE_IN_EXCEL.fullmatch(text):
        return KEEP_AS_TEXT + text
    return text if _NEGATIVE_NUMBER.fullmatch(text) else escaped(text)


def _attribute(item: ReviewItem, name: str) -> str:
    if name == "keyed_at":
        return item.keyed_at.strftime("%Y-%m-%dT%H:%M:%SZ") if item.keyed_at else ""
    return str(getattr(item, name) or "")
