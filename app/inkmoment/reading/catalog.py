"""The models that a process has loaded, kept in step with the store."""

import logging
import threading
import time
from typing import Self

from cachetools import LRUCache

from inkmoment.errors import InkmomentError, ModelFileError, UnknownVersionError
from inkmoment.model.file import AnyModel
from inkmoment.model.store import Store
from inkmoment.reading.recognizer import served
from inkmoment.reading.versions import Version

_FRESH_SECONDS = 0.5  # how long a change made by another process may go unnoticed
_MOST_LOADED = 64
_log = logging.getLogger("inkmoment")


class Catalog:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._resolved: dict[str, tuple[float, Version[AnyModel]]] = {}
        self._loaded: LRUCache[tuple[str, str], Version[AnyModel]] = LRUCache(_MOST_LOADED)
        self._damaged: dict[tuple[str, str], tuple[int, str]] = {}  # time of change, and cause
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type[Self], tuple[Store]]:
        """Another process loads the models for itself."""
        return type(self), (self.store,)

    def at_hand(self, wanted: str) -> Version[AnyModel] | None:
        """As `get`, if that needs no look at the disk."""
        checked, found = self._resolved.get(wanted, (0, None))
        return found if time.monotonic() - checked < _FRESH_SECONDS else None

    def get(self, wanted: str) -> Version[AnyModel]:
        """`name` for its active version, or the last good one; `name@version` for just that."""
        if found := self.at_hand(wanted):
            return found
        with self._lock:
            if len(self._resolved) > _MOST_LOADED:
                self._resolved.clear()
            found = self.at_hand(wanted) or self._resolve(wanted)
            self._resolved[wanted] = time.monotonic(), found
        return found

    def refresh(self) -> None:
        """Look at the store again on the next request: this process has just changed it."""
        with self._lock:
            self._resolved.clear()

    def load_all(self) -> list[Version[AnyModel]]:
        """Every model that can serve. Loading one also warms it."""
        found = []
        for name in self.store.names():
            try:
                found.append(self.get(name))
            except InkmomentError:
                continue
        return found

    def _resolve(self, wanted: str) -> Version[AnyModel]:
        name, pinned, version = wanted.partition("@")
        if pinned:
            return self._load(name, version)
        faults = []
        for version in self.store.succession(name):
            try:
                return self._load(name, version)
            except (ModelFileError, UnknownVersionError) as error:
                faults.append(error)
        if faults:
            raise faults[0]
        versions = ", ".join(self.store.versions(name))
        raise UnknownVersionError(
            f"{name} has no active version. Activate or pin one of: {versions}."
        )

    def _load(self, name: str, version: str) -> Version[AnyModel]:
        key, path = (name, version), self.store.path(name, version)
        if key not in self._loaded:
            changed = path.stat().st_mtime_ns if path.exists() else 0
            if self._damaged.get(key, (None,))[0] == changed:
                raise ModelFileError(self._damaged[key][1])
            try:
                self._loaded[key] = served(self.store.load(name, version), name, version)
            except ModelFileError as error:
                self._damaged[key] = changed, f"{name}@{version} cannot be used. {error}"
                _log.error(self._damaged[key][1])
                raise ModelFileError(self._damaged[key][1]) from error
        return self._loaded[key]
