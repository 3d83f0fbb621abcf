"""A data set's files, from an archive or a folder, under tidy names. No name becomes a path."""

import os
import shutil
import struct
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias

from inkmoment import zips
from inkmoment.errors import DatasetError, LimitError, UnreadableFileError
from inkmoment.imaging.decode import read_file
from inkmoment.imaging.page import Limits
from inkmoment.settings import Settings
from inkmoment.text import path_text, tidy

# From each file's name, with forward slashes, to a function that reads it within a byte limit.
Files: TypeAlias = dict[str, Callable[[Limits], bytes]]

NOTES = ".txt", ".md", ".csv", ".tsv", ".json", ".toml", ".xlsx", "readme", "license"
_LITTER = {
    "__macosx",
    "thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    "$recycle.bin",
    "system volume information",
}
LONE_FILE = "dataset"  # what a set of one file calls it
_COMPRESSED = b"\x1f\x8b", b"BZh", b"\xfd7zXZ"
_TAR_FAULTS = tarfile.TarError, EOFError, OSError, ValueError
_UTF8_FLAG = 0x800
_UNICODE_PATH_FIELD = 0x7075


@contextmanager
def open_files(path: Path, settings: Settings) -> Iterator[Files]:
    if path.is_dir():
        yield _without_litter(_folder_files(path))
        return
    if not path.is_file():
        raise DatasetError(f"There is no zip file or folder at {path}.")
    if _is_tar(path):
        with tempfile.TemporaryFile() as spool:
            yield _without_litter(_tar_files(path, spool, settings))
        return
    if not (_starts_with(path, b"PK") or zipfile.is_zipfile(path)):
        yield _lone_file(path)
        return
    if zips.has_more_members(path, settings.max_dataset_members):
        raise _too_many_members(settings)
    try:
        archive = zipfile.ZipFile(path)
    except zips.FAULTS as error:
        raise DatasetError(
            f"The data set is not a whole zip file ({error}). Zip it again."
        ) from error
    with archive:
        members = archive.infolist()
        if len(members) > settings.max_dataset_members:
            raise _too_many_members(settings)
        if sum(member.file_size for member in members) > settings.max_dataset_unpacked_bytes:
            raise _too_many_bytes(settings)
        if any(member.flag_bits & 1 for member in members):
            raise DatasetError("The zip file is encrypted. Zip it again without a password.")
        named = zip(_names(members), members, strict=True)
        yield _without_litter({name: partial(_unpack, archive, member) for name, member in named})


def is_smaller_than(path: Path, size: int) -> bool:
    """Both as it is and unpacked."""
    if path.stat().st_size >= size:
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zips.FAULTS:
        return not _starts_with(path, *_COMPRESSED)
    is_nested = any(own.filename.lower().endswith((".gz", ".npz", ".xlsx")) for own in members)
    return not is_nested and sum(member.file_size for member in members) < size


def tidy_name(name: str) -> str:
    parts = (tidy(part) for part in name.replace("\\", "/").split("/") if part != ".")
    return "/".join(part for part in parts if part)


def _starts_with(path: Path, *marks: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(8).startswith(marks)


def _is_tar(path: Path) -> bool:
    try:
        with tarfile.open(path, "r|*") as archive:
            return archive.next() is not None
    except _TAR_FAULTS:
        return False


def _tar_files(path: Path, spool: IO[bytes], settings: Settings) -> Files:
    """A tar can only be read from start to end, so its files are copied to `spool`."""
    files: Files = {}
    try:
        with tarfile.open(path, "r|*", errors="replace") as archive:
            for count, member in enumerate(archive, 1):
                if count > settings.max_dataset_members:
                    raise _too_many_members(settings)
                if member.offset_data + member.size > settings.max_dataset_unpacked_bytes:
                    raise _too_many_bytes(settings)
                is_plain = member.isfile() and not member.issparse()
                if is_plain and (file := archive.extractfile(member)):
                    files[member.name] = partial(_spooled, spool, spool.tell(), member.size)
                    shutil.copyfileobj(file, spool)
    except _TAR_FAULTS as error:
        raise DatasetError(f"Cannot unpack the tar file ({error}). Pack it again.") from error
    return files


def _spooled(spool: IO[bytes], start: int, size: int, limits: Limits) -> bytes:
    limits.check_bytes(size)
    spool.seek(start)
    return spool.read(size)


def _lone_file(path: Path) -> Files:
    """Such as a .cdb. An upload has lost its name, and IDX has its labels in a second file."""
    labels = path.with_name(path.name.replace("images", "labels").replace("idx3", "idx1"))
    if labels != path and labels.is_file():
        return {own.name: partial(read_file, own) for own in (path, labels)}
    return {LONE_FILE: partial(read_file, path)}


def _folder_files(root: Path) -> Files:
    paths = (
        Path(folder, name) for folder, _, names in os.walk(root, followlinks=True) for name in names
    )
    return {
        path_text(path.relative_to(root).as_posix()): partial(read_file, path)
        for path in paths
        if path.is_file()
    }


def is_litter(part: str) -> bool:
    return part.lower() in _LITTER or (part.startswith(".") and part != "..")


def _without_litter(files: Files) -> Files:
    tidied = {
        tidy_name(name): read
        for name, read in sorted(files.items())
        if not name.endswith(("/", "\\"))
    }
    return {
        name: read
        for name, read in tidied.items()
        if name and not any(map(is_litter, name.split("/")))
    }


def _too_many_members(settings: Settings) -> LimitError:
    return LimitError(
        "The archive has too many members", settings.max_dataset_members, "max_dataset_members"
    )


def _too_many_bytes(settings: Settings) -> LimitError:
    limit = settings.max_dataset_unpacked_bytes
    return LimitError("The archive unpacks to too many bytes", limit, "max_dataset_unpacked_bytes")


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, limits: Limits) -> bytes:
    limits.check_bytes(member.file_size)
    try:
        return zips.unpack(archive, member)
    except zips.FAULTS as error:
        raise UnreadableFileError(f"It cannot be unpacked ({error}).") from error


def _names(members: list[zipfile.ZipInfo]) -> list[str]:
    """Many tools write names in UTF-8 or a Windows code page without saying so."""
    names = [_declared_name(member) for member in members]
    raw = [
        m.orig_filename.encode("cp437")
        for m, name in zip(members, names, strict=True)
        if name is None
    ]
    sample = b"/".join(raw)

    def arabic_letters(encoding: str) -> int:
        return sum("\u0621" <= letter <= "\u06cc" for letter in sample.decode(encoding, "replace"))

    try:
        sample.decode(encoding := "utf-8")
    except UnicodeDecodeError:
        encoding = max(("cp720", "cp1256"), key=arabic_letters)
    decoded = (name.decode(encoding, "replace") for name in raw)
    return [next(decoded) if name is None else name for name in names]


def _declared_name(member: zipfile.ZipInfo) -> str | None:
    if member.flag_bits & _UTF8_FLAG:
        return member.filename
    extra = member.extra
    while len(extra) >= 4:
        kind, length = struct.unpack_from("<HH", extra)
        if kind == _UNICODE_PATH_FIELD:
            return extra[9 : 4 + length].decode(errors="replace")
        extra = extra[4 + length :]
    return member.filename if member.orig_filename.isascii() else None
