"""The digits that a spreadsheet's number format shows for a whole number (ECMA-376, 18.8.31)."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

_LONGEST_EXACT = 15  # digits; Excel rounds longer numbers
_LONGEST_FORMAT = 255  # characters, as in Excel
# A quoted or escaped literal; a locale, colour or condition; padding or fill; any other character.
_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class _Section(NamedTuple):
    """One of a format's parts between semicolons. `prefix` is digits that it always shows first."""

    condition: tuple[str, float] | None
    prefix: str
    width: int

    def applies_to(self, number: int) -> bool:
        return self.condition is None or _COMPARISONS[self.condition[0]](number, self.condition[1])


def whole_number_text(number: int, number_format: str) -> str:
    """Write the number with the leading zeros that its format gives it, and no other marks."""
    if abs(number) >= 10**_LONGEST_EXACT:
        return f"{number:.14E}"
    for section in _sections(number_format[:_LONGEST_FORMAT]):
        if section.applies_to(number):
            return f"{'-' * (number < 0)}{section.prefix}{abs(number):0{section.width}d}"
    return str(number)


@lru_cache(256)
def _sections(number_format: str) -> list[_Section]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [_section(tokens) for tokens in sections]


def _section(tokens: list[str]) -> _Section:
    condition, prefix, width, has_begun = None, "", 0, False
    for token in tokens:
        if token in (".", "E", "e", "/") and has_begun:
            break  # What follows is of the fraction or the exponent.
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token in ("0", "#", "?"):
            width += token == "0" or width > 0
            has_begun = True
        elif not has_begun and (literal := token.strip('"\\')).isdecimal():
            prefix += literal
    return _Section(condition, prefix, max(1, width))
