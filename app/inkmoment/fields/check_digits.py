"""Check digits. Each function says whether a string of ASCII digits passes its check."""

from collections.abc import Callable
from typing import NamedTuple

# Verhoeff's scheme permutes each digit once more for every place from the right.
_VERHOEFF_PERMUTATION = 1, 5, 7, 6, 2, 8, 3, 0, 9, 4


def is_iranian_id(code: str) -> bool:
    """Check Iran's national ID number. Ten equal digits add up, but are no ID."""
    if len(code) != 10 or len(set(code)) == 1:
        return False
    remainder = sum(int(digit) * (10 - place) for place, digit in enumerate(code[:9])) % 11
    return int(code[9]) == (remainder if remainder < 2 else 11 - remainder)


def passes_luhn(code: str) -> bool:
    """Check a number by Luhn's formula, as on payment cards."""
    weighed = (int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(code)))
    return len(code) > 1 and sum(value // 10 + value % 10 for value in weighed) % 10 == 0


def passes_verhoeff(code: str) -> bool:
    """Check a number by Verhoeff's scheme, as on India's Aadhaar cards."""
    product = 0
    for place, digit in enumerate(map(int, reversed(code))):
        for _ in range(place % 8):
            digit = _VERHOEFF_PERMUTATION[digit]
        product = _dihedral_product(product, digit)
    return len(code) > 1 and product == 0


def _dihedral_product(first: int, second: int) -> int:
    """Multiply two symmetries of a pentagon: 0 to 4 are its turns, and 5 to 9 its reflections."""
    turn = (first + second if first < 5 else first - second) % 5
    return turn + 5 * ((first < 5) != (second < 5))


class Check(NamedTuple):
    """`length` is given where the scheme allows only one."""

    passes: Callable[[str], bool]
    length: int | None = None


CHECKS = {
    "ir-id": Check(is_iranian_id, 10),
    "luhn": Check(passes_luhn),
    "verhoeff": Check(passes_verhoeff),
}
