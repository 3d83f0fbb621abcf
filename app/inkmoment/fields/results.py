"""What reading a field gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from inkmoment.arrays import Box
from inkmoment.reading.results import Result


@dataclass(slots=True)
class Character:
    text: str
    confidence: float
    box: Box


@dataclass(slots=True)
class FieldResult(Result):
    """`groups` are the runs of a read's `text` between its separators, and `model` names the model
    that fits best. `entries` are the directory's rows for a code that was read, and `entry` is the
    first. `empty_places` count from 1. `angle` is 0, 90, 180 or -90.

    `written` is a number that was read, with its sign and marks, in ASCII. `value` is an amount's
    or a date's. A reject has neither, and its `guess` is the best hypothesis: that one's value if
    it has one, and else what is written.
    """

    characters: list[Character] = field(default_factory=list)
    entry: dict[str, str] | None = None
    empty_places: list[int] = field(default_factory=list)
    groups: list[str] | None = None
    model: str | None = None
    entries: list[dict[str, str]] | None = None
    written: str | None = field(default=None, kw_only=True)
    value: str | None = field(default=None, kw_only=True)
    guess: str | None = field(default=None, kw_only=True)

    def place(self, on_page: Callable[[Box], Box]) -> None:
        Result.place(self, on_page)  # `super` does not work in a dataclass with slots.
        for character in self.characters:
            character.box = on_page(character.box)
