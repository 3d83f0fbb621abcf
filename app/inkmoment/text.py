"""Labels and digits as text."""

import os
import unicodedata
from collections.abc import Iterable

# Direction marks and zero-width spaces, which right-to-left editors scatter around values.
_INVISIBLE = dict.fromkeys(
    [0x061C, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF, *range(0x202A, 0x202F), *range(0x2066, 0x206A)]
)


def tidy(text: str) -> str:
    """NFC, without direction marks or surrounding space."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def are_text(labels: Iterable[str]) -> bool:
    """Are there letters or words among them, and not only numbers?"""
    return any(label and not label.isdecimal() for label in labels)


def ascii_digits(text: str) -> str | None:
    """A number in any script's digits as 0-9; None for other text."""
    return (
        "".join([str(unicodedata.decimal(digit)) for digit in text]) if text.isdecimal() else None
    )


def with_ascii_digits(text: str) -> str:
    return "".join(ascii_digits(mark) or mark for mark in text)


def path_text(path: str | os.PathLike[str]) -> str:
    """A name that is not valid Unicode could be neither printed nor sent."""
    return os.fsencode(path).decode(errors="replace")
