"""The options of reading an envelope."""

from typing import Self

from pydantic import Field, model_validator

from inkmoment.fields.options import FieldOptions
from inkmoment.model.model import Rotation

_LENGTHS = range(3, 19)


class EnvelopeOptions(FieldOptions):
    rotation: Rotation = Field("any", description="`upright` if no envelope lies otherwise.")

    @model_validator(mode="after")
    def _check_what_is_sought(self) -> Self:
        if not (self.length or self.format or self.directory is not None):
            raise ValueError(
                "Give one of the options 'length', 'format' and 'directory', so that the code can"
                " be told from the envelope's other numbers"
            )
        if self.length and self.length not in _LENGTHS:
            raise ValueError(f"Option 'length': a code has {_LENGTHS[0]} to {_LENGTHS[-1]} digits")
        return self
