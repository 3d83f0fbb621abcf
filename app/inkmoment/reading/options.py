"""The options of reading, checked in the same way for the library, the CLI and the routes."""

import difflib
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from inkmoment.arrays import Box
from inkmoment.errors import OptionError
from inkmoment.model.model import Rotation

_MOST_SEARCHED = 50


def split_commas(value: Any) -> Any:
    return (
        [part.strip() for part in value.replace("،", ",").split(",")]
        if isinstance(value, str)
        else value
    )


def as_box(value: Any) -> Box:
    try:
        x, y, width, height = (round(float(part)) for part in split_commas(value))
    except (ValueError, TypeError, OverflowError):
        raise ValueError("it takes four numbers: x,y,width,height") from None
    if min(x, y) < 0 or min(width, height) < 1 or max(x, y, width, height) > 10**9:
        raise ValueError("x and y start from 0, and the width and height from 1, up to 10^9")
    return x, y, width, height


def one_line(text: str) -> str:
    """Refuse text with a control character, such as a line break, or with a lone surrogate."""
    if any(unicodedata.category(mark) in ("Cc", "Cs") for mark in text):
        raise ValueError("it has a control character")
    return text


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
        message = fault["msg"].removeprefix("Value error, ")
        if not fault["loc"]:
            raise OptionError(f"{message}.")
        name = str(fault["loc"][0])[:80]
        if fault["type"] == "missing":
            raise OptionError(f"Option {name!r} is required.")
        if fault["type"] != "extra_forbidden":
            raise OptionError(f"Option {name!r}: {message}.")
        close = difflib.get_close_matches(name, cls.model_fields, 1)
        hint = (
            f"Did you mean {close[0]!r}?"
            if close
            else f"The options are: {', '.join(cls.model_fields) or 'none'}."
        )
        raise OptionError(f"There is no option {name!r}. {hint}")


class DecisionOptions(Options):
    top: int = Field(3, ge=1, le=1000, description="The length of `alternatives`.")
    max_error: float | None = Field(
        None,
        gt=0,
        le=1,
        examples=[0.005],
        description="Reject what is needed for at most this share of accepted reads to be wrong.",
    )
    min_confidence: float | None = Field(
        None, ge=0, le=1, description="Reject below this confidence."
    )
    region: Annotated[Box, BeforeValidator(as_box)] | None = Field(
        None, description="`x,y,width,height`, in pixels: read only this part of each page."
    )
    ref: Annotated[str, Field(min_length=1, max_length=200), AfterValidator(one_line)] | None = (
        Field(None, description="Your own name for this piece. Results and review items carry it.")
    )
    deadline_ms: int | None = Field(
        None,
        ge=1,
        le=86_400_000,
        description="Reject as `too_late` the pages not read this long after the request arrived.",
    )

    def for_any_piece(self) -> Self:
        """Drop `ref` and `deadline_ms`, so that options which read alike compare equal."""
        if self.ref is None and self.deadline_ms is None:
            return self
        return self.model_copy(update={"ref": None, "deadline_ms": None})

    @property
    def searched(self) -> int:
        """`top`, for a reader that has to search for each alternative."""
        return min(self.top, _MOST_SEARCHED)


class LabelOptions(DecisionOptions):
    only: Annotated[tuple[str, ...], BeforeValidator(split_commas), Field(min_length=1)] | None = (
        Field(
            None, description="Comma-separated labels that can occur. Digits may be given as 0-9."
        )
    )


class GlyphOptions(LabelOptions):
    rotation: Rotation = Field(
        "upright", description="`any` reads a character turned by any angle."
    )
