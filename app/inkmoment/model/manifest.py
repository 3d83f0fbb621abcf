"""What a model file says of itself."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from inkmoment.classifiers.calibration import ErrorCurve
from inkmoment.classifiers.forecast import ErrorForecast
from inkmoment.model.recipe import Form, Recipe

FORMAT_VERSION = 1


class Calibration(BaseModel):
    """For one way of reading: what to divide scores by, and how the result did when held out."""

    model_config = ConfigDict(allow_inf_nan=False)

    temperature: Annotated[float, Field(ge=0.01, le=1000)] = 1
    curve: ErrorCurve = ErrorCurve()
    length: Annotated[int, Field(ge=1)] | None = None  # of its fields, where they all had one


class FieldCalibration(BaseModel):
    """What a model's own held-out fields showed about the confidence of whole fields.

    It holds only for the confidence network whose checksum is `made_for`. `offsets` are added to
    that network's outputs, by name. The line reader votes only if `script` says which one it is to
    read. `is_composed` says that no field was a real one.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    made_for: str
    script: str | None = None
    offsets: dict[str, Annotated[float, Field(ge=-30, le=30)]] = {}
    forecast: ErrorForecast
    is_composed: bool = False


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
    whole_fields: FieldCalibration | None = None
    # Releases up to 1.2 calibrated another confidence for fields. These are kept, and not applied.
    field: Calibration = Calibration()
    field_of_known_length: Calibration | None = None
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
