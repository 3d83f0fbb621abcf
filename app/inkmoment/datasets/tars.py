"""Read a tar, plain or compressed, and refuse it unless all of it is there.

`tarfile` takes a damaged or missing header for the end of the archive, never reads as far as the
compression's checksum, and in its stream mode knows only one gzip or bzip2 member. So the
compression is undone here, and the end of the archive is checked.
"""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from inkmoment.datasets.files import DataFile, check_members, check_unpacked_bytes
from inkmoment.errors import DatasetError
from inkmoment.imaging.page import Limits
from inkmoment.settings import Settings
from inkmoment.storage import writing

COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_FAULTS = tarfile.TarError, EOFError, OSError, ValueError, zlib.error, lzma.LZMAError
_CHUNK = 2**20


@dataclass(slots=True)
class _Extent(DataFile):
    """A member's bytes, in the tar itself or in the file that it was unpacked to."""

    file: IO[bytes]
    start: int
    size: int

    def __call__(self, limits: Limits) -> bytes:
        limits.check_bytes(self.size)
        return self.first_bytes(self.size)

    def first_bytes(self, count: int) -> bytes:
        self.file.seek(self.start)
        return self.file.read(min(count, self.size))


class _Stream:
    """What `tarfile` reads from. It remembers the last block, which must be the end marker."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.seek, self.tell = file, file.seek, file.tell
        self.last_read = b""

    def read(self, count: int) -> bytes:
        if count > _CHUNK:  # `tarfile` reads an extended header whole, whatever size it claims.
            raise tarfile.ReadError(f"a header claims {count:,} bytes")
        self.last_read = self._file.read(count)
        return self.last_read


def is_tar(path: Path) -> bool:
    try:
        with _decompressed(path) as file:
            tarfile.TarInfo.frombuf(file.read(tarfile.BLOCKSIZE), "utf-8", "replace")
    except _FAULTS:
        return False
    return True


@contextmanager
def open_tar(path: Path, settings: Settings) -> Iterator[dict[str, DataFile]]:
    """Give the files by their names. Those of a compressed tar are first copied to a spool."""
    with ExitStack() as stack:
        file = stack.enter_context(_decompressed(path))
        is_plain = isinstance(file, io.BufferedReader)
        spool = None if is_plain else stack.enter_context(_spool(settings.data_dir))
        try:
            files = _members(file, spool, settings)
        except _FAULTS as error:
            raise DatasetError(
                f"The tar file is damaged or cut short ({error}). Pack it again."
            ) from error
        yield files


def _decompressed(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        start = file.read(8)
    for mark, open_compressed in COMPRESSIONS.items():
        if start.startswith(mark):
            return cast(IO[bytes], open_compressed(path))
    return path.open("rb")


def _spool(data_dir: Path) -> IO[bytes]:
    """Prefer the data folder, since a container often keeps its temporary folder in memory."""
    with writing():
        return tempfile.TemporaryFile(dir=data_dir if os.access(data_dir, os.W_OK) else None)


def _members(file: IO[bytes], spool: IO[bytes] | None, settings: Settings) -> dict[str, DataFile]:
    files: dict[str, DataFile] = {}
    stream = _Stream(file)
    with tarfile.TarFile(fileobj=cast(Any, stream), errors="replace") as archive:
        for count, member in enumerate(archive, 1):
            check_members(count, settings)
            check_unpacked_bytes(member.offset_data + member.size, settings)
            if member.islnk() and member.linkname in files:
                files[member.name] = files[member.linkname]
            elif member.isfile() and not member.issparse():
                extent = _Extent(file, member.offset_data, member.size)
                files[member.name] = extent if spool is None else _copied(extent, spool)
    if stream.last_read != bytes(tarfile.BLOCKSIZE):
        raise tarfile.ReadError(f"no whole header follows its first {len(files):,} files")
    while rest := file.read(_CHUNK):  # At its end, the compression compares its checksum.
        check_unpacked_bytes(file.tell(), settings)
        if rest.strip(b"\0"):
            raise tarfile.ReadError(f"it seems to end after {len(files):,} files, and then goes on")
    return files


def _copied(extent: _Extent, spool: IO[bytes]) -> _Extent:
    copy, left = _Extent(spool, spool.tell(), extent.size), extent.size
    extent.file.seek(extent.start)
    while left:
        if not (chunk := extent.file.read(min(left, _CHUNK))):
            raise EOFError("it ends inside a file")
        with writing():
            spool.write(chunk)
            spool.flush()
        left -= len(chunk)
    return copy
