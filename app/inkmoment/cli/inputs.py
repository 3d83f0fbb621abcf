"""The images that the arguments of `recognize` stand for, without holding them all."""

import glob
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from inkmoment.datasets.archive import NOTES, is_litter, open_files
from inkmoment.errors import InkmomentError, OptionError
from inkmoment.imaging.page import Limits
from inkmoment.reading.batch import Named
from inkmoment.settings import Settings
from inkmoment.text import path_text

_ARCHIVES = ".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz"
_NOT_IMAGES = (*NOTES, ".xml", ".html", ".log")


class Inputs:
    """Files, folders, archives, patterns; and -, for a piped image or list of paths."""

    def __init__(self, arguments: Sequence[Path], settings: Settings) -> None:
        self._settings, self._limits = settings, Limits.of(settings)
        self._arguments, self._piped = list(arguments), b""
        if Path("-") in arguments:
            self._take_standard_input()
        self.count = sum(1 for _ in self._each(read=False))
        if not self.count:
            raise OptionError(f"There is no image in {', '.join(map(str, arguments[:3]))}.")

    def __iter__(self) -> Iterator[Named]:
        return self._each(read=True)

    def _take_standard_input(self) -> None:
        self._piped = sys.stdin.buffer.read(self._settings.max_request_bytes)
        lines = [] if b"\0" in self._piped else self._piped.splitlines()
        if lines and _exists(lines[0]):
            place = self._arguments.index(Path("-"))
            self._arguments[place : place + 1] = (Path(os.fsdecode(own)) for own in lines if own)

    def _each(self, read: bool) -> Iterator[Named]:
        for argument in self._arguments:
            for path in _matches(argument):
                if path == Path("-"):
                    yield "-", self._piped
                elif path.is_dir():
                    for own in _images_under(path):
                        yield from self._file(own, read)
                else:
                    yield from self._file(path, read)

    def _file(self, path: Path, read: bool) -> Iterator[Named]:
        if path.name.lower().endswith(_ARCHIVES) and path.is_file():
            yield from self._members(path, read)
        else:
            yield path_text(path), path

    def _members(self, path: Path, read: bool) -> Iterator[Named]:
        try:
            with open_files(path, self._settings) as files:
                for name in filter(_may_be_an_image, files):
                    try:
                        yield (
                            f"{path_text(path)}/{name}",
                            files[name](self._limits) if read else b"",
                        )
                    except InkmomentError as error:
                        yield f"{path_text(path)}/{name}", error
        except InkmomentError as error:
            yield path_text(path), error


def _matches(argument: Path) -> list[Path]:
    """A pattern that matches nothing stays, and is reported as a missing file."""
    if _exists(argument) or not set("*?[") & set(pattern := str(argument)):
        return [argument]
    found = sorted(glob.iglob(pattern, recursive=True))  # noqa: PTH207 - It may be absolute.
    kept = filter(_may_be_an_image, found)
    paths = (path for path in map(Path, kept) if not _is_special(path))
    return [path for path in paths if "**" not in pattern or path.is_file()] or [argument]


def _images_under(root: Path) -> Iterator[Path]:
    seen = set()
    for folder, inner, names in os.walk(root, onerror=_raise, followlinks=True):
        seen.add(os.path.realpath(folder))
        fresh = (own for own in inner if os.path.realpath(Path(folder, own)) not in seen)
        inner[:] = sorted(own for own in fresh if not is_litter(own))
        names.sort()
        images = (Path(folder, name) for name in filter(_may_be_an_image, names))
        yield from (path for path in images if not is_litter(path.name) and not _is_special(path))


def _is_special(path: Path) -> bool:
    """Tell a pipe, a socket or a device, which may never end. It is read only if it is named."""
    try:
        mode = path.stat().st_mode
    except OSError:
        return False  # Reading it will report the fault.
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _exists(path: Path | bytes) -> bool:
    return os.access(path, os.F_OK)  # `Path.exists` raises for a name that is too long.


def _raise(error: OSError) -> None:
    raise error


def _may_be_an_image(name: str) -> bool:
    return not name.lower().endswith(_NOT_IMAGES)
