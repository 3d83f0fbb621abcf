"""Find where a table keeps its postal codes: by the titles, and by what the columns hold."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from inkmoment.columns import cell_at, column_name, filled_cells, listed, named_column, plain_title
from inkmoment.errors import DirectoryError
from inkmoment.fields.directory import LONGEST_CODE
from inkmoment.tables import Row
from inkmoment.text import ascii_digits

_GROUPING = re.compile(r"(?<=\d)[\s\-\u2010-\u2015\u2212\u200c]+(?=\d)")
# These patterns match titles as `plain_title` spells them.
_POSTAL_WORDS = (
    r"(post(al)?|zip|pin)\W*(codes?|no\.?|number)?(?<!post)|code\W*postal|plz"
    r"|کد\W*پستی|(ال)?(رمز|رقم)\W*(ال)?بریدی|ਪਿੰਨ\W*ਕੋਡ|पिन\W*कोड"
)
_POSTAL_TITLE = re.compile(_POSTAL_WORDS)
_QUALIFIED_TITLE = re.compile(rf"(?<![^\W\d])({_POSTAL_WORDS})(?![^\W\d])")  # "ZIP (5 digits)"
_CODE_TITLE = re.compile(r"\W*code|کد")
_SERIAL_TITLE = re.compile(r"#|(s[lr]?\W*)?no\.?|n[°o]|id|row|index|serial|م|ردیف")
_PREAMBLE = 10  # rows that may come before the first code
_POSTAL_LENGTHS = range(4, 11)
_FEWEST_COUNTED = 3  # rows; fewer do not show that they are only numbered


class Layout(NamedTuple):
    """The first row of data, the codes' column, and the header if there is one."""

    start: int
    place: int
    titles: list[str]

    @property
    def column(self) -> str:
        return column_name(self.titles, self.place)


def code_in(cell: str) -> str | None:
    if cell.isascii() and cell.isdigit():
        return cell
    # Spreadsheets keep leading zeros by writing '0123 or ="0123".
    return ascii_digits(_GROUPING.sub("", cell.removeprefix("'").removeprefix("=").strip('"')))


def has_a_code(cells: list[str]) -> bool:
    return any(map(code_in, cells))


def not_a_code(line: int, cell: str) -> DirectoryError:
    is_number = re.fullmatch(r"\d[\d.,]*([eE]\+?\d+)?", cell) and not cell.isdecimal()
    hint = " A spreadsheet took it for a number: format the column as text." if is_number else ""
    return DirectoryError(
        f"Line {line}: {cell[:40]!r} is not a code of 1 to {LONGEST_CODE} digits.{hint}"
    )


def find_layout(rows: Sequence[Row], wanted: str | None = None) -> Layout:
    """Judge by a table's first rows. `wanted` is a column's title, or its number from 1."""
    start, titles = _header(rows)
    table = [cells for _, cells in rows[start:] if not _is_a_remark(cells)]
    place = _chosen(titles, table) if wanted is None else named_column(wanted, titles, table)
    line, above = rows[start - 1] if start else (0, [])
    cell = cell_at(above, place)
    if not _is_a_remark(above) and sum(map(str.isdecimal, cell)) > len(cell) / 2:
        raise not_a_code(line, cell)  # It is no title, but a mistyped code.
    return Layout(start, place, titles)


def _is_a_remark(cells: list[str]) -> bool:
    is_marked = bool(cells) and cells[0].startswith("#") and cells[0] != "#"
    return is_marked and not any(code_in(cell) or _names_codes(cell) for cell in cells[1:])


def _names_codes(title: str) -> bool:
    return any(pattern.fullmatch(plain_title(title)) for pattern in (_POSTAL_TITLE, _CODE_TITLE))


def _header(rows: Sequence[Row]) -> tuple[int, list[str]]:
    """Give the place of the first row of data, and the titles."""
    first = [(i, row) for i, row in enumerate(rows) if not _is_a_remark(row[1])][: _PREAMBLE + 1]
    for place, (_, cells) in first:
        if any(map(_names_codes, cells)) and not any(map(code_in, cells)):
            return place + 1, cells
    above: list[str] = []
    for place, (_, cells) in first:
        if any(map(code_in, cells)):
            is_lone_title = filled_cells(cells) == 1 and any(
                _QUALIFIED_TITLE.search(plain_title(title)) for title in above
            )
            return place, above if filled_cells(above) > 1 or is_lone_title else []
        above = cells
    if not first:
        raise DirectoryError("The list is empty. Send one code a line, with any further columns.")
    line, cells = first[min(1, len(first) - 1)][1]
    raise not_a_code(line, cells[0])


def _chosen(titles: list[str], table: list[list[str]]) -> int:
    plain = list(map(plain_title, titles))
    if places := [place for place, title in enumerate(plain) if _POSTAL_TITLE.fullmatch(title)]:
        return places[0]
    numeric = _numeric_columns(table)
    if titled := {i: numeric[i] for i in numeric if _QUALIFIED_TITLE.search(cell_at(plain, i))}:
        if len(titled) == 1:
            return min(titled)
        numeric = titled
    counters = {i for i, codes in numeric.items() if _counts_rows(codes, cell_at(plain, i))}
    likely = [i for i, codes in numeric.items() if i not in counters and _look_postal(codes)]
    for place, title in enumerate(plain):
        if _CODE_TITLE.fullmatch(title) and not (place in counters and likely):
            return place
    if len(likely) > 1:  # Many codes go to one bin or district, so such columns repeat themselves.
        most = max(len(set(numeric[place])) for place in likely)
        likely = [place for place in likely if 2 * len(set(numeric[place])) > most]
    if len(likely) > 1:
        raise _unclear("could each be", titles, likely)
    if places := likely or [place for place in numeric if place not in counters]:
        return places[0]
    if padded := [place for place in numeric if len(numeric[place][0]) in _POSTAL_LENGTHS]:
        return padded[0]  # 00001, 00002 and so on
    if len(table) < _FEWEST_COUNTED or max(map(len, table)) == 1:
        return min(numeric, default=0)
    raise _unclear("seems to number the rows, and no other column holds", titles, [*counters][:1])


def _numeric_columns(table: list[list[str]]) -> dict[int, list[str]]:
    """Give the codes in each column that mostly holds codes, or else in each that holds any."""
    found: dict[int, list[str]] = {}
    for cells in table:
        for place, cell in enumerate(cells):
            if code := code_in(cell):
                found.setdefault(place, []).append(code)
    return {i: codes for i, codes in sorted(found.items()) if 2 * len(codes) >= len(table)} or found


def _counts_rows(codes: list[str], title: str) -> bool:
    numbers = [int(code[:LONGEST_CODE]) for code in codes]
    if _SERIAL_TITLE.fullmatch(title) and not (_look_postal(codes) and numbers[0] > 1):
        return True
    steps = [second - first == 1 for first, second in pairwise(numbers)]
    return numbers[0] <= 1 and 2 * sum(steps) >= len(steps)


def _look_postal(codes: list[str]) -> bool:
    return Counter(map(len, codes)).most_common(1)[0][0] in _POSTAL_LENGTHS


def _unclear(why: str, titles: list[str], places: list[int]) -> DirectoryError:
    return DirectoryError(
        f"{listed([column_name(titles, place) for place in places])} {why} the codes."
        " Name their column"
        " with the option 'column', or title it 'postcode'."
    )
