"""The options of reading a field."""

from typing import Literal, Self

from pydantic import Field, model_validator

from inkmoment.fields.formats import FORMATS
from inkmoment.model.model import Rotation
from inkmoment.reading.options import LabelOptions


class FieldOptions(LabelOptions):
    length: int | None = Field(
        None, ge=1, le=64, description="The number of characters, where known."
    )
    format: Literal[tuple(FORMATS)] | None = Field(None, description="A named postal format.")  # type: ignore[valid-type]
    directory: str | None = Field(None, description="The name of an uploaded list of valid codes.")
    rotation: Rotation = Field("upright", description="`any` tries the four quarter turns.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (
            self.length
            and self.format
            and self.length not in (lengths := FORMATS[self.format].lengths)
        ):
            raise ValueError(
                f"Option 'length' is {self.length}, but format={self.format} has"
                f" {' or '.join(map(str, lengths))} digits"
            )
        return self
