"""Writing to the data folder so that a crash or a full disk leaves what was there."""

import os
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from inkmoment.errors import OptionError, StorageError

NAME_PATTERN = r"^[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9])?$"

_ABANDONED_AFTER = 3600  # seconds without a write, after which a partial file has no writer


def is_name(name: str) -> bool:
    return re.fullmatch(NAME_PATTERN, name) is not None


def check_name(name: str) -> None:
    """Names become file names, so only those that mean the same everywhere are taken."""
    if not is_name(name):
        raise OptionError(
            f"{name[:80]!r} cannot be a name. Use up to 64 ASCII letters and digits, with '.', '-'"
            " or '_' between them."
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
def locked(folder: Path) -> Iterator[None]:
    """One writer at a time in a folder, across processes. A dead holder's lock frees itself."""
    with writing():
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock"):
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


def write_atomically(path: Path, data: bytes) -> None:
    with scratch_file(path.parent) as aside, writing():
        with aside.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        aside.replace(path)
    with suppress(OSError):  # Windows cannot open a folder, and needs no such step.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
