"""Find where a table keeps a lexicon's entries, and which of its rows are only headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from inkmoment.columns import cell_at, column_name, filled_cells, listed, named_column, plain_title
from inkmoment.errors import LexiconError
from inkmoment.tables import Row

ARABIC_LETTER = re.compile("[\u0621-\u064a\u066e-\u06d3\ufb50-\ufdff\ufe70-\ufefc]")

_PREAMBLE = 10  # rows that may come before the titles
_SHORT_TABLE = 100  # rows. In fewer, even a column of provinces may hardly repeat itself.

# The patterns below match text as `plain_title` spells it.
_REGION = r"استان|شهرستان|بخش|دهستان|کشور|(ال)?(محافظه|منطقه|ولایه|دوله)"
_TOWN = r"شهر|روستا|ابادی|(ال)?(مدینه|بلده|قریه)"
_NOUN = rf"({_REGION}|{_TOWN}|نام|اسم|کلمه|واژه|ردیف|کد|الاسم|الکلمه|خانوادگی|العائله)( ?ها)?"
_ARABIC_TITLE = re.compile(rf"((نام|اسم) ?)?{_NOUN}")
_COMPOUND_TITLE = re.compile(rf"(نام|اسم) ?{_NOUN}")
_LATIN_TITLE = re.compile(
    r"(\w+[ -])?(words?|entry|entries|text|labels?|names?|surnames?|towns?|city|cities)|column \d+"
)
_REGION_TITLE = re.compile(
    rf"((نام|اسم) ?)?({_REGION})|(province|state|county|district|region|governorate)( name)?"
)
_TOWN_TITLE = re.compile(rf"((نام|اسم) ?)?({_TOWN})|(town|city|village)( name)?")
_CAPTION = re.compile(r"(فهرست|لیست|جدول|اسامی|قائمه|اسماء|list|table)\W+\w.*|#.*|.*:")
_SECTION_HEADING = re.compile(rf"({_REGION}|جمع|منبع|المصدر|صفحه)\W+\w.*")
# Iran's provinces, apart from those that are named for a town.
_PROVINCE = re.compile(
    r"(استان|محافظه) .+|فارس|گیلان|مازندران|خوزستان|کردستان|لرستان|هرمزگان|گلستان|البرز|مرکزی"
    r"|(خراسان|اذربایجان|سیستان|چهار ?محال|کهگیلویه).*"
)


@dataclass
class Layout:
    """`start` is the first row of data, and `place` the entries' column. `is_wide` is whether most
    rows have several cells, and `warnings` tell of what had to be guessed."""

    start: int
    place: int
    titles: list[str]
    captions: list[Row]
    is_wide: bool
    warnings: list[str]

    def is_heading(self, cells: list[str]) -> bool:
        """Tell a caption that is repeated on a later page, or the heading of a section."""
        if any(cells == caption for _, caption in self.captions):
            return True
        if not self.is_wide or filled_cells(cells) > 1:
            return False
        text = plain_title("".join(cells))
        return bool(_CAPTION.fullmatch(text) or _SECTION_HEADING.fullmatch(text))


def has_a_word(cells: list[str]) -> bool:
    return any(map(ARABIC_LETTER.search, cells))


def find_layout(rows: Sequence[Row], wanted: str | None) -> Layout:
    """Judge by a table's first rows. `wanted` is a column's title, or its number from 1."""
    is_wide = 2 * sum(filled_cells(cells) > 1 for _, cells in rows) > len(rows)
    captions, titles = _preamble(rows, wanted, is_wide)
    start = len(captions) + bool(titles)
    if not (table := [cells for _, cells in rows[start:]]):
        raise LexiconError("The list is empty. Send one entry a line, with any further columns.")
    if wanted is not None:
        return Layout(start, named_column(wanted, titles, table), titles, captions, is_wide, [])
    place, *rivals = _likely_columns(titles, table)
    warnings = []
    if rivals:
        warnings.append(
            f"The entries were taken from {column_name(titles, place)!r}, and could also be in"
            f" {listed([column_name(titles, rival) for rival in rivals])}. The option 'column'"
            " chooses."
        )
    if not titles and _ARABIC_TITLE.fullmatch(plain_title(first := cell_at(table[0], place))):
        warnings.append(
            f"{first!r} in line {rows[start][0]} was kept as an entry. If it is a title, give it as"
            " the option 'column'."
        )
    return Layout(start, place, titles, captions, is_wide, warnings)


def _preamble(
    rows: Sequence[Row], wanted: str | None, is_wide: bool
) -> tuple[list[Row], list[str]]:
    """Give the captions above the table, and its titles if it has any."""
    table = [cells for _, cells in rows]
    count = 0  # of the first rows, which are captions whether or not titles follow
    for place, cells in enumerate(table[:_PREAMBLE]):
        is_narrow, below = is_wide and filled_cells(cells) == 1, table[place + 1 :]
        is_caption = bool(below) and _is_caption(rows[place], rows[place + 1], is_wide)
        if not is_narrow and (_names(wanted, cells) or _are_titles(cells, below, is_caption)):
            if is_wide and len(below) > 1 and _heads_titles(cells, below[0], wanted):
                return list(rows[: place + 1]), below[0]
            return list(rows[:place]), cells
        if is_caption and count == place:
            count += 1
        elif not (is_narrow or (is_wide and below and _has_more_titles(below[0], cells))):
            break
    return list(rows[:count]), []


def _names(wanted: str | None, cells: list[str]) -> bool:
    if not wanted or wanted.isdecimal():
        return False
    return plain_title(wanted) in map(plain_title, cells)


def _heads_titles(cells: list[str], following: list[str], wanted: str | None) -> bool:
    """Tell the upper row of a header of two, which only groups the columns."""
    if _names(wanted, cells) or any(map(_is_known_title, cells)):
        return False
    return any(map(_is_known_title, following)) and _are_titles(following, [])


def _has_more_titles(cells: list[str], above: list[str]) -> bool:
    return filled_cells(cells) > filled_cells(above) and any(map(_is_known_title, cells))


def _is_known_title(cell: str) -> bool:
    return any(title.fullmatch(plain_title(cell)) for title in (_LATIN_TITLE, _ARABIC_TITLE))


def _is_caption(row: Row, following: Row, is_wide: bool) -> bool:
    line, cells = row
    text = plain_title(next(filter(None, cells), ""))
    if _CAPTION.fullmatch(text) and (filled_cells(cells) == 1 or _are_titles(following[1], [])):
        return True
    if filled_cells(cells) > 1:
        return False
    words, is_set_apart = len(text.split()), following[0] > line + 1
    if is_wide:
        return words > 2 or is_set_apart or bool(_SECTION_HEADING.fullmatch(text))
    is_foreign = not has_a_word(cells) and has_a_word(following[1])
    is_longer = words > 1 + len("".join(following[1]).split())
    is_above_title = _is_known_title("".join(following[1]))
    return words > 1 and (is_foreign or is_above_title or (is_set_apart and is_longer))


def _are_titles(cells: list[str], below: list[list[str]], is_caption: bool = False) -> bool:
    titles = list(map(plain_title, cells))
    if is_caption or any(map(str.isdecimal, cells)):
        return False
    if any(_LATIN_TITLE.fullmatch(title) or _COMPOUND_TITLE.fullmatch(title) for title in titles):
        return True
    if filled_cells(cells) < 2:  # "Town" in the list's own language may be one of its words.
        return False
    heads_numbers = any(
        cell and 2 * sum(cell_at(row, place).isdecimal() for row in below) > len(below)
        for place, cell in enumerate(cells)
    )
    return heads_numbers or not has_a_word(cells) or any(map(_ARABIC_TITLE.fullmatch, titles))


def _likely_columns(titles: list[str], table: list[list[str]]) -> list[int]:
    """Give the columns of words that neither name regions nor repeat themselves, best first."""
    words: dict[int, set[str]] = {}
    for cells in table:
        for place, cell in enumerate(cells):
            if ARABIC_LETTER.search(cell):
                words.setdefault(place, set()).add(cell)
    plain = {place: plain_title(cell_at(titles, place)) for place in sorted(words)}
    towns = [place for place, title in plain.items() if _TOWN_TITLE.fullmatch(title)]
    most = max(map(len, words.values()), default=0)

    def names_regions(place: int) -> bool:
        if _REGION_TITLE.fullmatch(plain[place]):
            return bool(towns) or len(words[place]) < most
        provinces = sum(bool(_PROVINCE.fullmatch(plain_title(word))) for word in words[place])
        return not plain[place] and 4 * provinces >= len(words[place])

    places = [place for place in plain if not names_regions(place)] or list(plain)
    most = max((len(words[place]) for place in places), default=0)
    places = [place for place in places if 3 * len(words[place]) > 2 * most] or [0]
    if places[0] in towns or len(table) >= _SHORT_TABLE:
        return places[: 1 if places[0] in towns else None]
    return sorted(places, key=lambda place: (place not in towns, -len(words.get(place, ()))))
