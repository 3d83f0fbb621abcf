"""What reading a form gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from inkmoment.arrays import Box
from inkmoment.fields.results import FieldResult
from inkmoment.reading.results import Result


@dataclass(slots=True)
class FormFieldResult(FieldResult):
    """As its own route would give it. A checkbox that is read has `checked`."""

    checked: bool | None = None


@dataclass(slots=True)
class FormResult(Result):
    """`corners` are the blank's on the page, as x and y, clockwise from its top left. `confidence`
    is the chance that every field is right, and `angle` how far the form lies turned."""

    corners: list[tuple[int, int]] | None = None
    fields: dict[str, FormFieldResult] = field(default_factory=dict)

    def place(self, on_page: Callable[[Box], Box]) -> None:
        Result.place(self, on_page)
        self.corners = self.corners and [on_page((x, y, 1, 1))[:2] for x, y in self.corners]
        for own in self.fields.values():
            own.place(on_page)
