"""Read zip files within the sizes that they declare, which `zipfile` does not hold them to."""

import bz2
import copy
import lzma
import os
import struct
import zipfile
import zlib
from pathlib import Path
from typing import IO

FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    struct.error,
    OverflowError,
)

_MEMBER, _END, _END_64, _LOCATOR_64 = b"PK\x01\x02", b"PK\x05\x06", b"PK\x06\x06", b"PK\x06\x07"
_END_BYTES, _END_64_BYTES, _LOCATOR_64_BYTES, _LONGEST_COMMENT = 22, 56, 20, 2**16
_DIRECTORY_BYTES_A_MEMBER = 400  # generous: 46 and a name
_CHUNK = 2**16
_SMALLEST_LZMA_DICTIONARY = 4096


def has_more_members(path: Path, most: int) -> bool:
    """Count members without listing them, which is slow. A very long record counts as several."""
    with path.open("rb") as file:
        start, end = _directory(file)
        if (end - start) // _DIRECTORY_BYTES_A_MEMBER > most:
            return True
        # The count in the last record may be false, and `zipfile` ignores it. The few marks that
        # the edge of a chunk hides do not matter here.
        file.seek(start)
        chunks = (file.read(min(_CHUNK, end - place)) for place in range(start, end, _CHUNK))
        return sum(chunk.count(_MEMBER) for chunk in chunks) > most


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, count: int) -> bytes:
    """Give the member's first `count` bytes, and never make more than it declares.

    The checksum is compared if that is all of it. Damage raises one of `FAULTS`.
    """
    is_whole, count = count >= member.file_size, min(count, member.file_size)
    if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        with archive.open(member) as file:
            return file.read(count + is_whole)
    # With any other method `zipfile` unpacks all that it reads, so it is asked for the raw bytes.
    raw = copy.copy(member)
    raw.compress_type, raw.file_size = zipfile.ZIP_STORED, member.compress_size
    del raw.CRC
    data = bytearray()
    with archive.open(raw) as file:
        decompressor = _decompressor(member, file)
        while (left := count - len(data)) and not decompressor.eof:
            if not (chunk := file.read(_CHUNK)):
                break
            data += decompressor.decompress(chunk, left)
    if is_whole and zlib.crc32(data) != member.CRC:
        raise zipfile.BadZipFile("it does not match its checksum")
    return bytes(data)


def _directory(file: IO[bytes]) -> tuple[int, int]:
    """Find where the list of members starts and ends. Both are 0 if this is no zip."""
    longest_tail = _END_64_BYTES + _LOCATOR_64_BYTES + _END_BYTES + _LONGEST_COMMENT
    offset = file.seek(max(0, file.seek(0, os.SEEK_END) - longest_tail))
    tail = file.read()
    if (end := tail[: len(_END) - _END_BYTES].rfind(_END)) < 0:
        return 0, 0
    (size,) = struct.unpack_from("<I", tail, end + 12)
    end_64 = end - _LOCATOR_64_BYTES - _END_64_BYTES
    if (
        end_64 >= 0
        and tail.startswith(_END_64, end_64)
        and tail.startswith(_LOCATOR_64, end - _LOCATOR_64_BYTES)
    ):
        end, (size,) = end_64, struct.unpack_from("<Q", tail, end_64 + 40)
    return max(0, offset + end - size), offset + end


def _decompressor(
    member: zipfile.ZipInfo, file: IO[bytes]
) -> bz2.BZ2Decompressor | lzma.LZMADecompressor:
    if member.compress_type == zipfile.ZIP_BZIP2:
        return bz2.BZ2Decompressor()
    if member.compress_type != zipfile.ZIP_LZMA:
        raise NotImplementedError(
            f"its compression method, {member.compress_type}, is none of deflate, bzip2 and LZMA"
        )
    bits, dictionary = struct.unpack("<4xBI", file.read(9))
    options = {
        "id": lzma.FILTER_LZMA1,
        "lc": bits % 9,
        "lp": bits // 9 % 5,
        "pb": bits // 45,
        # The header may ask for 4 GB, but nothing can refer further back than the file is long.
        "dict_size": max(_SMALLEST_LZMA_DICTIONARY, min(dictionary, member.file_size)),
    }
    return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options])
