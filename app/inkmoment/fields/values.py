"""The value of an amount or a date. Each function returns None for what has no such value."""

import calendar as gregorian
import datetime
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

from inkmoment.fields.written import Written

_YEARS_AHEAD = 20  # A year of two digits lies at most so far in the future, and else in the past.


def amount_of(written: Written, decimals: int) -> str | None:
    """Return a decimal number as text, with its sign and without leading zeros.

    The last mark is the decimal one if at most `decimals` digits follow it. Any other mark must
    part thousands.
    """
    code, breaks = written.code, list(written.breaks)
    point = breaks.pop() if breaks and len(code) - breaks[-1] <= decimals else len(code)
    if not code or any(place == 0 or (point - place) % 3 for place in breaks):
        return None
    sign = "-" if written.is_negative and code.strip("0") else ""
    whole, fraction = code[:point].lstrip("0") or "0", code[point:]
    return f"{sign}{whole}.{fraction}" if fraction else sign + whole


def _jalali_days(year: int, month: int) -> int:
    # This cycle of 33 years agrees with the astronomical calendar for centuries around today.
    is_leap = (25 * year + 11) % 33 < 8
    return 31 if month <= 6 else 30 if month < 12 or is_leap else 29


class Calendar(NamedTuple):
    """`days` gives the length of a year's month, and `year` its own for a Gregorian year."""

    days: Callable[[int, int], int]
    year: Callable[[int], int]


CALENDARS = {
    "gregorian": Calendar(lambda year, month: gregorian.monthrange(year, month)[1], int),
    "jalali": Calendar(_jalali_days, lambda year: year - 621),
    # Its months begin when the moon is sighted, so any of them may have 30 days.
    "hijri": Calendar(lambda year, month: 30, lambda year: (year - 622) * 33 // 32),
}
ORDERS = "ymd", "dmy", "mdy"


def date_of(written: Written, calendar: str, order: str) -> str | None:
    """Return a day of this calendar as YYYY-MM-DD. Six or eight digits need no marks."""
    if (groups := _date_groups(written, order)) is None:
        return None
    year, month, day = (groups[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        latest = CALENDARS[calendar].year(datetime.date.today().year) + _YEARS_AHEAD
        full_year = latest - (latest - full_year) % 100
    if not (full_year and 1 <= int(month) <= 12):
        return None
    if not 1 <= int(day) <= CALENDARS[calendar].days(full_year, int(month)):
        return None
    return f"{full_year:04}-{int(month):02}-{int(day):02}"


def _date_groups(written: Written, order: str) -> list[str] | None:
    code, groups = written.code, written.groups()
    if len(groups) == 3:
        return groups
    edges = [0, *accumulate(len(code) - 4 if part == "y" else 2 for part in order)]
    if len(code) not in (6, 8) or not set(written.breaks) <= set(edges):
        return None
    return [code[start:stop] for start, stop in pairwise(edges)]
