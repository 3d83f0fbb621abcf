"""A stored template: a blank form and its fields.

The file is safetensors, with the blank as a grey PNG in `png`, and the fields in its description.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

import cv2
import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from inkmoment.arrays import Box, Pixels
from inkmoment.errors import TemplateError, UnknownTemplateError
from inkmoment.packing import packed, unpacked
from inkmoment.pages.forms.blank import Blank
from inkmoment.reading.options import as_box
from inkmoment.shelf import Shelf

FORMAT_VERSION = 1

FieldKind: TypeAlias = Literal["digits", "letters", "text", "checkbox"]

_MODELS = {"digits": "persian-digits", "letters": "persian-letters", "text": "persian-text"}
_OPTIONS: dict[FieldKind, set[str]] = {
    "digits": {"model", "cells", "length", "format", "directory", "only"},
    "letters": {"model", "cells", "length", "only"},
    "text": {"model", "lexicon", "words"},
    "checkbox": set(),
}


class FormField(BaseModel):
    """`box` is x, y, width and height in the blank's pixels, and `cells` the number of equal boxes
    in it. The rest are options of the route that reads its kind."""

    model_config = ConfigDict(extra="forbid")

    name: Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]+$")]
    kind: FieldKind
    box: Annotated[Box, BeforeValidator(as_box)]
    cells: Annotated[int, Field(ge=1, le=64)] | None = None
    model: str | None = None
    length: int | None = None
    format: str | None = None
    directory: str | None = None
    only: str | list[str] | None = None
    lexicon: str | None = None
    words: str | list[str] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = set(self.model_dump(exclude_none=True)) - {"name", "kind", "box"}
        for option in sorted(given - _OPTIONS[self.kind]):
            raise ValueError(f"a field of the kind {self.kind} takes no {option!r}")
        return self

    @property
    def model_name(self) -> str:
        return self.model or _MODELS[self.kind]

    @property
    def options(self) -> dict[str, Any]:
        return self.model_dump(include=_OPTIONS[self.kind] - {"model", "cells"}, exclude_none=True)


@dataclass
class TemplateSummary:
    """`width` and `height` are the blank's, in pixels. A PDF's are those that it is rendered at."""

    name: str
    width: int
    height: int
    fields: list[dict[str, Any]]


def dump_template(grey: Pixels, size: tuple[int, int], fields: list[FormField]) -> bytes:
    """`grey` may be a reduced copy of a blank of that `size`."""
    listed = [field.model_dump(exclude_none=True) for field in fields]
    described = {"format_version": FORMAT_VERSION, "size": size, "fields": listed}
    return packed({"png": cv2.imencode(".png", grey)[1].ravel()}, described)


class Template:
    def __init__(self, data: memoryview) -> None:
        views, described = unpacked(data, FORMAT_VERSION)
        self.size: tuple[int, int] = tuple(described["size"])
        self.fields = [FormField.model_validate(field) for field in described["fields"]]
        self.png = bytes(views["png"])
        grey = cv2.imdecode(np.frombuffer(self.png, np.uint8), cv2.IMREAD_GRAYSCALE)
        if grey is None:
            raise ValueError("its blank cannot be decoded")
        self.grey = grey

    @cached_property
    def blank(self) -> Blank:
        return Blank(self.grey, self.size, [field.box for field in self.fields])

    def summary(self, name: str) -> TemplateSummary:
        fields = [json.loads(field.model_dump_json(exclude_none=True)) for field in self.fields]
        return TemplateSummary(name, *self.size, fields)


class Templates(Shelf[Template]):
    """The templates of a data folder, by name."""

    noun = "template"
    suffix = ".safetensors"
    unknown_error = UnknownTemplateError
    damaged_error = TemplateError

    def __init__(self, data_dir: Path) -> None:
        super().__init__(data_dir / "templates")

    def parse(self, data: memoryview) -> Template:
        return Template(data)
