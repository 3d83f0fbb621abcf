"""Writing to the data folder so that a crash or a full disk leaves what was there."""

import os
import re
import time
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from filelock import FileLock

from inkmoment.errors import OptionError, StorageError

Contents: TypeAlias = bytes | Iterable[memoryview]  # of a file: whole, or in pieces

NAME_PATTERN = r"^[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9])?$"

_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9])(\..*)?", re.IGNORECASE)
_ABANDONED_AFTER = 3600  # seconds without a write, after which a partial file has no writer
_PAUSES = (0.01, 0.03, 0.1, 0.3, 1)  # seconds: long enough for a reader or a virus scanner to leave


def is_name(name: str) -> bool:
    return re.fullmatch(NAME_PATTERN, name) is not None


def check_name(name: str) -> None:
    """Names become file names, so they hold only what is safe in one."""
    if not is_name(name):
        raise OptionError(
            f"{name[:80]!r} cannot be a name. Use up to 64 ASCII letters and digits, with '.', '-'"
            " or '_' between them."
        )


def check_name_among(name: str, stored: Collection[str]) -> None:
    """A new name must mean one file on every system. One that is already stored stays usable."""
    check_name(name)
    if name in stored:
        return
    if device := _DEVICE.fullmatch(name):
        raise OptionError(
            f"{name!r} cannot be a name: Windows reserves {device[1].upper()} for a device, also"
            " before a dot. Choose another."
        )
    check_spelling(name, stored)


def check_spelling(name: str, others: Collection[str]) -> None:
    twin = next((other for other in others if other.lower() == name.lower()), None)
    if twin and name not in others:
        raise OptionError(
            f"{name!r} cannot be a name: it differs only in case from {twin!r}, and Windows and"
            f" macOS take the two for one. Use {twin!r}, or choose another."
        )


@contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"Cannot write to the data folder: {error.strerror or error}. Nothing stored was"
            " changed. Check the space and permissions of INKMOMENT_DATA_DIR."
        ) from error


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[None]:
    """One writer at a time in a folder, across processes. A dead holder's lock frees itself."""
    with writing():
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=-1 if wait else 0):
            yield


@contextmanager
def scratch_file(folder: Path) -> Iterator[Path]:
    """A path in `folder` that is gone afterwards, unless it was renamed."""
    with writing():
        folder.mkdir(parents=True, exist_ok=True)
    for leftover in folder.glob(".*.partial"):
        with suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER:
                leftover.unlink()
    path = folder / f".{uuid.uuid4().hex}.partial"
    try:
        yield path
    finally:
        with suppress(OSError):
            path.unlink()


def write_atomically(path: Path, data: Contents, by_way_of: Path | None = None) -> None:
    """`by_way_of` is another folder on that disk, for when its own is too large to look through."""
    with scratch_file(by_way_of or path.parent) as aside, writing():
        with aside.open("wb") as file:
            file.writelines([data] if isinstance(data, bytes) else data)
            file.flush()
            os.fsync(file.fileno())
        move(aside, path)


def move(source: Path, target: Path) -> None:
    """Rename, over `target` if it exists, so that the change outlasts a power cut."""
    for pause in _PAUSES:
        with suppress(PermissionError):  # Windows refuses while anyone has either file open.
            source.replace(target)
            break
        time.sleep(pause)
    else:
        source.replace(target)
    for folder in dict.fromkeys((target.parent, source.parent)):
        with suppress(OSError):  # Windows cannot open a folder, and needs no such step.
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
