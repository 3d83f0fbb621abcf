"""What a model file says of itself."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from inkmoment.classifiers.calibration import ErrorCurve
from inkmoment.model.recipe import Form, Recipe

FORMAT_VERSION = 1


class Calibration(BaseModel):
    """For one way of reading: what to divide scores by, and how the result did when held out."""

    model_config = ConfigDict(allow_inf_nan=False)

    temperature: Annotated[float, Field(ge=0.01, le=1000)] = 1
    curve: ErrorCurve = ErrorCurve()
    length: Annotated[int, Field(ge=1)] | None = None  # of its fields, where they all had one


class Manifest(BaseModel):
    """The classifier's outputs are `classes`, then any "not a character", then any "turned"."""

    format_version: int = FORMAT_VERSION
    recipe: Recipe
    classes: Annotated[
        list[tuple[Annotated[str, Field(min_length=1, max_length=200)], Form | None]],
        Field(min_length=2),
    ]
    upright: Calibration = Calibration()
    # For upright images that needed the separator. Without it, `upright` serves for these too.
    cluttered: Calibration | None = None
    any_rotation: Calibration = Calibration()
    field: Calibration = Calibration()
    field_of_known_length: Calibration | None = None  # without it, `field` serves for these too
    base: str | None = None
    results: dict[str, Any] = {}

    @property
    def has_non_character(self) -> bool:
        return self.recipe.training.non_characters > 0

    @property
    def has_turned(self) -> bool:
        return self.recipe.training.turned > 0

    @property
    def outputs(self) -> int:
        return len(self.classes) + self.has_non_character + self.has_turned
