"""Keep memory that is no longer used from counting against the worker."""

import ctypes
import gc
import platform

_M_ARENA_MAX = -8  # from malloc.h
_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_between_threads() -> None:
    """glibc gives each thread a heap of its own, and what one has freed is no use to the next."""
    if _GLIBC is not None:
        _GLIBC.mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    """Takes some milliseconds.

    An error's traceback keeps its request's body in a cycle, and the collector, which counts
    objects and not bytes, would leave it for long. glibc keeps freed blocks of up to 32 MiB.
    """
    gc.collect()
    if _GLIBC is not None:
        _GLIBC.malloc_trim(ctypes.c_size_t(0))
