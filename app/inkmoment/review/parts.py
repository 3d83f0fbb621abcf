"""The parts of an item that have a value: each field of a form, or else the whole page.

A field's kind is only data here, so a new kind needs no change to the desk's routes or tables.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from inkmoment.review.items import ReviewItem
from inkmoment.text import with_ascii_digits

WHOLE_PAGE = "value"  # the name of the only part of an item that is not a form
BETWEEN_CHOICES = "; "
YES_OR_NO_KINDS = "checkbox", "signature"

Origin: TypeAlias = Literal["read", "keyed", "blank", "waiting", "unreadable"]

_RULES_OF_CODES = "format", "directory", "pattern", "check"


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
