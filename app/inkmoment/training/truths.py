"""What a real field's label says, and what its source's labels leave unsaid."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from inkmoment.datasets.dataset import LabelledField
from inkmoment.fields.pattern import reads_digits, symbols_of
from inkmoment.fields.written import Written
from inkmoment.model.model import Model
from inkmoment.words.folding import folded

UNKNOWN_LETTER = "?"  # No model has this symbol, so a code that holds it is never proposed.

_MOST_UNLABELLED_ZEROS = 2


@dataclass(frozen=True)
class Truth:
    """A number as it is labelled. The rest says whether its label would show such things at all.

    One that `is_a_whole_number` has no marks but those that part thousands, labelled or not.
    """

    written: Written
    shows_marks: bool = True
    shows_sign: bool = True
    shows_leading_zeros: bool = True
    is_a_whole_number: bool = False

    @property
    def codes(self) -> list[str]:
        """The strings of digits that may be written."""
        most = 0 if self.shows_leading_zeros else _MOST_UNLABELLED_ZEROS
        return ["0" * zeros + self.written.code for zeros in range(most + 1)]

    def agrees_with_marks_of(self, way: Written) -> bool:
        """Say whether the sign and the marks of one of `codes` stand where the label has them."""
        zeros = len(way.code) - len(self.written.code)
        breaks = tuple(place - zeros for place in way.breaks)
        if self.shows_sign and way.is_negative != self.written.is_negative:
            return False
        if self.shows_marks:
            return breaks == self.written.breaks
        return not (self.is_a_whole_number and way.meaning[1])


def truths_of(fields: Sequence[LabelledField]) -> list[Truth]:
    """A source whose labels never show a mark, a sign or a leading zero says nothing about them."""
    numbers = [Written.parse(field.label) for field in fields]
    by_source = defaultdict(list)
    for field, number in zip(fields, numbers, strict=True):
        by_source[field.source].append(number)
    shown = {
        source: (
            any(number.breaks for number in all_of_it),
            any(number.is_negative for number in all_of_it),
            any(number.code.startswith("0") and number.code != "0" for number in all_of_it),
        )
        for source, all_of_it in by_source.items()
    }
    return [
        Truth(number, *shown[field.source]) for field, number in zip(fields, numbers, strict=True)
    ]


def truths_for(model: Model, fields: Sequence[LabelledField]) -> list[Truth]:
    """As `truths_of`, but for a model of letters each name is spelt in that model's symbols."""
    if reads_digits(model):
        return truths_of(fields)
    symbol_of = dict(zip(map(folded, model.labels), symbols_of(model), strict=True))
    symbol_of |= dict(zip(model.labels, symbols_of(model), strict=True))

    def symbol(letter: str) -> str:
        return symbol_of.get(letter) or symbol_of.get(folded(letter), UNKNOWN_LETTER)

    names = (filter(str.isalnum, field.label) for field in fields)
    return [Truth(Written("".join(map(symbol, name)))) for name in names]
