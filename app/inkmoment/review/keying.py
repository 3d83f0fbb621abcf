"""Enter what a person has typed into an item."""

from datetime import UTC, datetime

from inkmoment.errors import OptionError
from inkmoment.review.items import Keying, ReviewItem
from inkmoment.review.parts import WHOLE_PAGE, Part, as_text, parts_of
from inkmoment.text import with_ascii_digits
from inkmoment.words.folding import folded


def typed_parts(item: ReviewItem, keying: Keying) -> list[tuple[Part, str | None]]:
    """Pair each part that `keying` speaks of with its text, which is None if it is unreadable."""
    if (item.kind == "form") != bool(keying.fields) and (keying.text or keying.fields):
        wanted = "fields" if item.kind == "form" else "text"
        raise OptionError(f"An item of the kind {item.kind} is keyed with {wanted!r}.")
    parts = {part.name: part for part in parts_of(item)}
    typed = keying.fields or ({WHOLE_PAGE: keying.text} if keying.text else {})
    if unknown := sorted(set(typed) - set(parts)):
        raise OptionError(f"This form has no field {unknown[0][:80]!r}.")
    return [
        (parts[name], None if value is None else as_text(value)) for name, value in typed.items()
    ]


def with_keying(item: ReviewItem, keying: Keying) -> ReviewItem:
    """Give a copy of the item with the keying in it. A form's fields add to those keyed before.

    A form stays waiting until each of its rejected fields has been keyed or marked unreadable.
    """
    typed = {part.name: text for part, text in typed_parts(item, keying)}
    fields = (item.fields or {}) | typed if keying.fields else None
    item = item.model_copy(update={"text": keying.text, "fields": fields, "keyer": keying.keyer})
    if fields and unkeyed_rejects(item) and item.state != "keyed":
        item.state, item.keyed_at, item.agrees = "waiting", None, None
        return item
    is_legible = bool(item.text) or bool(
        fields and any(fields.get(part.name, "") is not None for part in parts_of(item))
    )
    item.state = "keyed" if is_legible else "unreadable"
    item.keyed_at, item.leased_until, item.holder = datetime.now(UTC), None, None
    if item.result["status"] == "read":
        keyed = fields or {WHOLE_PAGE: item.text}
        checked = [part for part in parts_of(item) if part.name in keyed]
        item.agrees = is_legible and all(_agrees(part, keyed[part.name]) for part in checked)
    return item


def unkeyed_rejects(item: ReviewItem) -> list[str]:
    """Name the rejected fields of a form that nobody has keyed."""
    keyed = item.fields or {}
    return [part.name for part in parts_of(item) if part.is_rejected and part.name not in keyed]


def _agrees(part: Part, text: str | None) -> bool:
    if text is None:
        return False
    if part.result.get("value") is not None:  # An amount's mark, or a date's order, matters.
        return part.keyed_value(text) == part.read_value()
    return _bare(text) in (_bare(part.read_value()), _bare(part.result.get("text") or "\0"))


def _bare(text: str) -> str:
    """Drop what people type differently: the script of digits, marks, and forms of letters."""
    return "".join(filter(str.isalnum, with_ascii_digits(folded(text)))) or text
