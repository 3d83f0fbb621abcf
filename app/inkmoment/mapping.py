"""Map a stored file into memory, and remove one only when no process on any host maps it.

NFS does not keep a removed file for its other clients: their next touch of the mapping is SIGBUS.
So a mapping holds a shared lock. Windows needs none, as it refuses to remove a mapped file.
"""

import errno
import mmap
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl


def map_file(file: BinaryIO) -> memoryview:
    """The view outlives `file`. So does the lock, since `mmap` duplicates the descriptor."""
    if sys.platform != "win32":
        with suppress(OSError):  # A volume without locks can still be read.
            fcntl.flock(file, fcntl.LOCK_SH)
    status = os.fstat(file.fileno())
    if not status.st_nlink:
        raise FileNotFoundError(errno.ENOENT, "It was removed before it could be locked")
    if not status.st_size:
        return memoryview(b"")
    return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def remove_unless_mapped(path: Path) -> bool:
    """Whether it was removed."""
    try:
        if sys.platform == "win32":
            path.unlink()
        else:
            with path.open("r+b") as file:  # NFS gives an exclusive lock only to a writer.
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                path.unlink()
    except OSError:
        return False
    return True
