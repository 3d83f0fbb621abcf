"""Which codes a field may hold, by their length and by the symbols at each place.

A code is a string with one symbol for each character. A digit's symbol is its ASCII digit, so that
a code is the same in every script.
"""

from dataclasses import dataclass

from inkmoment.model.model import Model

DIGITS = "0123456789"
_FIRST_LETTER = 0x10000


def reads_digits(model: Model) -> bool:
    return all(digit is not None and len(digit) == 1 for digit in model.ascii)


def symbols_of(model: Model) -> list[str]:
    """Return the symbol of each label. A letter may take several code points, but has one."""
    if reads_digits(model):
        return [digit or "" for digit in model.ascii]
    return [chr(_FIRST_LETTER + number) for number in range(len(model.labels))]


@dataclass(frozen=True)
class Pattern:
    """`places` has the symbols allowed at each of the first places, and `later` those after them.

    With no `lengths`, any length is allowed. Where `later` is None, any symbol is.
    """

    lengths: tuple[int, ...] = ()
    places: tuple[str, ...] = ()
    later: str | None = None

    def at(self, place: int) -> str | None:
        return self.places[place] if place < len(self.places) else self.later

    def may_end_at(self, length: int) -> bool:
        return length in self.lengths if self.lengths else length > 0

    def fits(self, code: str) -> bool:
        return (
            self.may_end_at(len(code))
            and all(map(str.__contains__, self.places, code))
            and (self.later is None or not code[len(self.places) :].strip(self.later))
        )


ANYTHING = Pattern()
