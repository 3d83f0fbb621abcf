"""Name the columns of an uploaded table, and find the one that is asked for."""

from collections import Counter
from collections.abc import Sequence

from inkmoment.tables import TableError
from inkmoment.text import ascii_digits, tidy


def cell_at(cells: Sequence[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def column_name(titles: Sequence[str], place: int) -> str:
    return cell_at(titles, place) or f"column_{place + 1}"


def named_column(wanted: str, titles: list[str], table: list[list[str]]) -> int:
    """By its title, or its number from 1."""
    wanted = tidy(wanted)
    names = [column_name(titles, place) for place in range(max(map(len, [titles, *table])))]
    for place, name in enumerate(names):
        if name.casefold() == wanted.casefold():
            return place
    if (number := ascii_digits(wanted)) and 0 < int(number[:9]) <= len(names):
        return int(number) - 1
    raise TableError(f"it has no column {wanted[:40]!r}. It has {listed(names)}")


def other_columns(titles: list[str], place: int, width: int) -> list[str]:
    """Their names. One without a title of its own is named for its place."""
    count = max(width + 1, max((i + 1 for i, title in enumerate(titles) if title), default=0))
    titles, uses = titles + [""] * count, Counter(titles)
    return [
        titles[i] if titles[i] and uses[titles[i]] == 1 else f"{titles[i] or 'column'}_{i + 1}"
        for i in range(count)
        if i != place
    ]


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:20])
