"""What reading a field gives back."""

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
    """`entry` is the directory's row for a code that was read. `empty_places` count from 1."""

    characters: list[Character] = field(default_factory=list)
    entry: dict[str, str] | None = None
    empty_places: list[int] = field(default_factory=list)
