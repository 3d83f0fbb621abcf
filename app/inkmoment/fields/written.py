"""A number as it is written: its digits, with its sign and the marks among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self, TypeAlias

from inkmoment.text import tidy, with_ascii_digits

# What a sign and marks mean: whether there is a minus, and before which digits a mark stands.
Marking: TypeAlias = tuple[bool, tuple[int, ...]]

_IN_ASCII = str.maketrans({"٫": "/", "٬": ",", "،": ",", "'": ",", "−": "-", "–": "-"})
_MARK_OR_DIGIT = re.compile(r"([-.,/]?)[-.,/]*([0-9])")


@dataclass(frozen=True)
class Written:
    """`code` is in ASCII digits. `marks` has a character for each place in `breaks`."""

    code: str
    is_negative: bool = False
    breaks: tuple[int, ...] = ()
    marks: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a number in any script. Marks after its last digit are dropped."""
        text = re.sub(r"[^-.,/0-9]", "", with_ascii_digits(tidy(text)).translate(_IN_ASCII))
        found = _MARK_OR_DIGIT.findall(text.lstrip("-"))
        return cls(
            "".join(digit for _, digit in found),
            text.startswith("-"),
            tuple(place for place, (mark, _) in enumerate(found) if mark),
            "".join(mark for mark, _ in found),
        )

    def __str__(self) -> str:
        mark_at = dict(zip(self.breaks, self.marks, strict=True))
        marked = (mark_at.get(place, "") + digit for place, digit in enumerate(self.code))
        return "-" * self.is_negative + "".join(marked)

    @property
    def marking(self) -> Marking:
        return self.is_negative, self.breaks

    @property
    def meaning(self) -> Marking:
        """Its marking without the points and commas that part thousands, which change nothing."""
        end, telling = len(self.code), []
        for place, mark in zip(self.breaks[::-1], self.marks[::-1], strict=True):
            if mark not in ".," or (end - place) % 3 or not self.code[:place].strip("0"):
                telling.append(end := place)
        return self.is_negative, tuple(telling[::-1])

    def groups(self, digits: str | None = None) -> list[str]:
        """Return the runs between the marks. `digits` may give the code in another script."""
        edges = sorted({0, *self.breaks, len(self.code)})
        return [(digits or self.code)[start:stop] for start, stop in pairwise(edges)]


def likeliest_meaning(ways: Sequence[Written], chances: Sequence[float]) -> tuple[int, float]:
    """Return the place of the best way that has the likeliest meaning, and that one's chance."""
    meanings = [way.meaning for way in ways]
    totals = dict.fromkeys(meanings, 0.0)
    for meaning, chance in zip(meanings, chances, strict=True):
        totals[meaning] += chance
    best = max(range(len(ways)), key=lambda place: (totals[meanings[place]], chances[place]))
    return best, totals[meanings[best]]
