"""The recipe of a model of joined writing."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Share = Annotated[float, Field(ge=0, le=1)]
FileName = Annotated[str, Field(pattern=r"^\w[\w.-]*$")]
Character = Annotated[str, Field(min_length=1, max_length=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class TextTraining(_Section):
    steps: Annotated[int, Field(ge=1, le=10**6)] = 8000
    rate: Annotated[float, Field(gt=0, le=0.1)] = 0.006
    distortion: Annotated[float, Field(ge=0, le=3)] = 1
    on_paper: Share = 0.12
    kept: Share = 0  # of the base's weights, in the result: it then forgets less
    holdout: Annotated[float, Field(ge=0.01, le=0.5)] = 0.06


class TextSource(_Section):
    """A data set of `lines`; one of `digits`, to make numbers of; or `fonts`, to set words in.
    `share` is its part of the lines that are shown."""

    name: FileName
    credit: str = ""
    terms: str = ""
    holds: Literal["lines", "digits", "fonts"] = "lines"
    fonts: list[FileName] = []
    share: Annotated[float, Field(gt=0, le=100)] = 1
    calibrate: bool = True


class TextRecipe(_Section):
    """`base` names the model to go on from. `spelling` gives the character for a shape."""

    kind: Literal["text"]
    description: str = ""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    base: str | None = None
    spelling: dict[Character, Character] = {}
    training: TextTraining = TextTraining()
    sources: list[TextSource] = []
