"""The two ways in which a file is refused: it is damaged, or valid but of a kind not read."""

from collections.abc import Iterator
from contextlib import contextmanager

from inkmoment.errors import DamagedImageError, InkmomentError, UnsupportedFormatError


def unsupported(kind: str, trait: str) -> UnsupportedFormatError:
    return UnsupportedFormatError(
        f"The {kind} file has {trait}, which cannot be read. Save it as PNG or as plain JPEG."
    )


def damaged(kind: str, error: Exception) -> DamagedImageError:
    cause = str(error).strip().splitlines()[:1] or [type(error).__name__]
    return DamagedImageError(
        f"The {kind} file is damaged or cut short ({cause[0][:120]}). Scan or save it again."
    )


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InkmomentError:
        raise
    except Exception as error:  # Decoders raise nearly every built-in type on damaged input.
        raise damaged(kind, error) from error
