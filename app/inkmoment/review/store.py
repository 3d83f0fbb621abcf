"""The review items on disk, where replicas share them and a kill loses nothing.

<data>/review/items/<id>.json           the record, replaced atomically
<data>/review/items/<id>.<size>.image   written before the record, and removed before it
<data>/review/journal.jsonl             the index of the records, and the order of their keying

The records are the truth, and the journal is written after them. If the folder has changed since
the journal's last line, then a writer was killed in between, or was of release 1.2, which keeps no
journal. The index is then reconciled with the records.
"""

import logging
import os
import re
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from inkmoment.errors import StorageError, UnknownItemError
from inkmoment.review.index import Entry, Index
from inkmoment.review.items import FORMAT_VERSION, ID_PATTERN, ReviewItem, id_at
from inkmoment.review.journal import Journal
from inkmoment.storage import locked, write_atomically

_FILE = re.compile(rf"({ID_PATTERN})\.(?:json|([0-9]+)\.image)")
_log = logging.getLogger("inkmoment")


class ItemStore:
    """`add`, `save` and `remove` may be called only inside `changing`."""

    def __init__(self, folder: Path, days: float) -> None:
        self._folder, self._items, self._days = folder, folder / "items", days
        self._index = Index()
        self._journal = Journal(folder / "journal.jsonl", self._index)
        self._lock = threading.RLock()

    @contextmanager
    def looking(self) -> Iterator[Index]:
        """Give the index as it is now. It takes the lock between processes only to repair it."""
        with self._lock:
            if not self._catch_up():
                with ExitStack() as stack:
                    with suppress(StorageError):  # A folder that is read-only can still be read.
                        stack.enter_context(locked(self._folder))
                    self._bring_in_step()
            yield self._index

    @contextmanager
    def changing(self) -> Iterator[Index]:
        """Give the index as it is now, and keep every other writer out."""
        with self._lock, locked(self._folder):
            self._items.mkdir(mode=0o700, exist_ok=True)
            self._bring_in_step()
            yield self._index

    def load(self, item_id: str) -> ReviewItem:
        try:
            if re.fullmatch(ID_PATTERN, item_id) and item_id >= self._first_unexpired_id():
                item = ReviewItem.model_validate_json(self._record(item_id).read_bytes())
                if item.format_version == FORMAT_VERSION:
                    return item
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:  # To call it unknown would let the feed pass it by.
            raise StorageError(f"Cannot read review item {item_id}: {error.strerror}.") from error
        except ValueError:
            _log.error("The record of review item %s is damaged.", item_id)
        raise unknown_item(item_id)

    def image(self, item_id: str) -> bytes:
        with self.looking() as index:
            entry = index.entries.get(item_id)
        if entry:
            with suppress(OSError):
                return self._image(item_id, entry.image_bytes).read_bytes()
        raise unknown_item(item_id)

    def add(self, item: ReviewItem, image: bytes) -> None:
        path = self._image(item.id, len(image))
        write_atomically(path, image, self._folder)
        try:
            self._write(item, len(image))
        except StorageError:
            path.unlink()
            raise

    def save(self, item: ReviewItem) -> None:
        if not (entry := self._index.entries.get(item.id)):
            raise unknown_item(item.id)
        self._write(item, entry.image_bytes)

    def remove(self, item_id: str) -> None:
        if entry := self._index.entries.get(item_id):
            images = [self._image(item_id, entry.image_bytes)]
        elif re.fullmatch(ID_PATTERN, item_id) and self._record(item_id).exists():
            images = list(self._items.glob(f"{item_id}.*.image"))  # It is damaged, or expired.
        else:
            raise unknown_item(item_id)
        for path in [*images, self._record(item_id)]:
            path.unlink(missing_ok=True)
        self._note([], [item_id])

    def sweep(self) -> None:
        """Remove what is too old and what a kill left half done, and shorten the journal."""
        if not self._items.exists():
            return
        with suppress(StorageError), self.changing():
            for leftover in self._folder.glob(".*.partial"):
                leftover.unlink(missing_ok=True)
            names, first = self._file_names(), self._first_unexpired_id()
            whole = _image_sizes(names)
            for name in names:
                if name[1] not in whole or name[1] < first:
                    (self._items / name[0]).unlink(missing_ok=True)
            self._reconcile()
            if self._journal.is_mostly_outdated:
                self._journal.rewrite()

    def _catch_up(self) -> bool:
        """Read what is new in the journal, and tell whether it accounts for the whole folder."""
        is_whole = self._journal.catch_up()
        self._index.drop_before(self._first_unexpired_id())
        if not (modified := self._folder_modified()):
            return not self._index.entries
        return is_whole and modified <= self._journal.folder_modified

    def _bring_in_step(self) -> None:
        if not self._catch_up():
            self._reconcile()

    def _reconcile(self) -> None:
        """Read the records that differ from their entries. This looks at every file."""
        first, entries = self._first_unexpired_id(), self._index.entries
        sizes = {
            key: size for key, size in _image_sizes(self._file_names()).items() if key >= first
        }
        gone, changed = [item_id for item_id in entries if item_id not in sizes], []
        for item_id, size in sizes.items():
            try:
                modified = self._record(item_id).stat().st_mtime_ns
                if item_id not in entries or entries[item_id].modified != modified:
                    changed.append(Entry.of(self.load(item_id), size, modified, 0))
            except (FileNotFoundError, UnknownItemError):
                gone += [item_id] * (item_id in entries)
        changed.sort(key=lambda entry: (entry.keyed_at or entry.modified / 1e9, entry.id))
        self._note(changed, gone)

    def _write(self, item: ReviewItem, image_bytes: int) -> None:
        path = self._record(item.id)
        write_atomically(path, item.model_dump_json().encode(), self._folder)
        self._note([Entry.of(item, image_bytes, path.stat().st_mtime_ns, 0)], [])

    def _note(self, changed: Sequence[Entry], gone: Sequence[str]) -> None:
        """Give each new keying its place in the feed, and write the change to the journal.

        A place is above every earlier one and never below the time in microseconds. So even a
        journal that is built anew puts its items after every cursor that was ever given out.
        """
        sequence, placed = max(self._index.last_sequence, time.time_ns() // 1000), []
        for entry in changed:
            before = self._index.entries.get(entry.id)
            if entry.state == "waiting":
                placed.append(entry)
            elif before and entry.keyed_at and entry.keyed_at == before.keyed_at:
                placed.append(replace(entry, sequence=before.sequence))
            else:
                placed.append(replace(entry, sequence=(sequence := sequence + 1)))
        with suppress(StorageError):  # The records stand, and the next look reconciles with them.
            self._journal.record(placed, gone, self._folder_modified())

    def _file_names(self) -> list[re.Match[str]]:
        try:
            with os.scandir(self._items) as files:
                return [match for file in files if (match := _FILE.fullmatch(file.name))]
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise StorageError(f"Cannot list the review items: {error.strerror}.") from error

    def _folder_modified(self) -> int:
        try:
            return self._items.stat().st_mtime_ns
        except OSError:
            return 0

    def _first_unexpired_id(self) -> str:
        return id_at(time.time() - self._days * 86400)

    def _record(self, item_id: str) -> Path:
        return self._items / f"{item_id}.json"

    def _image(self, item_id: str, size: int) -> Path:
        return self._items / f"{item_id}.{size}.image"


def _image_sizes(names: Sequence[re.Match[str]]) -> dict[str, int]:
    """Give the image's size by id, for the items that have both of their files."""
    records = {name[1] for name in names if not name[2]}
    return {name[1]: int(name[2]) for name in names if name[2] and name[1] in records}


def unknown_item(item_id: str) -> UnknownItemError:
    return UnknownItemError(f"There is no review item {item_id[:40]!r}. It may have been deleted.")
