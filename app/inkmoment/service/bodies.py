"""Receive bodies, enforcing each limit from the header or while reading."""

import asyncio
import codecs
import time
from collections.abc import AsyncIterator
from pathlib import Path

from fastapi import Request
from starlette.requests import ClientDisconnect

from inkmoment.errors import (
    LimitError,
    OptionError,
    StalledUploadError,
)
from inkmoment.service.multipart import Multipart, Sink
from inkmoment.service.unpacking import is_packed, unpacked
from inkmoment.settings import Settings
from inkmoment.storage import writing
from inkmoment.tables import TableError, decode_text

_SLOWEST = 1024  # bytes a second on average, once the first time-out has passed
_LONGEST_TEXT = 2**20
_PACKING_OVERHEAD = 1024  # bytes, and a hundredth more: gzip makes what it cannot pack larger


def chunks(request: Request, settings: Settings, setting: str) -> AsyncIterator[bytes]:
    """The body, unpacked if need be, up to the limit that `setting` names."""
    limit: int = getattr(settings, setting)
    coding = header(request, b"content-encoding")
    if not coding or not is_packed(coding):
        return _received(request, settings, setting, limit)
    packed = _received(request, settings, setting, limit + limit // 100 + _PACKING_OVERHEAD)
    return _limited(unpacked(packed), limit, setting)


async def _received(
    request: Request, settings: Settings, setting: str, most: int
) -> AsyncIterator[bytes]:
    declared = header(request, b"content-length")
    received, started, more = 0, time.monotonic(), True
    too_long = declared.isdecimal() and int(declared) > most
    while more and not too_long:
        credit = min(0, started + received / _SLOWEST - time.monotonic())
        try:
            async with asyncio.timeout(settings.upload_timeout + credit):
                message = await request.receive()
        except TimeoutError:
            raise StalledUploadError(
                "The upload stalled (INKMOMENT_UPLOAD_TIMEOUT). Send it again."
            ) from None
        if message["type"] != "http.request":
            raise ClientDisconnect
        chunk, more = message.get("body", b""), message.get("more_body", False)
        received += len(chunk)
        if not (too_long := received > most):
            yield chunk
    if too_long:
        raise LimitError("The body has too many bytes", getattr(settings, setting), setting)


async def _limited(pieces: AsyncIterator[bytes], limit: int, setting: str) -> AsyncIterator[bytes]:
    count = 0
    async for piece in pieces:
        if (count := count + len(piece)) > limit:
            raise LimitError("The body unpacks to too many bytes", limit, setting)
        yield piece


async def short_body(request: Request, settings: Settings) -> bytes:
    """Without any byte-order mark."""
    body = b""
    async for chunk in chunks(request, settings, "max_request_bytes"):
        if len(body := body + chunk) > _LONGEST_TEXT:
            raise LimitError(f"The body is longer than {_LONGEST_TEXT:,} bytes.")
    return body.removeprefix(codecs.BOM_UTF8)


async def save_file(request: Request, settings: Settings, setting: str, path: Path) -> None:
    """One file, sent as the raw body or in the form field `file`."""
    if is_form(request):
        await save_form(request, settings, setting, path, "file", ())
        return
    with writing(), path.open("wb") as file:
        async for chunk in chunks(request, settings, setting):
            await asyncio.to_thread(file.write, chunk)


async def save_form(
    request: Request,
    settings: Settings,
    setting: str,
    path: Path,
    file_field: str,
    text_fields: tuple[str, ...],
) -> dict[str, str]:
    """Stream `file_field` to `path`, and return the text fields that were sent."""
    if not is_form(request):
        raise OptionError(f"Send multipart/form-data, with the file in the field {file_field!r}.")
    fields: dict[str, bytearray] = {}

    def open_part(name: str, _: str | None) -> Sink:
        if name not in (file_field, *text_fields):
            raise OptionError(
                f"There is no form field {name[:80]!r}. The fields are:"
                f" {', '.join((file_field, *text_fields))}."
            )
        if name in fields:
            raise OptionError(f"The form field {name!r} is given twice.")
        text = fields[name] = bytearray()

        def keep(data: bytes) -> None:
            text.extend(data)
            if len(text) > _LONGEST_TEXT:
                raise OptionError(
                    f"The form field {name!r} is longer than {_LONGEST_TEXT:,} bytes."
                )

        return file.write if name == file_field else keep

    with writing(), path.open("wb") as file:
        form = Multipart(request.headers["content-type"], open_part)
        async for chunk in chunks(request, settings, setting):
            await asyncio.to_thread(form.feed, chunk)
        form.close()
    if fields.pop(file_field, None) is None:
        raise OptionError(f"The form lacks the field {file_field!r}.")
    try:
        return {name: decode_text(bytes(text)) for name, text in fields.items() if text}
    except TableError as error:
        raise OptionError(f"A form field is not text: {error}.") from error


def is_form(request: Request) -> bool:
    return header(request, b"content-type").lower().startswith("multipart/form-data")


def header(request: Request, name: bytes) -> str:
    """Empty if it is missing, for which Starlette would raise and catch an exception."""
    headers: list[tuple[bytes, bytes]] = request.scope["headers"]
    for key, value in headers:
        if key == name:
            return value.decode("latin-1")
    return ""
