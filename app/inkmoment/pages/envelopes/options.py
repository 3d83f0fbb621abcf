"""The options of reading an envelope."""

from typing import Self

from pydantic import Field, model_validator

from inkmoment.fields.options import CodeOptions
from inkmoment.model.model import Rotation

_LENGTHS = range(3, 19)


class EnvelopeOptions(CodeOptions):
    rotation: Rotation = Field("any", description="`upright` if no envelope lies otherwise.")

    @model_validator(mode="after")
    def _check_what_is_sought(self) -> Self:
        if not (self.lengths or self.directory is not None):
            raise ValueError(
                "Give one of the options 'length', 'format', 'pattern' and 'directory', so that the"
                " code can be told from the envelope's other numbers"
            )
        if not set(self.lengths) <= set(_LENGTHS):
            option = "length" if self.length else "pattern"
            raise ValueError(
                f"Option {option!r}: a code has {_LENGTHS[0]} to {_LENGTHS[-1]} digits"
            )
        return self
