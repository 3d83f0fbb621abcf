"""The rules that a request's options set for what a field may hold."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

from inkmoment.fields.check_digits import CHECKS
from inkmoment.fields.formats import FORMATS
from inkmoment.fields.options import ANY_DIGIT, CodeOptions, FieldOptions
from inkmoment.fields.pattern import ANYTHING, DIGITS, Pattern
from inkmoment.fields.values import amount_of, date_of
from inkmoment.fields.written import Written
from inkmoment.reading.results import Cause
from inkmoment.scripts import SCRIPTS, Script, script_of
from inkmoment.text import with_ascii_digits

MISFIT = Cause("wrong_format", "What is written does not fit the length or the digits asked for.")
NOT_LISTED = Cause("not_listed", "The code that is written is not in the directory.")
CHECK_FAILED = Cause("check_failed", "The number that is written does not pass its check digit.")
_NO_VALUE = {
    "amount": Cause(
        "wrong_format",
        "A mark in this amount neither parts thousands nor has few enough digits after it to be"
        " the decimal mark. The option 'decimals' says how many may follow that.",
    ),
    "date": Cause("wrong_format", "What is written is not a day of this calendar, in this order."),
}


class Listing(Protocol):
    """A list of the valid codes, such as a `Directory`."""

    @property
    def lengths(self) -> tuple[int, ...]:
        """The lengths that its codes have, where that says something about a field."""

    def __contains__(self, code: str) -> bool: ...

    def has_prefix(self, code: str, /) -> bool: ...

    def entries(self, code: str) -> list[dict[str, str]]:
        """Return the rows of a listed code."""


@dataclass(frozen=True)
class Rules:
    """`covers_marks` says whether a reading is only right if its sign and its marks are."""

    pattern: Pattern = ANYTHING
    directory: Listing | None = None
    check: str | None = None
    covers_marks: bool = True
    kind: str | None = None
    decimals: int = 0
    calendar: str | None = None
    order: str | None = None

    @classmethod
    def of(
        cls, options: CodeOptions, directory: Listing | None = None, symbols: str | None = None
    ) -> Self:
        """Gather the rules of these options. `symbols` are those that `only` allows."""
        is_a_code = options.format or options.pattern or options.check or directory is not None
        rules = cls(_pattern(options, symbols), directory, options.check, not is_a_code)
        if not isinstance(options, FieldOptions):
            return replace(rules, covers_marks=False)
        return replace(
            rules, **options.model_dump(include={"kind", "decimals", "calendar", "order"})
        )

    @property
    def lengths(self) -> tuple[int, ...]:
        """The lengths to expect, if any are known."""
        return self.pattern.lengths or (() if self.directory is None else self.directory.lengths)

    @property
    def restricts_codes(self) -> bool:
        return self.pattern != ANYTHING or self.directory is not None or self.check is not None

    def broken_by(self, code: str) -> Cause | None:
        """Return the first rule that a code breaks, whatever its marks."""
        if not self.pattern.fits(code):
            return MISFIT
        if self.directory is not None and code not in self.directory:
            return NOT_LISTED
        return CHECK_FAILED if self.check and not CHECKS[self.check].passes(code) else None

    def value_of(self, written: Written, script: Script | None) -> str | None:
        """Return an amount's or a date's value. The script gives the defaults for dates."""
        if self.kind == "date":
            script = script or SCRIPTS["latin"]
            return date_of(
                written, self.calendar or script.calendar, self.order or script.date_order
            )
        return amount_of(written, self.decimals) if self.kind == "amount" else None

    @property
    def no_value(self) -> Cause | None:
        """Why a number that has no value is rejected, if it needs one."""
        return _NO_VALUE[self.kind] if self.kind else None


def violations(
    text: str,
    options: CodeOptions,
    directory: Listing | None = None,
    script: Script | None = None,
) -> list[Cause]:
    """Return the rules that a typed number breaks. By default its own digits give its script."""
    only = with_ascii_digits("".join(options.only)) if options.only else None
    rules, written = Rules.of(options, directory, only), Written.parse(text)
    found = [rules.broken_by(written.code)]
    if rules.value_of(written, script or script_of(filter(str.isdecimal, text))) is None:
        found.append(rules.no_value)
    return [cause for cause in found if cause]


def _pattern(options: CodeOptions, symbols: str | None) -> Pattern:
    places = [DIGITS if digit == ANY_DIGIT else digit for digit in options.pattern or ""]
    if options.format and (first := FORMATS[options.format].first_digits) != DIGITS:
        places[:1] = [_shared(first, places[0] if places else None)]
    return Pattern(options.lengths, tuple(_shared(place, symbols) for place in places), symbols)


def _shared(symbols: str, others: str | None) -> str:
    return "".join(symbol for symbol in symbols if others is None or symbol in others)
