"""Name the columns of an uploaded table, and find the one that is asked for."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from inkmoment.tables import TableError
from inkmoment.text import ascii_digits, tidy, with_ascii_digits

_PLAIN_SPELLING = str.maketrans(
    dict.fromkeys("يىےۓ", "ی")
    | dict.fromkeys("كڪ", "ک")
    | dict.fromkeys("أإآ", "ا")
    | dict.fromkeys("ةۀہھ", "ه")
    | dict.fromkeys("_\u200c", " ")
    | dict.fromkeys(["ـ", "\u200d", *map(chr, range(0x64B, 0x653))], "")  # tatweel and vowel marks
)


def plain_title(title: str) -> str:
    """Spell a title in one way, whatever keyboard, case or presentation forms it was typed in."""
    plain = unicodedata.normalize("NFKC", title).casefold().translate(_PLAIN_SPELLING)
    return " ".join(with_ascii_digits(plain).split())


def cell_at(cells: Sequence[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def filled_cells(cells: Sequence[str]) -> int:
    """Count the cells of a row that hold anything."""
    return sum(map(bool, cells))


def column_name(titles: Sequence[str], place: int) -> str:
    return cell_at(titles, place) or f"column_{place + 1}"


def named_column(wanted: str, titles: list[str], table: list[list[str]]) -> int:
    """Find the place of the column that has this title, or this number from 1."""
    wanted = tidy(wanted)
    names = [column_name(titles, place) for place in range(max(map(len, [titles, *table])))]
    for spelling in (str.casefold, plain_title):
        for place, name in enumerate(names):
            if spelling(name) == spelling(wanted):
                return place
    if (number := ascii_digits(wanted)) and 0 < int(number[:9]) <= len(names):
        return int(number) - 1
    raise TableError(f"it has no column {wanted[:40]!r}. It has {listed(names)}")


def other_columns(titles: list[str], place: int, width: int) -> list[str]:
    """Name all columns but the one at `place`. A missing or repeated title gets a number."""
    count = max(width + 1, max((i + 1 for i, title in enumerate(titles) if title), default=0))
    titles, uses = titles + [""] * count, Counter(titles)
    return [
        titles[i] if titles[i] and uses[titles[i]] == 1 else f"{titles[i] or 'column'}_{i + 1}"
        for i in range(count)
        if i != place
    ]


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:20])
