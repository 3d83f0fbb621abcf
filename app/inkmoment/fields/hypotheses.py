"""What a field may say. These never change, and `deciding.decide` makes a result of them."""

from dataclasses import dataclass, replace

from inkmoment.arrays import Box
from inkmoment.fields.results import Character
from inkmoment.reading.results import Cause


@dataclass(frozen=True)
class Hypothesis:
    """`text` is in the model's own script. Letters have no `ascii`, `written` or `value`."""

    text: str
    confidence: float
    groups: tuple[str, ...] = ()
    ascii: str | None = None
    written: str | None = None
    value: str | None = None


@dataclass(frozen=True)
class Ranking:
    """A written field's hypotheses, the likeliest first, of which there may be none.

    `refusal` says why no threshold could make it a read. The rest is of the best hypothesis: its
    `characters`, the `model` that fits it, and by how many `quarters` the page lay turned.
    """

    box: Box
    hypotheses: tuple[Hypothesis, ...] = ()
    refusal: Cause | None = None
    characters: tuple[Character, ...] = ()
    empty_places: tuple[int, ...] = ()
    model: str | None = None
    quarters: int | None = None

    @property
    def best(self) -> Hypothesis | None:
        return self.hypotheses[0] if self.hypotheses else None

    @property
    def confidence(self) -> float:
        return self.hypotheses[0].confidence if self.hypotheses else 0.0

    def given(self, chance: float) -> "Ranking":
        """Return the ranking of a field that has only this chance of being the one sought."""
        weighed = (replace(one, confidence=chance * one.confidence) for one in self.hypotheses)
        return replace(self, hypotheses=tuple(weighed))
