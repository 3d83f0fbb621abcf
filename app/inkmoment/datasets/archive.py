"""Open a data set's archive or folder, and give its files tidy names. No name becomes a path."""

import os
import struct
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from inkmoment import zips
from inkmoment.datasets.files import (
    DataFile,
    DiskFile,
    Files,
    check_members,
    check_unpacked_bytes,
    too_many_members,
)
from inkmoment.datasets.tars import COMPRESSIONS, is_tar, open_tar
from inkmoment.errors import DatasetError, UnreadableFileError
from inkmoment.imaging.page import Limits
from inkmoment.settings import Settings
from inkmoment.text import path_text, tidy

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
_UTF8_FLAG = 0x800
_UNICODE_PATH_FIELD = 0x7075


@dataclass(slots=True)
class _ZipMember(DataFile):
    archive: zipfile.ZipFile
    member: zipfile.ZipInfo

    def __call__(self, limits: Limits) -> bytes:
        limits.check_bytes(self.member.file_size)
        return self.first_bytes(self.member.file_size)

    def first_bytes(self, count: int) -> bytes:
        try:
            return zips.unpack(self.archive, self.member, count)
        except zips.FAULTS as error:
            raise UnreadableFileError(f"It cannot be unpacked ({error}).") from error


@contextmanager
def open_files(path: Path, settings: Settings) -> Iterator[Files]:
    """Give the files of a folder, a tar, a zip or a lone file, less any litter."""
    if path.is_dir():
        yield _tidied(_folder_files(path), settings)
    elif not path.is_file():
        raise DatasetError(f"There is no zip file or folder at {path}.")
    elif is_tar(path):
        with open_tar(path, settings) as files:
            yield _tidied(files, settings)
    elif _starts_with(path, b"PK") or zipfile.is_zipfile(path):
        with _open_zip(path, settings) as archive:
            yield _tidied(_zip_files(archive, settings), settings)
    else:
        yield _tidied(_lone_file(path), settings)


def is_smaller_than(path: Path, size: int) -> bool:
    """Tell whether a set surely has fewer bytes than this, both as it is and unpacked."""
    if path.stat().st_size >= size:
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except zips.FAULTS:
        return not _starts_with(path, *COMPRESSIONS)
    names = (member.filename.lower() for member in members)
    is_nested = any(name.endswith((".gz", ".npz", ".xlsx")) for name in names)
    return not is_nested and sum(member.file_size for member in members) < size


def tidy_name(name: str) -> str:
    parts = (tidy(part) for part in name.replace("\\", "/").split("/") if part != ".")
    return "/".join(part for part in parts if part)


def is_litter(part: str) -> bool:
    return part.lower() in _LITTER or (part.startswith(".") and part != "..")


def _starts_with(path: Path, *marks: bytes) -> bool:
    with path.open("rb") as file:
        return file.read(8).startswith(marks)


def _lone_file(path: Path) -> dict[str, DataFile]:
    """Give a set of one file, such as a .cdb. IDX has its labels in a second file beside it."""
    labels = path.with_name(path.name.replace("images", "labels").replace("idx3", "idx1"))
    if labels != path and labels.is_file():
        return {file.name: DiskFile(file) for file in (path, labels)}
    return {LONE_FILE: DiskFile(path)}


def _folder_files(root: Path) -> dict[str, DataFile]:
    paths = (
        Path(folder, name) for folder, _, names in os.walk(root, followlinks=True) for name in names
    )
    return {
        path_text(path.relative_to(root).as_posix()): DiskFile(path)
        for path in paths
        if path.is_file()
    }


def _tidied(found: Mapping[str, DataFile], settings: Settings) -> Files:
    named = ((tidy_name(name), found[name]) for name in sorted(found) if name[-1:] not in "/\\")
    files = Files(
        (name, file) for name, file in named if name and not any(map(is_litter, name.split("/")))
    )
    files.transpose = settings.transpose_arrays
    return files


def _open_zip(path: Path, settings: Settings) -> zipfile.ZipFile:
    if zips.has_more_members(path, settings.max_dataset_members):
        raise too_many_members(settings)
    try:
        return zipfile.ZipFile(path)
    except zips.FAULTS as error:
        raise DatasetError(
            f"The data set is not a whole zip file ({error}). Zip it again."
        ) from error


def _zip_files(archive: zipfile.ZipFile, settings: Settings) -> dict[str, DataFile]:
    members = archive.infolist()
    check_members(len(members), settings)
    check_unpacked_bytes(sum(member.file_size for member in members), settings)
    if any(member.flag_bits & 1 for member in members):
        raise DatasetError("The zip file is encrypted. Zip it again without a password.")
    named = zip(_names(members), members, strict=True)
    return {name: _ZipMember(archive, member) for name, member in named}


def _names(members: list[zipfile.ZipInfo]) -> list[str]:
    """Decode the names. Many tools write UTF-8 or a Windows code page without saying so."""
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
