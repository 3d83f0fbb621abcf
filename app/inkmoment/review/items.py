"""One kept page: what was read, and what a person says is written there."""

import hashlib
import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, computed_field, model_validator

from inkmoment.pages.forms.template import Template
from inkmoment.reading.options import one_line
from inkmoment.reading.results import Kind
from inkmoment.text import tidy

FORMAT_VERSION = 1
ID_PATTERN = r"[0-9a-f]{32}"

State: TypeAlias = Literal["waiting", "keyed", "unreadable"]

_Text: TypeAlias = Annotated[
    str, Field(max_length=200), AfterValidator(one_line), AfterValidator(tidy)
]


class Keying(BaseModel):
    """What is written, or null if nobody could read it. A form takes `fields` in its place. Each
    is a text, true or false for a checkbox, a list for several choices, or null if unreadable."""

    model_config = ConfigDict(extra="forbid")

    text: _Text | None = None
    fields: dict[str, _Text | bool | list[_Text] | None] | None = None
    keyer: _Text | None = Field(default=None, description="The name of whoever keyed it.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.fields and "text" not in self.model_fields_set:
            raise ValueError('send {"text": "…"}, or {"text": null} if it is unreadable')
        if self.text == "" or (self.fields and self.text):
            raise ValueError("give a text that is not empty, or null, or a form's fields")
        return self


class KeptTemplate(BaseModel):
    """The template as it was when the form was read. `width` and `height` are the blank's."""

    name: str
    width: int
    height: int
    fields: list[dict[str, Any]]

    @classmethod
    def of(cls, name: str, template: Template) -> Self:
        """Copy a template's fields. Each that has a model names it, also if it is the default."""
        kept = cls.model_validate(template.summary(name), from_attributes=True)
        for described, field in zip(kept.fields, template.fields, strict=True):
            with suppress(KeyError):  # Its kind is read without a model.
                described["model"] = field.model_name
        return kept


def new_id() -> str:
    """Make an id that starts with the time, so that ids sort by age."""
    return f"{id_at(time.time())}{secrets.token_hex(9)}"


def id_at(seconds: float) -> str:
    """Give the prefix of the ids that are made at this Unix time."""
    return f"{max(0, round(seconds * 1e6)):014x}"


class ReviewItem(BaseModel):
    """A page that was kept for keying."""

    format_version: int = FORMAT_VERSION
    id: str = Field(default_factory=new_id)
    created: datetime = Field(default_factory=lambda: datetime.now(UTC))
    state: State = "waiting"
    kind: Kind
    model: str
    version: str
    options: dict[str, Any] = Field(description="Those that the request gave.")
    result: dict[str, Any] = Field(description="As the reply had it.")
    template: KeptTemplate | None = None
    width: int
    height: int
    media_type: str
    audited: bool = Field(description="It is a read that was drawn at random, or with all others.")
    text: str | None = None
    fields: dict[str, str | None] | None = Field(default=None, description="Of a keyed form.")
    entry: dict[str, str] | None = Field(
        default=None, description="The row of the item's directory or lexicon for the keyed text."
    )
    agrees: bool | None = Field(default=None, description="Of a read, once a person has seen it.")
    keyed_at: datetime | None = None
    keyer: str | None = None
    leased_until: datetime | None = None
    holder: str | None = Field(default=None, description="The desk that holds it until then.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def ref(self) -> str | None:
        """The caller's own name for the piece."""
        return self.result.get("ref")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def source(self) -> str | None:
        """The name of the file that it came in."""
        return self.result.get("source")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def page(self) -> int:
        """Its page in that file, from 1."""
        return int(self.result.get("page", 1))

    @property
    def etag(self) -> str:
        """An HTTP entity tag, which changes with each keying but not with a hold."""
        answer = self.model_dump_json(include={"id", "state", "text", "fields", "keyed_at"})
        return f'"{hashlib.sha256(answer.encode()).hexdigest()[:20]}"'

    @property
    def read_by(self) -> str:
        """The name of its template, if it is a form, and otherwise that of its model."""
        if self.template:
            return self.template.name
        return str(self.options.get("template", self.model))


class SavedItem(ReviewItem):
    """An item that has just been keyed."""

    warnings: list[str] = Field(description="Where the keying breaks the item's own rules.")
