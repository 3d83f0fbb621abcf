"""What reading an envelope gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from inkmoment.arrays import Box
from inkmoment.fields.results import FieldResult


@dataclass(slots=True)
class OtherCode:
    """`confidence` is that of its digits alone."""

    text: str
    ascii: str
    confidence: float
    box: Box


@dataclass(slots=True)
class EnvelopeResult(FieldResult):
    """Of the destination's code. `confidence` covers its choice as well as its digits. `others`
    are the further codes that were seen, such as the sender's."""

    others: list[OtherCode] = field(default_factory=list)

    def place(self, on_page: Callable[[Box], Box]) -> None:
        FieldResult.place(self, on_page)
        for other in self.others:
            other.box = on_page(other.box)
