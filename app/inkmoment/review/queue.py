"""The review queue, on disk, so that replicas share it and a kill loses nothing.

<data>/review/items/<id>.json           the record, replaced atomically
<data>/review/items/<id>.<size>.image   written before the record, and removed before it
"""

import logging
import os
import re
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from inkmoment.errors import StorageError, UnknownItemError
from inkmoment.review.items import FORMAT_VERSION, ID_PATTERN, Keying, ReviewItem, State, made_at
from inkmoment.settings import Settings
from inkmoment.storage import locked, write_atomically

LEASE = timedelta(minutes=5)
_FILE = re.compile(rf"({ID_PATTERN})\.(?:json|([0-9]+)\.image)")
_STAYS_FULL = 1  # seconds for which a full queue is not looked at again
_log = logging.getLogger("inkmoment")


@dataclass
class Audit:
    """Of one model's audited reads that are in the queue and have been keyed."""

    model: str
    kind: str
    keyed: int
    wrong: int
    error_rate: float


class _Brief(NamedTuple):
    state: State
    model: str
    kind: str
    models: set[str]  # by which it can be asked for
    agrees: bool | None  # of an audited read
    leased_until: datetime | None


class ReviewQueue:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._folder = settings, settings.data_dir / "review"
        self._items = self._folder / "items"
        self._briefs: dict[str, tuple[tuple[int, int], _Brief]] = {}
        self._full = 0.0, ""  # until when, and why

    def add(self, item: ReviewItem, image: bytes) -> None:
        """A `StorageError` says why there is no room."""
        self.check_room()
        with locked(self._folder):
            self._items.mkdir(mode=0o700, exist_ok=True)
            sizes, settings = self._swept(), self._settings
            if len(sizes) >= settings.max_review_items:
                raise self._no_room("ITEMS", _STAYS_FULL)
            if sum(sizes.values()) + len(image) > settings.max_review_bytes:
                raise self._no_room("BYTES", 0)
            write_atomically(self._items / f"{item.id}.{len(image)}.image", image, self._folder)
            self._save(item)

    def check_room(self) -> None:
        if time.monotonic() < self._full[0]:
            raise StorageError(self._full[1])

    def get(self, item_id: str) -> ReviewItem:
        try:
            if re.fullmatch(ID_PATTERN, item_id) and not self._has_expired(item_id):
                item = ReviewItem.model_validate_json(self._record(item_id).read_bytes())
                if item.format_version == FORMAT_VERSION:
                    return item
        except OSError:
            pass
        except ValueError:
            _log.error("The record of review item %s is damaged.", item_id)
        raise _unknown(item_id)

    def image(self, item_id: str) -> bytes:
        self.get(item_id)
        with suppress(OSError, StopIteration):
            return next(self._items.glob(f"{item_id}.*.image")).read_bytes()
        raise _unknown(item_id)

    def ids(self, state: State | None = None, model: str | None = None) -> list[str]:
        """Oldest first."""
        return [
            item_id
            for item_id, own in self._index().items()
            if state in (None, own.state) and (model is None or model in own.models)
        ]

    def those(self, ids: Iterable[str]) -> Iterator[ReviewItem]:
        """That are still there."""
        for item_id in ids:
            with suppress(UnknownItemError):
                yield self.get(item_id)

    def counts(self) -> dict[str, int]:
        states = Counter(own.state for own in self._index().values())
        return {state: states[state] for state in ("waiting", "keyed", "unreadable")}

    def audits(self) -> list[Audit]:
        seen = [own for own in self._index().values() if own.agrees is not None]
        wrong = Counter((own.model, own.kind) for own in seen if not own.agrees)
        return [
            Audit(*key, count, wrong[key], wrong[key] / count)
            for key, count in sorted(Counter((own.model, own.kind) for own in seen).items())
        ]

    def lease(self, model: str | None = None) -> ReviewItem | None:
        """The oldest waiting item that nobody else has been given."""
        if not self._items.exists():
            return None
        with locked(self._folder):
            now, briefs = datetime.now(UTC), self._index()
            free = (
                item_id
                for item_id, own in briefs.items()
                if own.state == "waiting" and (own.leased_until or now) <= now
                if model is None or model in own.models
            )
            if item := next(self.those(free), None):
                item.leased_until = now + LEASE
                self._save(item)
        return item

    def key(self, item_id: str, keying: Keying) -> ReviewItem:
        with self._holding(item_id):
            (item := self.get(item_id)).key(keying)
            self._save(item)
        return item

    def delete(self, item_id: str) -> None:
        with self._holding(item_id):
            for path in [*self._items.glob(f"{item_id}.*.image"), self._record(item_id)]:
                path.unlink(missing_ok=True)
        self._full = 0.0, ""

    def sweep(self) -> None:
        """Remove what is too old, and what a kill left half done."""
        if self._items.exists():
            with suppress(StorageError), locked(self._folder):
                self._swept()

    @contextmanager
    def _holding(self, item_id: str) -> Iterator[None]:
        if not (re.fullmatch(ID_PATTERN, item_id) and self._record(item_id).exists()):
            raise _unknown(item_id)
        with locked(self._folder):
            yield

    def _swept(self) -> dict[str, int]:
        """Under the lock. The size of each image that stays."""
        for leftover in self._folder.glob(".*.partial"):
            leftover.unlink(missing_ok=True)
        names = [found for own in self._entries() if (found := _FILE.fullmatch(own.name))]
        files = Counter(own[1] for own in names)
        sizes = {}
        for own in names:
            if files[own[1]] < 2 or self._has_expired(own[1]):
                (self._items / own[0]).unlink(missing_ok=True)
            elif own[2]:
                sizes[own[1]] = int(own[2])
        return sizes

    def _index(self) -> dict[str, _Brief]:
        """Only the records that have changed are read again."""
        known, briefs = self._briefs, {}
        for entry in sorted(self._entries(), key=lambda own: own.name):
            item_id = entry.name.removesuffix(".json")
            if re.fullmatch(ID_PATTERN, item_id) and not self._has_expired(item_id):
                with suppress(OSError, UnknownItemError):
                    stamp, held = (entry.inode(), entry.stat().st_ctime_ns), known.get(item_id)
                    is_known = held and held[0] == stamp
                    briefs[item_id] = held if held and is_known else (stamp, self._brief(item_id))
        self._briefs = briefs
        return {item_id: brief for item_id, (_, brief) in briefs.items()}

    def _brief(self, item_id: str) -> _Brief:
        item = self.get(item_id)
        models, agrees = {item.model, *item.model.split(",")}, item.agrees if item.audited else None
        name = item.options.get("template", item.model)
        return _Brief(item.state, name, item.kind, {name, *models}, agrees, item.leased_until)

    def _entries(self) -> list[os.DirEntry[str]]:
        try:
            return list(os.scandir(self._items))
        except OSError:
            return []

    def _has_expired(self, item_id: str) -> bool:
        return time.time() - made_at(item_id) > self._settings.max_review_days * 86400

    def _record(self, item_id: str) -> Path:
        return self._items / f"{item_id}.json"

    def _save(self, item: ReviewItem) -> None:
        write_atomically(self._record(item.id), item.model_dump_json().encode(), self._folder)

    def _no_room(self, limit: str, seconds: float) -> StorageError:
        cause = f"The review queue is full (INKMOMENT_MAX_REVIEW_{limit}). Delete some items."
        self._full = time.monotonic() + seconds, cause
        return StorageError(cause)


def _unknown(item_id: str) -> UnknownItemError:
    return UnknownItemError(f"There is no review item {item_id[:40]!r}. It may have been deleted.")
