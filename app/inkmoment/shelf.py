"""Named files that all workers map, and that can be replaced or deleted while they are in use.

<folder>/<name>.editions/<n><suffix>   never changed once written; the highest number serves
<folder>/<name>.editions/<n>.deleted   while it is the highest, the name is gone
<folder>/<name><suffix>                as releases up to 1.1 store it

A file of the last kind serves before any edition. A change moves it in among the editions, so if
both are found, an older release has written it since.
"""

import os
import re
import sys
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, Generic, TypeAlias, TypeVar

from inkmoment.errors import InkmomentError, NotFoundError, StorageError
from inkmoment.mapping import map_file, remove_unless_mapped
from inkmoment.packing import NewerFormatError, release_pages
from inkmoment.storage import Contents, check_name_among, is_name, locked, move, write_atomically

Item = TypeVar("Item")
_Stamp: TypeAlias = tuple[int, int, int]

_EDITIONS = ".editions"
_DELETED = ".deleted"
_EDITION = re.compile(r"[0-9]+\.[a-z]+")


class Shelf(ABC, Generic[Item]):
    """A subclass gives the class variables and `parse`."""

    noun: ClassVar[str]  # what messages call an item
    suffix: ClassVar[str]
    unknown_error: ClassVar[type[NotFoundError]]
    damaged_error: ClassVar[type[InkmomentError]]

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._open: dict[str, tuple[_Stamp, Item]] = {}

    def __getstate__(self) -> dict[str, object]:
        """Another process maps the files for itself."""
        return {"folder": self.folder, "_open": {}}

    @abstractmethod
    def parse(self, data: memoryview) -> Item:
        """The stored file stays whole for as long as anything refers to `data` or a view of it."""

    def names(self) -> list[str]:
        stems = {Path(entry).stem for entry in _entries(self.folder)}
        return sorted(filter(self._current, stems))

    def get(self, name: str) -> Item:
        """The item as it is now, even if another process has just replaced it."""
        failed = None
        while (path := self._current(name)) and path != failed:
            try:
                return self._item(name, path)
            except OSError:  # If it was replaced just now, the next look finds its successor.
                failed = path
        if self._open.pop(name, None):
            self._sweep()
        raise self._unknown(name)

    def put(self, name: str, data: Contents) -> None:
        with locked(self.folder):
            check_name_among(name, self.names())
            self._add_edition(name, self.suffix, data)
        self._open.pop(name, None)
        self._sweep()

    def delete(self, name: str) -> None:
        if name not in self.names():
            raise self._unknown(name)
        self._open.pop(name, None)
        with locked(self.folder):
            # A lone file is simply removed if it can be, which works on a full disk too.
            if self._editions(name) or not remove_unless_mapped(self._lone_file(name)):
                self._add_edition(name, _DELETED, b"")
        self._sweep()

    def _item(self, name: str, path: Path) -> Item:
        held = self._open.get(name)
        if held is None or held[0] != _stamp(path.stat()):
            with path.open("rb") as file:
                # Windows could never move a lone file that is mapped.
                copied = sys.platform == "win32" and path == self._lone_file(name)
                data = memoryview(file.read()) if copied else map_file(file)
                try:
                    held = self._open[name] = _stamp(os.fstat(file.fileno())), self.parse(data)
                except NewerFormatError as error:
                    raise self.damaged_error(
                        f"The {self.noun} {name} has {error}. Upgrade Inkmoment."
                    ) from error
                except (ValueError, LookupError, TypeError) as error:
                    raise self.damaged_error(
                        f"The {self.noun} {name} is damaged ({error}). Upload it again."
                    ) from error
                release_pages(data)
            self._sweep()
        return held[1]

    def _current(self, name: str) -> Path | None:
        if not is_name(name):
            return None
        with suppress(OSError):
            if (lone := self._lone_file(name)).is_file():
                return lone
        editions = self._editions(name)
        return editions[-1] if editions and editions[-1].suffix == self.suffix else None

    def _lone_file(self, name: str) -> Path:
        return self.folder / f"{name}{self.suffix}"

    def _editions_folder(self, name: str) -> Path:
        return self.folder / f"{name}{_EDITIONS}"

    def _editions(self, name: str) -> list[Path]:
        """Oldest first."""
        folder = self._editions_folder(name)
        found = (folder / entry for entry in _entries(folder) if _EDITION.fullmatch(entry))
        return sorted(found, key=lambda path: int(path.stem))

    def _add_edition(self, name: str, suffix: str, data: Contents) -> None:
        folder, lone = self._editions_folder(name), self._lone_file(name)
        number = 1 + max((int(path.stem) for path in self._editions(name)), default=0)
        if lone.is_file():
            write_atomically(folder / f"{number + 1}{suffix}", data)
            move(lone, folder / f"{number}{self.suffix}")  # Its mappings survive a move.
        else:
            write_atomically(folder / f"{number}{suffix}", data)

    def _sweep(self) -> None:
        """Remove the editions that nobody needs. What cannot go now goes with a later sweep."""
        with suppress(StorageError), locked(self.folder, wait=False):
            for folder in self.folder.glob(f"*{_EDITIONS}"):
                editions = self._editions(folder.stem)
                mapped = [path for path in editions[:-1] if not remove_unless_mapped(path)]
                if editions and editions[-1].suffix == _DELETED and not mapped:
                    editions[-1].unlink()
                with suppress(OSError):
                    folder.rmdir()  # only if it is empty

    def _unknown(self, name: str) -> NotFoundError:
        """Name the stored ones only in a note, which the service does not send to its callers."""
        error = self.unknown_error(f"There is no {self.noun} named {name[:80]!r}.")
        error.add_note(f"The known ones are: {', '.join(self.names()) or 'none yet'}.")
        return error


def _entries(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except OSError:
        return []


def _stamp(status: os.stat_result) -> _Stamp:
    return status.st_ino, status.st_mtime_ns, status.st_size
