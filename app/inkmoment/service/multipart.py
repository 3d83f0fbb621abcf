"""Split a multipart/form-data body as it arrives.

Starlette's form parser spools to temporary files and cannot limit one file while it streams. The
python-multipart package under it takes three times as long over a small part as this one.
"""

import re
from collections.abc import Callable
from typing import TypeAlias
from urllib.parse import unquote_to_bytes

from multipart import (  # type: ignore[import-untyped]
    MultipartError,
    MultipartSegment,
    PushMultipartParser,
)

from inkmoment.errors import RequestError

Sink: TypeAlias = Callable[[bytes], object]

# The library would cut a bare boundary at "=" or "/", which some clients do not quote.
_BOUNDARY = re.compile(r'boundary=(?:"([^"]{1,200})"|([^\s;"]{1,200}))', re.IGNORECASE)
_PARAMETER = re.compile(rb';\s*([\w*-]+)=(?:"((?:\\"(?!;|$)|[^"])*)"|([^;]*))')
_LONGEST_HEADER = 16384
_ANY_BYTES = "latin-1"  # so that a file name in a legacy code page does not fail the request


class Multipart:
    """`open_part(name, filename)` gives the sink that takes that part's bytes."""

    def __init__(self, content_type: str, open_part: Callable[[str, str | None], Sink]) -> None:
        if not (boundary := _BOUNDARY.search(content_type)):
            raise RequestError(
                "The multipart content type has no boundary. Let the HTTP client set that header."
            )
        self._parser = PushMultipartParser(
            (boundary[1] or boundary[2]).encode(_ANY_BYTES),
            max_header_size=_LONGEST_HEADER,
            header_charset=_ANY_BYTES,
        )
        self._open_part = open_part
        self._sink: Sink

    def feed(self, chunk: bytes) -> None:
        if not chunk:  # The parser would take it for the end.
            return
        try:
            for event in self._parser.parse(chunk):
                if isinstance(event, MultipartSegment):
                    self._sink = self._open_part(_text(event.name), _filename(event))
                elif event:
                    self._sink(event)
        except MultipartError as error:
            raise RequestError(f"The multipart body is broken: {error.args[0]}.") from None

    def close(self) -> None:
        try:
            self._parser.close()
        except MultipartError:
            raise RequestError(
                "The multipart body is cut short: its closing boundary is missing."
            ) from None


def _text(header: str) -> str:
    return header if header.isascii() else header.encode(_ANY_BYTES).decode(errors="replace")


def _filename(part: MultipartSegment) -> str | None:
    """As it was sent, since callers match results by it.

    The library's own drops a Windows folder, and ignores the `filename*` that .NET sends.
    """
    disposition = part.header("Content-Disposition")
    if disposition == f'form-data; name="{part.name}"; filename="{part.filename}"':
        return _text(part.filename)
    values = {
        key.lower(): quoted.replace(b'\\"', b'"') or bare
        for key, quoted, bare in _PARAMETER.findall(disposition.encode(_ANY_BYTES))
    }
    filename = values.get(b"filename")
    if b"filename*" in values:
        filename = unquote_to_bytes(values[b"filename*"].rpartition(b"'")[2])
    return None if filename is None else filename.decode(errors="replace")
