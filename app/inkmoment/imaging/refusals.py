"""The two ways in which a file is refused: it is damaged, or valid but of a kind not read."""

from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image

from inkmoment.errors import DamagedImageError, InkmomentError, LimitError, UnsupportedFormatError


def unsupported(kind: str, trait: str) -> UnsupportedFormatError:
    return UnsupportedFormatError(
        f"The {kind} file has {trait}, which cannot be read. Save it as PNG or as plain JPEG."
    )


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InkmomentError:
        raise
    except Image.DecompressionBombError as error:
        raise LimitError(f"The {kind} file has too many pixels for its decoder: {error}") from error
    except Exception as error:  # Decoders raise nearly every built-in type on damaged input.
        cause = str(error).strip().splitlines()[:1] or [type(error).__name__]
        raise DamagedImageError(
            f"The {kind} file is damaged or cut short ({cause[0][:120]}). Scan or save it again."
        ) from error
