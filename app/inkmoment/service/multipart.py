"""Split a multipart/form-data body as it arrives.

Starlette's form parser spools to temporary files, cannot limit one file while it streams, and
takes longer over a part than reading the glyph in it does.
"""

import re
from collections.abc import Callable
from typing import TypeAlias
from urllib.parse import unquote_to_bytes

from inkmoment.errors import RequestError

Sink: TypeAlias = Callable[[bytes], object]

_BOUNDARY = re.compile(r'boundary=(?:"([^"]{1,200})"|([^\s;"]{1,200}))', re.IGNORECASE)
_PARAMETER = re.compile(
    rb';\s*(name|filename\*?)=(?:"((?:\\"(?![;\r]|$)|[^"\r\n])*)"|([^;\r\n]*))', re.IGNORECASE
)
_LONGEST_HEADERS = 16384


class Multipart:
    """`open_part(name, filename)` gives the sink that takes that part's bytes."""

    def __init__(self, content_type: str, open_part: Callable[[str, str | None], Sink]) -> None:
        if not (boundary := _BOUNDARY.search(content_type)):
            raise RequestError(
                "The multipart content type has no boundary. Let the HTTP client set that header."
            )
        self._delimiter = b"\r\n--" + (boundary[1] or boundary[2]).encode("latin-1")
        self._open_part = open_part
        # None between a delimiter and a part. The first sink drops the preamble.
        self._sink: Sink | None = len
        self._rest = b"\r\n"
        self._ended = False

    def feed(self, chunk: bytes) -> None:
        data, start = self._rest + chunk, 0
        while not self._ended:
            if self._sink is not None:
                end = data.find(self._delimiter, start)
                if end < 0:
                    safe = max(start, len(data) - len(self._delimiter))
                    self._sink(data[start:safe])
                    start = safe
                    break
                self._sink(data[start:end])
                self._sink, start = None, end + len(self._delimiter)
            if data.startswith(b"--", start):
                self._ended = True
            elif (end := data.find(b"\r\n\r\n", start, start + _LONGEST_HEADERS)) >= 0:
                self._sink, start = self._open_part(*_names(data[start:end])), end + 4
            elif len(data) - start >= _LONGEST_HEADERS:
                raise RequestError("A part of the multipart body has headers that do not end.")
            else:
                break
        self._rest = b"" if self._ended else data[start:]

    def close(self) -> None:
        if not self._ended:
            raise RequestError("The multipart body is cut short: its closing boundary is missing.")


def _names(headers: bytes) -> tuple[str, str | None]:
    values = {
        key.lower(): quoted.replace(b'\\"', b'"') or bare
        for key, quoted, bare in _PARAMETER.findall(headers)
    }
    filename = values.get(b"filename")
    if b"filename*" in values:
        filename = unquote_to_bytes(values[b"filename*"].rpartition(b"'")[2])
    name = values.get(b"name", b"").decode(errors="replace")
    return name, None if filename is None else filename.decode(errors="replace")
