"""A request's body: images as a form, as JSON or raw, and options beside them in the first two."""

import io
from collections.abc import Callable
from typing import Any

from fastapi import Request

from inkmoment.errors import LimitError, OptionError
from inkmoment.imaging.page import Limits, Page
from inkmoment.reading.batch import Item, Named, open_items
from inkmoment.reading.options import Options
from inkmoment.service import json_images
from inkmoment.service.bodies import chunks, header, is_form
from inkmoment.service.capacity import Ticket
from inkmoment.service.demand import LIGHT_SECONDS, Demand
from inkmoment.service.multipart import Multipart, Sink
from inkmoment.service.queries import from_form
from inkmoment.settings import Settings
from inkmoment.tables import TableError, decode_text

# Seconds to list pages.
_FILE_SECONDS = 1e-4
_BYTE_SECONDS = 1e-8
_PDF_MARK, _PDF_MARK_WITHIN = b"%PDF-", 1029
_MOST_OPTION_BYTES = 2**20  # of a form's text fields together
_FIELD_BYTES = 64  # what each of those counts for by itself, so that their number is bounded too


def may_hold_options(request: Request) -> bool:
    return is_form(request) or _is_declared_json(request)


def _is_declared_json(request: Request) -> bool:
    return header(request, b"content-type").partition(";")[0].strip().lower().endswith("json")


class Upload:
    """`options` are those that came in the body. JSON has them once it has been parsed."""

    def __init__(self, limits: Limits, ticket: Ticket, settings: Settings) -> None:
        self._limits, self._ticket, self._settings = limits, ticket, settings
        self._files: list[Named] = []
        self._json = b""
        self.options: dict[str, Any] = {}

    @property
    def is_json(self) -> bool:
        """Tell whether the body is JSON that has yet to be parsed."""
        return bool(self._json)

    async def receive(self, request: Request, kind: type[Options]) -> None:
        settings = self._settings
        if is_form(request):
            await self._receive_form(request, kind)
            return
        is_one_image = (
            not _is_declared_json(request)
            and settings.max_image_bytes <= settings.max_request_bytes
        )
        buffer = io.BytesIO()  # Unlike joining a list, it gives its bytes without a copy.
        async for chunk in chunks(
            request, settings, "max_image_bytes" if is_one_image else "max_request_bytes"
        ):
            self._ticket.hold(len(chunk))
            buffer.write(chunk)
        if json_images.is_json(body := buffer.getvalue()):
            self._json = body.removeprefix(json_images.BOM)
        else:
            self._files = [(None, body)]

    def parse_json(self) -> None:
        self._files, self.options = json_images.contents_of(self._json, self._limits)
        self._json = b""

    def single(self) -> bytes:
        """The bytes of the only file; otherwise none."""
        data = self._files[0][1] if len(self._files) == 1 else None
        return data if isinstance(data, bytes) else b""

    def demand(self) -> Demand:
        """Estimate the next step: `parse_json` if that is still to do, and otherwise `items`."""
        seconds = len(self._files) * _FILE_SECONDS + self._ticket.bytes * _BYTE_SECONDS
        if self.is_json:
            return Demand(seconds, json_images.footprint(self._json))
        files = (data for _, data in self._files if isinstance(data, bytes))
        has_pdf = any(_PDF_MARK in data[:_PDF_MARK_WITHIN] for data in files)
        # PDFium serves one thread at a time, so even a small PDF may wait for another's page.
        return Demand(seconds + has_pdf * LIGHT_SECONDS, 0)

    def items(self, stretch: bool, pause: Callable[[], None] | None = None) -> list[Item]:
        """List the pages, with a `pause` for each file. All are counted before any is decoded."""
        items: list[Item] = []
        pixels, most_pixels = 0, self._settings.max_request_pixels
        for item in open_items(self._files, self._limits, stretch):
            items.append(item)
            self._limits.check_images(len(items))
            if isinstance(item.page, Page):
                pixels += item.page.width * item.page.height
            if pixels > most_pixels:
                raise LimitError(
                    "The pages have too many pixels in all", most_pixels, "max_request_pixels"
                )
            if pause and item.number == 1:
                pause()
        return items

    async def _receive_form(self, request: Request, kind: type[Options]) -> None:
        parts: list[_Part] = []
        fields = _TextFields(self._ticket)

        def open_part(name: str, filename: str | None) -> Sink:
            if name in kind.model_fields:
                return fields.open(name)
            if name != "file":
                raise OptionError(
                    f"There is no form field {name[:80]!r}. Images go in 'file', and the options"
                    f" are: {', '.join(kind.model_fields)}."
                )
            self._limits.check_images(len(parts) + 1)
            parts.append(_Part(filename, self._limits, self._ticket))
            return parts[-1].write

        form = Multipart(header(request, b"content-type"), open_part)
        async for chunk in chunks(request, self._settings, "max_request_bytes"):
            form.feed(chunk)
        form.close()
        if not parts:
            raise OptionError("The form has no image. Send each in a field named 'file'.")
        self._files = [part.file() for part in parts]
        self.options = from_form(kind, fields.texts())


class _TextFields:
    """The fields of a form that hold options."""

    def __init__(self, ticket: Ticket) -> None:
        self._ticket, self._size = ticket, 0
        self._fields: dict[str, list[bytearray]] = {}

    def open(self, name: str) -> Sink:
        self._count(_FIELD_BYTES)
        self._fields.setdefault(name, []).append(field := bytearray())

        def write(data: bytes) -> None:
            self._count(len(data))
            field.extend(data)

        return write

    def texts(self) -> dict[str, list[str]]:
        try:
            return {
                name: [decode_text(bytes(field)) for field in fields]
                for name, fields in self._fields.items()
            }
        except TableError as error:
            raise OptionError(f"An option in the form is not text: {error}.") from error

    def _count(self, size: int) -> None:
        self._size += size
        if self._size > _MOST_OPTION_BYTES:
            raise LimitError(f"The form's options have more than {_MOST_OPTION_BYTES:,} bytes.")
        self._ticket.hold(size)


class _Part:
    """One file of a form. If it is too large, the rest of it is counted and not kept."""

    def __init__(self, name: str | None, limits: Limits, ticket: Ticket) -> None:
        self._name, self._limits, self._ticket = name, limits, ticket
        self._buffer, self._size = io.BytesIO(), 0

    def write(self, data: bytes) -> None:
        self._size += len(data)
        if self._size <= self._limits.max_image_bytes:
            self._ticket.hold(len(data))
            self._buffer.write(data)

    def file(self) -> Named:
        with self._buffer:
            try:
                self._limits.check_bytes(self._size)
            except LimitError as error:
                return self._name, error
            return self._name, self._buffer.getvalue()
