"""The parts of an item that have a value: each field of a form, or else the whole page.

A field's kind is only data here, so a new kind needs no change to the desk's routes or tables.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from inkmoment.fields.options import FieldOptions
from inkmoment.fields.rules import Rules
from inkmoment.fields.written import Written
from inkmoment.review.items import ReviewItem
from inkmoment.scripts import SCRIPTS, Script, script_of
from inkmoment.text import with_ascii_digits

WHOLE_PAGE = "value"  # the name of the only part of an item that is not a form
BETWEEN_CHOICES = "; "
YES_OR_NO_KINDS = "checkbox", "signature"

Origin: TypeAlias = Literal["read", "keyed", "blank", "waiting", "unreadable"]

_RULES_OF_CODES = "format", "directory", "pattern", "check"
_RULES_OF_NUMBERS = "pattern", "check", "decimals", "calendar", "order"
_KINDS_WITH_VALUES = "amount", "date"


class FinalValue(NamedTuple):
    """The best value that is known, and where it comes from."""

    text: str
    origin: Origin


@dataclass(frozen=True)
class Part:
    """`rules` are the options that it was read under, and `result` is what came of that.

    `models` names those that may have read it.
    """

    name: str
    kind: str
    rules: dict[str, Any]
    result: dict[str, Any]
    models: list[str]

    @property
    def is_rejected(self) -> bool:
        return bool(self.result["status"] == "rejected")

    @property
    def is_code(self) -> bool:
        """Tell whether it is a number whose marks mean nothing, as in a postal code."""
        return self.kind == "envelope" or any(map(self.rules.get, _RULES_OF_CODES))

    @cached_property
    def number_options(self) -> FieldOptions:
        """Its pattern and its check digit, and what gives an amount or a date its value."""
        given = {name: self.rules[name] for name in _RULES_OF_NUMBERS if self.rules.get(name)}
        if self.rules.get("kind") in _KINDS_WITH_VALUES:
            given["kind"] = self.rules["kind"]
        return FieldOptions.parse(given)

    @property
    def script(self) -> Script | None:
        """The script in which it was read, which sets a date's calendar and order by default.

        The typed digits cannot tell it, since a keyer may type any.
        """
        if guesses := self.result.get("alternatives"):
            return script_of(guesses[0]["text"])
        return next(
            (script for script in SCRIPTS.values() if script.model in self.models[:1]), None
        )

    def read_value(self) -> str:
        """Give what was read as one text, with a number in ASCII and with its marks."""
        result = self.result
        for answer in (result.get("checked"), result.get("signed"), result.get("value")):
            if answer is not None:
                return as_text(answer)
        if not result.get("ascii"):
            return str(result.get("text") or "")
        if self.is_code:
            return str(result["ascii"])
        groups = result.get("groups") or [result["ascii"]]
        return str(result.get("written") or with_ascii_digits("/".join(groups)))

    def keyed_value(self, text: str) -> str:
        """Spell a keyed text as `read_value` would."""
        if any(map(str.isalpha, text)):
            return text
        if value := Rules.of(self.number_options).value_of(Written.parse(text), self.script):
            return value
        text = with_ascii_digits(text)
        return "".join(filter(str.isdecimal, text)) if self.is_code else text


def as_text(value: str | bool | list[str]) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return BETWEEN_CHOICES.join(value) if isinstance(value, list) else value


def parts_of(item: ReviewItem) -> list[Part]:
    """List an item's parts. The fields of a form that did not align share the form's status."""
    if item.kind != "form":
        return [Part(WHOLE_PAGE, item.kind, item.options, item.result, item.model.split(","))]
    results = item.result.get("fields") or {}
    described = {field["name"]: field for field in item.template.fields} if item.template else {}
    not_read = {"status": item.result["status"]}
    return [
        Part(
            name,
            described[name]["kind"] if name in described else _kind_shown_by(results[name]),
            described.get(name, {}),
            results.get(name, not_read),
            _models_of(described.get(name, {"model": item.model})),
        )
        for name in results or described
    ]


def final_value(item: ReviewItem, part: Part) -> FinalValue:
    """A keyed value counts before a read one."""
    if item.state == "unreadable":
        return FinalValue("", "unreadable")
    keyed = {WHOLE_PAGE: item.text} if item.text else item.fields or {}
    if part.name in keyed:
        text = keyed[part.name]
        if text is None:
            return FinalValue("", "unreadable")
        return FinalValue(part.keyed_value(text), "keyed")
    if part.result["status"] == "read":
        return FinalValue(part.read_value(), "read")
    return FinalValue("", "waiting" if part.is_rejected else "blank")


def _models_of(field: dict[str, Any]) -> list[str]:
    return [model.partition("@")[0].strip() for model in field.get("model", "").split(",") if model]


def _kind_shown_by(result: dict[str, Any]) -> str:
    """Guess the kind of a field in an item of release 1.2, which kept no template."""
    guesses = {alternative["text"] for alternative in result["alternatives"]}
    return "checkbox" if guesses == {"true", "false"} else "unknown"
