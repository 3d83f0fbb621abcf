"""What reading gives back. The routes send these same fields as JSON."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from inkmoment.arrays import Box
from inkmoment.model.recipe import Form

Status: TypeAlias = Literal["read", "rejected", "blank", "error"]
Kind: TypeAlias = Literal["glyph", "field", "text", "envelope", "form"]


@dataclass(slots=True)
class Alternative:
    text: str
    confidence: float


@dataclass(slots=True)
class Cause:
    """A stable `code` for programs, and a `detail` for people."""

    code: str
    detail: str


@dataclass(slots=True)
class Outcome:
    """What became of one page."""

    source: str | None
    page: int
    status: Status = "blank"
    error: Cause | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __getitem__(self, name: str) -> Any:
        """So that code written for the JSON reply works on a result too."""
        return self.to_dict()[name]


@dataclass(slots=True)
class Result(Outcome):
    """Only a `read` result has `text`. A `rejected` one has a `reason`, and keeps `alternatives`.

    `box` is x, y, width and height of the ink. `angle`, given with `rotation=any`, is how far the
    character lies turned anticlockwise, in degrees from -180 to 180. `hint` names a better way
    to read such an image, and `review_id` is given where it was kept for keying. `ref` is the
    caller's own name for the piece.
    """

    text: str | None = None
    ascii: str | None = None
    form: Form | None = None
    confidence: float | None = None
    box: Box | None = None
    alternatives: list[Alternative] = field(default_factory=list)
    angle: float | None = None
    reason: Cause | None = None
    hint: str | None = field(default=None, kw_only=True)
    review_id: str | None = field(default=None, kw_only=True)
    ref: str | None = field(default=None, kw_only=True)

    def place(self, on_page: Callable[[Box], Box]) -> None:
        """Move its boxes from the part that was read to the whole page."""
        self.box = self.box and on_page(self.box)


@dataclass(slots=True)
class Threshold:
    threshold: float
    vouched: bool


@dataclass(slots=True)
class Rejection:
    """The confidence that a read needed. `vouched` is false, with a `warning`, where the model's
    held-out data was too little to show the `max_error` asked for. `cluttered` is given where
    images that are not clean scans needed more. `vouched_by` says whose data the threshold was
    checked on."""

    threshold: float
    vouched: bool = True
    warning: str | None = None
    cluttered: Threshold | None = None
    vouched_by: str | None = None

    def needed(self, cluttered: bool) -> float:
        return self.cluttered.threshold if cluttered and self.cluttered else self.threshold
