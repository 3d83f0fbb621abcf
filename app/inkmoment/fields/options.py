"""The options of reading a field."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from inkmoment.fields.check_digits import CHECKS
from inkmoment.fields.formats import FORMATS
from inkmoment.fields.values import CALENDARS, ORDERS
from inkmoment.model.model import Rotation
from inkmoment.reading.options import LabelOptions
from inkmoment.text import tidy, with_ascii_digits

LONGEST_FIELD = 64  # characters
ANY_DIGIT = "#"


def _as_pattern(text: str) -> str:
    pattern = with_ascii_digits(tidy(text))
    if not re.fullmatch(f"[0-9{ANY_DIGIT}]{{1,{LONGEST_FIELD}}}", pattern):
        raise ValueError(
            f"it takes 1 to {LONGEST_FIELD} characters, each a digit or {ANY_DIGIT} for any digit."
            f" In a URL, write {ANY_DIGIT} as %23"
        )
    return pattern


class CodeOptions(LabelOptions):
    """What may be known of a code, whether it is cut out or on an envelope."""

    length: int | None = Field(
        None, ge=1, le=LONGEST_FIELD, description="The number of characters, where known."
    )
    format: Literal[tuple(FORMATS)] | None = Field(None, description="A named postal format.")  # type: ignore[valid-type]
    directory: str | None = Field(None, description="The name of an uploaded list of valid codes.")
    pattern: Annotated[str, AfterValidator(_as_pattern)] | None = Field(
        None,
        examples=["09#########"],
        description="A digit stands for itself, and `#` for any digit.",
    )
    check: Literal[tuple(CHECKS)] | None = Field(  # type: ignore[valid-type]
        None, description="A check digit, which may settle a doubtful digit but no clear one."
    )
    rotation: Rotation = Field("upright", description="`any` tries the four quarter turns.")

    @property
    def lengths(self) -> tuple[int, ...]:
        """The lengths that all of these options allow, or none if they allow any."""
        allowed = [set(lengths) for lengths in self._lengths_by_option().values()]
        return tuple(sorted(set.intersection(*allowed))) if allowed else ()

    def _lengths_by_option(self) -> dict[str, tuple[int, ...]]:
        found: dict[str, tuple[int, ...]] = {}
        if self.length:
            found[f"length={self.length}"] = (self.length,)
        if self.format:
            found[f"format={self.format}"] = FORMATS[self.format].lengths
        if self.pattern:
            found[f"pattern={self.pattern}"] = (len(self.pattern),)
        if self.check and (length := CHECKS[self.check].length):
            found[f"check={self.check}"] = (length,)
        return found

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if (by_option := self._lengths_by_option()) and not self.lengths:
            each = (
                f"{option} has {' or '.join(map(str, lengths))} digits"
                for option, lengths in by_option.items()
            )
            raise ValueError(f"These options disagree on the length: {', but '.join(each)}")
        return self


class FieldOptions(CodeOptions):
    kind: Literal["amount", "date"] | None = Field(
        None, description="Give the number's `value`, and reject what has none."
    )
    decimals: int = Field(
        0, ge=0, le=20, description="The most digits that may follow an amount's decimal mark."
    )
    calendar: Literal[tuple(CALENDARS)] | None = Field(  # type: ignore[valid-type]
        None, description="A date's calendar: `jalali` for a model of Persian, else `gregorian`."
    )
    order: Literal[ORDERS] | None = Field(  # type: ignore[valid-type]
        None, description="A date's order from the left: `ymd` for a model of Persian, else `dmy`."
    )

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        for option, kind in (("decimals", "amount"), ("calendar", "date"), ("order", "date")):
            if getattr(self, option) and self.kind != kind:
                raise ValueError(f"Option {option!r} needs kind={kind}")
        return self
