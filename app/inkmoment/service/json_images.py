"""A JSON body: its images, as base64, and any options beside them."""

import base64
import re
from typing import Any

import orjson

from inkmoment.errors import DamagedImageError, InkmomentError, OptionError, RequestError
from inkmoment.imaging.page import Limits
from inkmoment.reading.batch import Named

_SHAPE = 'Send {"images": ["<base64 or data: URL>", ...]}.'
BOM = b"\xef\xbb\xbf"
_URL_SAFE = bytes.maketrans(b"-_", b"+/")
_WIDE_ESCAPE = re.compile(rb"\\u(?!00)")
# Times the body's length: the parser's copy, the strings, and what they are decoded to. One
# character beyond Latin-1 can make its whole string four times as large.
_COPIES, _WIDE_COPIES = 3, 7
_MOST_OPTION_VALUES = 8192  # which is well above the longest list of words


def is_json(body: bytes) -> bool:
    return body[:64].lstrip(BOM + b" \t\r\n").startswith((b"{", b"["))


def footprint(body: bytes) -> int:
    """The most memory that `contents_of` takes, beside the body."""
    is_narrow = body.isascii() and not _WIDE_ESCAPE.search(body)
    return len(body) * (_COPIES if is_narrow else _WIDE_COPIES)


def contents_of(body: bytes, limits: Limits) -> tuple[list[Named], dict[str, Any]]:
    """Give the images, and the other keys as options. One that is null counts as left out."""
    # Before millions of values are built. A data: URL has a comma of its own.
    limits.check_images((sum(map(body.count, (b",", b"[", b"{"))) - _MOST_OPTION_VALUES) // 2)
    try:
        document = orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise RequestError(f"The body is not valid JSON ({error.msg}). {_SHAPE}") from None
    images = document.pop("images", None) if isinstance(document, dict) else None
    if (
        not images
        or not isinstance(images, list)
        or not all(isinstance(text, str) for text in images)
    ):
        raise OptionError(f"The JSON has no list of strings in 'images'. {_SHAPE}")
    limits.check_images(len(images))
    files: list[Named] = [(f"images[{i}]", _decoded(text)) for i, text in enumerate(images)]
    return files, {name: value for name, value in document.items() if value is not None}


def _decoded(text: str) -> bytes | InkmomentError:
    start = (text.find(",") + 1 or len(text)) if text[:5].lower() == "data:" else 0
    try:
        # In steps, so that no more than two copies are alive at a time.
        packed = text[start:].encode("ascii").translate(_URL_SAFE, b" \t\r\n").rstrip(b"=")
        packed += b"=" * (-len(packed) % 4)
        return base64.b64decode(packed, validate=True)
    except ValueError:
        return DamagedImageError("This is neither base64 nor a data: URL. No other URL is fetched.")
