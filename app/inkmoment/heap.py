"""What the C library does with memory that is no longer used."""

import ctypes
import gc
import os
from functools import cache

import numpy as np

_M_ARENA_MAX = -8  # from malloc.h
_REUSED = 20 * 2**20  # bytes


@cache
def _glibc() -> ctypes.CDLL | None:
    """Give the C library if it is glibc. `platform.libc_ver` would search the executable for it."""
    try:
        is_glibc = (os.confstr("CS_GNU_LIBC_VERSION") or "").startswith("glibc")
    except (AttributeError, ValueError, OSError):  # on Windows, on macOS and with musl
        return None
    return ctypes.CDLL(None) if is_glibc else None


def share_between_threads() -> None:
    """glibc gives each thread a heap of its own, and what one has freed is no use to the next."""
    if glibc := _glibc():
        glibc.mallopt(_M_ARENA_MAX, 1)


@cache
def keep_for_reuse() -> None:
    """Fetching a page's working memory from the system again takes a tenth of the time to read it.
    glibc keeps up to twice the largest block that it has seen freed, so it is shown one, once."""
    np.empty(_REUSED, np.uint8)


def give_back() -> None:
    """Takes some milliseconds.

    An error's traceback keeps its request's body in a cycle, and the collector, which counts
    objects and not bytes, would leave it for long. glibc keeps freed blocks of up to 32 MiB.
    """
    gc.collect()
    if glibc := _glibc():
        glibc.malloc_trim(ctypes.c_size_t(0))
