"""Options from the query string and the body, and their description for OpenAPI."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import parse_qs

from pydantic import Field, ValidationError

from inkmoment.errors import OptionError
from inkmoment.fields.options import FieldOptions
from inkmoment.pages.envelopes.options import EnvelopeOptions
from inkmoment.pages.forms.options import FormOptions
from inkmoment.reading.extraction import FeatureOptions
from inkmoment.reading.options import DecisionOptions, GlyphOptions, Options
from inkmoment.reading.reconstruction import ReconstructionOptions
from inkmoment.reading.versions import DEFAULT_TEXT_MODEL
from inkmoment.review.keeping import ReviewOptions
from inkmoment.words.options import TextOptions

AnyOptions = TypeVar("AnyOptions", bound=Options)

_ABOUT_MODEL = "`name`, or `name@version` to pin one. The default is a setting."
_MODEL = Field(None, examples=["persian-digits"], description=_ABOUT_MODEL)
_MODELS = Field(
    None,
    examples=["persian-digits", "persian-digits,latin-digits"],
    description=f"{_ABOUT_MODEL} List several, with commas, for mixed scripts of digits.",
)
_REGION = {"type": "string", "pattern": r"^\d+,\d+,[1-9]\d*,[1-9]\d*$"}
_LONGEST_CACHED = 2**12  # bytes of a query
_LISTS = ("only", "parts", "words")  # comma-separated, and may be repeated too


class ReadingQuery(ReviewOptions, DecisionOptions):
    """The options that every reading route takes."""


class GlyphQuery(ReadingQuery, GlyphOptions):
    model: str | None = _MODEL


class FieldQuery(ReadingQuery, FieldOptions):
    model: str | None = _MODELS


class EnvelopeQuery(ReadingQuery, EnvelopeOptions):
    model: str | None = _MODELS


class FormQuery(ReadingQuery, FormOptions):
    template: str = Field(description="The name of an uploaded template.")


class TextQuery(ReadingQuery, TextOptions):
    model: str = Field(
        DEFAULT_TEXT_MODEL, description="`arabic-text`, or your own; `name@version` pins one."
    )


def parse_query(
    kind: type[AnyOptions], query: bytes, in_body: Mapping[str, Any] | None = None
) -> AnyOptions:
    """Parse the options of the query, together with any that came in the body."""
    if not in_body and len(query) <= _LONGEST_CACHED:
        return _cached(kind, query)  # type: ignore[return-value]
    values = _values_in(kind, query)
    for name, value in (in_body or {}).items():
        if name in values:
            raise OptionError(f"Option {name!r} is in both the query and the body. Give it once.")
        is_bare = name == "order" and not isinstance(value, list)
        values[name] = _joined(kind, name, [str(value)]) if is_bare else value
    return kind.parse(values)


def from_form(kind: type[Options], fields: Mapping[str, list[str]]) -> dict[str, Any]:
    """Give the options in a form's text fields. A list may also have an entry on each line."""
    values = {}
    for name, texts in fields.items():
        if name in _LISTS:
            texts = [line for text in texts for line in text.strip().splitlines() or [""]]
        values[name] = _joined(kind, name, texts)
    return values


def has_a_bad_value(kind: type[Options], query: bytes) -> bool:
    """Tell whether the query has a fault that no further options could mend."""
    try:
        kind.model_validate(_values_in(kind, query))
    except ValidationError as error:
        return any(fault["loc"] and fault["type"] != "missing" for fault in error.errors())
    return False


@lru_cache(256)  # Clients repeat one query, and validating it costs a third of reading a glyph.
def _cached(kind: type[Options], query: bytes) -> Options:
    return kind.parse(_values_in(kind, query))


def _values_in(kind: type[Options], query: bytes) -> dict[str, Any]:
    texts = parse_qs(query.decode(errors="replace"), keep_blank_values=True)
    return {name: _joined(kind, name, given) for name, given in texts.items()}


def _joined(kind: type[Options], name: str, given: list[str]) -> str | list[str]:
    """Make one value of all the texts that were given for an option."""
    if name == "order" and kind is ReconstructionOptions:
        return ",".join(given).split(",")
    if len(given) > 1 and name not in _LISTS:
        raise OptionError(f"Option {name[:80]!r} is given {len(given)} times. Give it once.")
    return ",".join(given)


def described(kind: type[Options]) -> list[dict[str, Any]]:
    parameters = []
    for name, schema in kind.model_json_schema()["properties"].items():
        # A query has no null: an option is simply left out.
        schema |= next(iter(schema.pop("anyOf", [{}])))
        schema = {
            key: value for key, value in schema.items() if key != "title" and value is not None
        }
        if kind is FeatureOptions and "default" in schema:
            # Generated clients send every declared default, and `model` excludes them all.
            default = json.dumps(schema.pop("default")).strip('["]')
            schema["description"] += f" By default `{default}`."
        parameter = {
            "name": name,
            "in": "query",
            "description": schema.pop("description"),
            "schema": _REGION if name == "region" else schema,
        }
        if kind.model_fields[name].is_required():
            parameter["required"] = True
        parameters.append(parameter | ({"explode": False} if name in _LISTS else {}))
    return parameters
