"""What the queue needs to know of every item, held in memory and kept in order."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, get_args

from inkmoment.review.items import ReviewItem, State


@dataclass(frozen=True, slots=True)
class Entry:
    """An item without its reading or its keying, so that the index holds nobody's address."""

    id: str
    state: State
    kind: str
    read_by: str  # a template, or a model
    version: str
    names: list[str]  # of the template and the models by which it can be asked for
    agrees: bool | None  # of an audited read
    keyed_at: float | None  # Unix time, as is `held_until`
    held_until: float
    holder: str | None
    image_bytes: int
    modified: int  # the record's time of change, in nanoseconds
    sequence: int  # its place in the feed, or 0 while it is waiting

    @classmethod
    def of(cls, item: ReviewItem, image_bytes: int, modified: int, sequence: int) -> Self:
        return cls(
            id=item.id,
            state=item.state,
            kind=item.kind,
            read_by=item.read_by,
            version=item.version,
            names=sorted({item.read_by, item.model, *item.model.split(",")} - {""}),
            agrees=item.agrees if item.audited else None,
            keyed_at=item.keyed_at.timestamp() if item.keyed_at else None,
            held_until=item.leased_until.timestamp() if item.leased_until else 0,
            holder=item.holder,
            image_bytes=image_bytes,
            modified=modified,
            sequence=sequence,
        )


@dataclass
class Audit:
    """The audited reads of one version of a model that are in the queue and have been keyed."""

    model: str
    kind: str
    keyed: int
    wrong: int
    error_rate: float
    version: str


class Index:
    """Sorted lists and running counts, so that no question needs a look at every item."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.entries: dict[str, Entry] = {}
        self.image_bytes = 0
        self.last_sequence = 0
        self._ids: defaultdict[tuple[State | None, str | None], list[str]] = defaultdict(list)
        self._feed: list[tuple[int, str]] = []
        self._verdicts: Counter[tuple[str, str, str, bool]] = Counter()

    def put(self, entry: Entry) -> None:
        self.drop(entry.id)
        self.entries[entry.id] = entry
        for ids in self._lists_of(entry):
            insort(ids, entry.id)
        if entry.sequence:
            insort(self._feed, (entry.sequence, entry.id))
            self.last_sequence = max(self.last_sequence, entry.sequence)
        self._count(entry, 1)

    def drop(self, item_id: str) -> None:
        if not (entry := self.entries.pop(item_id, None)):
            return
        for ids in self._lists_of(entry):
            del ids[bisect_left(ids, item_id)]
        if entry.sequence:
            del self._feed[bisect_left(self._feed, (entry.sequence, item_id))]
        self._count(entry, -1)

    def drop_before(self, first_id: str) -> None:
        ids = self._ids[None, None]
        for item_id in reversed(ids[: bisect_left(ids, first_id)]):
            self.drop(item_id)

    def count(self, state: State | None, name: str | None) -> int:
        return len(self._ids.get((state, name), ()))

    def counts(self) -> dict[str, int]:
        return {state: self.count(state, None) for state in get_args(State)}

    def names(self) -> list[str]:
        """List the models and templates that have items."""
        named = (name for (state, name), ids in self._ids.items() if ids and not state)
        return sorted(name for name in named if name and "," not in name)

    def by_age(self, state: State | None, name: str | None, after: str = "") -> Iterator[Entry]:
        """Go through the entries whose id comes `after` the given one, oldest first."""
        ids = self._ids.get((state, name), [])
        for place in range(bisect_right(ids, after), len(ids)):
            yield self.entries[ids[place]]

    def by_keying(self, after: int) -> Iterator[Entry]:
        """Go through the entries that were keyed `after` this sequence number, in that order."""
        for place in range(bisect_left(self._feed, (after + 1, "")), len(self._feed)):
            yield self.entries[self._feed[place][1]]

    def audits(self) -> list[Audit]:
        audits = []
        for model, kind, version in sorted({key[:3] for key in +self._verdicts}):
            wrong = self._verdicts[model, kind, version, False]
            keyed = wrong + self._verdicts[model, kind, version, True]
            audits.append(Audit(model, kind, keyed, wrong, wrong / keyed, version))
        return audits

    def _lists_of(self, entry: Entry) -> Iterator[list[str]]:
        for state in (None, entry.state):
            for name in (None, *entry.names):
                yield self._ids[state, name]

    def _count(self, entry: Entry, step: int) -> None:
        self.image_bytes += step * entry.image_bytes
        if entry.agrees is not None:
            self._verdicts[entry.read_by, entry.kind, entry.version, entry.agrees] += step
