"""The review queue: keep items, hand them to keyers, and give their answers back."""

import math
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import islice

from inkmoment.errors import (
    BrokenRuleError,
    ConflictError,
    InkmomentError,
    OptionError,
    StaleItemError,
    StorageError,
    UnknownItemError,
)
from inkmoment.pages.forms.reader import Stock
from inkmoment.review.checking import listed_entry, warnings_for
from inkmoment.review.index import Audit, Index
from inkmoment.review.items import KeptTemplate, Keying, ReviewItem, SavedItem, State
from inkmoment.review.keying import typed_parts, unkeyed_rejects, with_keying
from inkmoment.review.store import ItemStore
from inkmoment.settings import Settings

POLL_SECONDS = 0.1  # between two looks at the feed, for whoever waits on it
_SHARE_FOR_REJECTS = 0.2  # of the queue's items and bytes, which nothing else may take


@dataclass
class ReviewPage:
    """`total` items pass the filters, and `next` is the `after` of the following page. `counts`,
    `audits` and `models`, which lists templates too, are of the whole queue."""

    items: list[ReviewItem]
    total: int
    next: str | None
    counts: dict[str, int]
    audits: list[Audit]
    models: list[str]


@dataclass
class KeyedItems:
    """Items in the order in which they were keyed or marked unreadable. Send `next` as `after` to
    get those that follow."""

    items: list[ReviewItem]
    next: str


class ReviewQueue:
    """The review queue of a data folder. Any number of threads and processes may share it."""

    def __init__(self, settings: Settings, stock: Stock | None = None) -> None:
        self._settings, self._stock = settings, stock or Stock.of(settings)
        self._store = ItemStore(settings.data_dir / "review", settings.max_review_days)

    def add(self, item: ReviewItem, image: bytes) -> None:
        """Keep an item, or raise a `StorageError` that says why there is no room."""
        with self._store.changing() as index:
            self._check_room(index, item.result["status"] == "rejected", len(image))
            self._store.add(item, image)

    def check_room(self, is_reject: bool) -> None:
        """Raise what `add` would for a full queue, before any image is prepared for it."""
        with self._store.looking() as index:
            self._check_room(index, is_reject, 0)

    def get(self, item_id: str) -> ReviewItem:
        item = self._store.load(item_id)
        if item.kind == "form" and not (item.template or item.result.get("fields")):
            # Release 1.2 kept no template. No field was read, so today's cannot mislabel any.
            with suppress(InkmomentError):
                template = self._stock.templates.get(item.read_by)
                item.template = KeptTemplate.of(item.read_by, template)
        return item

    def image(self, item_id: str) -> bytes:
        return self._store.image(item_id)

    def items(
        self, state: State | None = None, model: str | None = None, ref: str | None = None
    ) -> Iterator[ReviewItem]:
        """Go through the items, oldest first. `model` may also name a template."""
        with self._store.looking() as index:
            ids = [entry.id for entry in index.by_age(state, model)]
        return (item for item in self._still_there(ids) if ref in (None, item.ref))

    def page(
        self,
        state: State | None = None,
        model: str | None = None,
        after: str = "",
        limit: int = 100,
    ) -> ReviewPage:
        """Give up to `limit` of the `items`, from `after` an id."""
        with self._store.looking() as index:
            ids = [entry.id for entry in islice(index.by_age(state, model, after), limit + 1)]
            total, counts = index.count(state, model), index.counts()
            audits, names = index.audits(), index.names()
        following = ids[limit - 1] if len(ids) > limit else None
        items = list(self._still_there(ids[:limit]))
        return ReviewPage(items, total, following, counts, audits, names)

    def counts(self) -> dict[str, int]:
        with self._store.looking() as index:
            return index.counts()

    def audits(self) -> list[Audit]:
        with self._store.looking() as index:
            return index.audits()

    def keyed(
        self, after: str = "", wait: float = 0, model: str | None = None, limit: int = 100
    ) -> KeyedItems:
        """Give the items keyed `after` a cursor, waiting up to `wait` seconds for the first."""
        if not re.fullmatch("[0-9]{0,20}", after):
            raise OptionError("Option 'after' takes the `next` of an earlier reply.")
        end = time.monotonic() + wait
        while not (found := self._keyed_after(int(after or 0), model, limit)).items:
            if time.monotonic() >= end:
                break
            after = found.next
            time.sleep(POLL_SECONDS)
        return found

    def lease(
        self, model: str | None = None, holder: str | None = None, after: str = ""
    ) -> ReviewItem | None:
        """Hold the oldest waiting item, from `after` an id, that is free or already `holder`'s."""
        with self._store.looking() as index:
            if not index.count("waiting", model):
                return None
        with self._store.changing() as index:
            now = time.time()
            free = (
                entry.id
                for entry in index.by_age("waiting", model, after)
                if entry.held_until <= now or (holder and entry.holder == holder)
            )
            item = next((item for item in self._still_there(free) if item.state == "waiting"), None)
            if item:
                self._hold(item, holder)
        return item

    def hold(self, item_id: str, holder: str | None = None) -> ReviewItem:
        """Take or renew the hold on a waiting item, unless someone else has it."""
        with self._editing(item_id) as item:
            if (
                item.leased_until
                and item.leased_until > datetime.now(UTC)
                and item.holder != holder
            ):
                raise ConflictError("Another keyer has this item open.")
            if item.state == "waiting":
                self._hold(item, holder)
        return item

    def release(self, item_id: str, holder: str | None = None) -> None:
        """End `holder`'s hold, so that the item is handed out again. Another's hold stays."""
        with self._editing(item_id) as item:
            if item.leased_until and item.holder == holder:
                item.leased_until = item.holder = None
                self._store.save(item)

    def check(self, item_id: str, keying: Keying) -> list[str]:
        """Say which of the item's rules the texts of a keying break, and save nothing."""
        return self._warnings(self.get(item_id), keying)

    def key(
        self, item_id: str, keying: Keying, if_match: str | None = None, strict: bool = False
    ) -> SavedItem:
        """Save a keying. `if_match` is the `etag` that the keyer saw, or an If-Match header.

        With `strict`, a keying that has warnings is refused.
        """
        warnings = self.check(item_id, keying)  # It may load a list, which the lock must not await.
        with self._editing(item_id) as before:
            _check_unchanged(before, if_match)
            item = with_keying(before, keying)
            if item.fields and (missing := unkeyed_rejects(item)):
                warnings.append(f"These rejected fields are still to key: {', '.join(missing)}.")
            if strict and warnings:
                raise BrokenRuleError(" ".join(warnings))
            item.entry = self._entry(item, keying)
            self._store.save(item)
        return SavedItem(**dict(item), warnings=warnings)

    def delete(self, item_id: str, if_match: str | None = None) -> None:
        with self._store.changing():
            if if_match not in (None, "*"):  # Otherwise a damaged record can be deleted too.
                _check_unchanged(self.get(item_id), if_match)
            self._store.remove(item_id)

    def sweep(self) -> None:
        """Remove the files of items that are too old, and what a kill left half done."""
        self._store.sweep()

    @contextmanager
    def _editing(self, item_id: str) -> Iterator[ReviewItem]:
        self._store.load(item_id)  # An unknown id is refused before the lock makes a folder.
        with self._store.changing():
            yield self.get(item_id)

    def _still_there(self, ids: Iterable[str]) -> Iterator[ReviewItem]:
        for item_id in ids:
            with suppress(UnknownItemError):
                yield self.get(item_id)

    def _keyed_after(self, cursor: int, model: str | None, limit: int) -> KeyedItems:
        items: list[ReviewItem] = []
        while not items:  # An empty page means the end, so deleted items must not make one.
            with self._store.looking() as index:
                wanted = (e for e in index.by_keying(cursor) if model is None or model in e.names)
                entries = list(islice(wanted, limit))
                is_last = len(entries) < limit
                cursor = max(cursor, index.last_sequence) if is_last else entries[-1].sequence
            items = list(self._still_there(entry.id for entry in entries))
            if is_last:
                break
        return KeyedItems(items, str(cursor))

    def _hold(self, item: ReviewItem, holder: str | None) -> None:
        length = timedelta(seconds=self._settings.review_hold_seconds)
        item.leased_until, item.holder = datetime.now(UTC) + length, holder
        self._store.save(item)

    def _warnings(self, item: ReviewItem, keying: Keying) -> list[str]:
        return [
            warning
            for part, text in typed_parts(item, keying)
            if text is not None
            for warning in warnings_for(item, part, text, self._stock)
        ]

    def _entry(self, item: ReviewItem, keying: Keying) -> dict[str, str] | None:
        if not keying.text:
            return None
        ((part, _),) = typed_parts(item, keying)
        return listed_entry(part, keying.text, self._stock)

    def _check_room(self, index: Index, is_reject: bool, image_bytes: int) -> None:
        for setting, limit, needed in (
            ("ITEMS", self._settings.max_review_items, len(index.entries) + 1),
            ("BYTES", self._settings.max_review_bytes, index.image_bytes + image_bytes),
        ):
            reserved = 0 if is_reject else min(limit - 1, math.ceil(_SHARE_FOR_REJECTS * limit))
            if needed > limit - reserved:
                extent = "" if needed > limit else " for all but rejects"
                raise StorageError(
                    f"The review queue is full{extent} (INKMOMENT_MAX_REVIEW_{setting}). Delete"
                    " some items."
                )


def _check_unchanged(item: ReviewItem, if_match: str | None) -> None:
    """A proxy that compresses replies marks their tags as weak, so that mark is passed over."""
    if if_match is None:
        return
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
    if not tags & {"*", item.etag.strip('"')}:
        raise StaleItemError(
            f"This item has been keyed by {item.keyer or 'someone else'} since you opened it. Look"
            " at that keying, and send its ETag to replace it."
        )
