"""One kept page: what was read, and what a person says is written there."""

import secrets
import time
import unicodedata
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from inkmoment.errors import OptionError
from inkmoment.reading.results import Kind
from inkmoment.text import tidy, with_ascii_digits
from inkmoment.words.folding import folded

FORMAT_VERSION = 1
ID_PATTERN = r"[0-9a-f]{32}"

State: TypeAlias = Literal["waiting", "keyed", "unreadable"]


def _plain(text: str) -> str:
    if any(unicodedata.category(mark) in ("Cc", "Cs") for mark in text):
        raise ValueError("it has a control character")
    return tidy(text)


_Text: TypeAlias = Annotated[str, Field(max_length=200), AfterValidator(_plain)]


class Keying(BaseModel):
    """What is written, or null if nobody could read it. A form takes `fields` in its place: by
    name, a text, true or false for a checkbox, or null."""

    model_config = ConfigDict(extra="forbid")

    text: _Text | None = None
    fields: dict[str, _Text | bool | None] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.fields and "text" not in self.model_fields_set:
            raise ValueError('send {"text": "…"}, or {"text": null} if it is unreadable')
        if self.text == "" or (self.fields and self.text):
            raise ValueError("give a text that is not empty, or null, or a form's fields")
        return self


def new_id() -> str:
    """They sort by age."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


def made_at(item_id: str) -> float:
    return int(item_id[:14], 16) / 1e6


class ReviewItem(BaseModel):
    format_version: int = FORMAT_VERSION
    id: str = Field(default_factory=new_id)
    created: datetime = Field(default_factory=lambda: datetime.now(UTC))
    state: State = "waiting"
    kind: Kind
    model: str
    version: str
    options: dict[str, Any] = Field(description="Those that the request gave.")
    result: dict[str, Any] = Field(description="As the reply had it.")
    width: int
    height: int
    media_type: str
    audited: bool = Field(description="It is a read that was drawn at random, or with all others.")
    text: str | None = None
    fields: dict[str, str | None] | None = Field(default=None, description="Of a keyed form.")
    agrees: bool | None = Field(default=None, description="Of a read, once a person has seen it.")
    leased_until: datetime | None = None

    def key(self, keying: Keying) -> None:
        if (self.kind == "form") != bool(keying.fields) and (keying.text or keying.fields):
            wanted = "fields" if self.kind == "form" else "text"
            raise OptionError(f"An item of the kind {self.kind} is keyed with {wanted!r}.")
        read = self.result.get("fields") or {}
        if unknown := sorted(set(keying.fields or ()) - set(read)):
            raise OptionError(f"No field {unknown[0][:80]!r} was read on this form.")
        self.text, self.leased_until = keying.text, None
        self.fields = {
            name: str(own).lower() if isinstance(own, bool) else own
            for name, own in (keying.fields or {}).items()
        } or None
        self.state = "keyed" if self.text or self.fields else "unreadable"
        if self.result["status"] == "read":
            pairs = [(own, read[name]) for name, own in (self.fields or {}).items()]
            self.agrees = all(
                truth is not None and _bare(truth) == _bare(own["text"] or "")
                for truth, own in pairs or [(self.text, self.result)]
            )


def _bare(text: str) -> str:
    """Without what people type differently."""
    return "".join(filter(str.isalnum, with_ascii_digits(folded(text)))) or text
