"""The images of a request, sent as a form, as JSON or as the raw body."""

import io
from collections.abc import Callable

from fastapi import Request

from inkmoment.errors import LimitError, OptionError
from inkmoment.imaging.page import Limits, Page
from inkmoment.reading.batch import Item, Named, open_items
from inkmoment.service import json_images
from inkmoment.service.bodies import chunks, header, is_form
from inkmoment.service.capacity import Ticket
from inkmoment.service.demand import LIGHT_SECONDS, Demand
from inkmoment.service.multipart import Multipart, Sink
from inkmoment.settings import Settings

# Seconds to list pages.
_FILE_SECONDS = 1e-4
_BYTE_SECONDS = 1e-8
_PDF_MARK, _PDF_MARK_WITHIN = b"%PDF-", 1029


class Upload:
    def __init__(self, limits: Limits, ticket: Ticket, settings: Settings) -> None:
        self._limits, self._ticket, self._settings = limits, ticket, settings
        self._files: list[Named] = []
        self._json: bytes | None = None

    async def receive(self, request: Request) -> None:
        settings, content_type = self._settings, header(request, b"content-type")
        if is_form(request):
            await self._receive_form(request, content_type)
            return
        is_one_image = (
            not content_type.partition(";")[0].strip().lower().endswith("json")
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

    def single(self) -> bytes:
        """The bytes of the only file; otherwise none."""
        data = self._files[0][1] if len(self._files) == 1 else None
        return data if isinstance(data, bytes) else b""

    def demand(self) -> Demand:
        """That of `items`."""
        seconds = len(self._files) * _FILE_SECONDS + self._ticket.bytes * _BYTE_SECONDS
        if self._json is not None:
            has_pdf, memory = json_images.has_pdf(self._json), json_images.footprint(self._json)
        else:
            files = (data for _, data in self._files if isinstance(data, bytes))
            has_pdf, memory = any(_PDF_MARK in data[:_PDF_MARK_WITHIN] for data in files), 0
        # PDFium serves one thread at a time, so even a small PDF may wait for another's page.
        return Demand(seconds + has_pdf * LIGHT_SECONDS, memory)

    def items(self, stretch: bool, pause: Callable[[], None] | None = None) -> list[Item]:
        """List the pages, with a `pause` for each file. All are counted before any is decoded."""
        if self._json is not None:
            self._files, self._json = json_images.images_in(self._json, self._limits), None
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

    async def _receive_form(self, request: Request, content_type: str) -> None:
        parts: list[_Part] = []

        def open_part(name: str, filename: str | None) -> Sink:
            if name != "file":
                raise OptionError(
                    f"There is no form field {name[:80]!r}. Images go in 'file', and options in the"
                    " query string."
                )
            self._limits.check_images(len(parts) + 1)
            parts.append(_Part(filename, self._limits, self._ticket))
            return parts[-1].write

        form = Multipart(content_type, open_part)
        async for chunk in chunks(request, self._settings, "max_request_bytes"):
            form.feed(chunk)
        form.close()
        if not parts:
            raise OptionError("The form has no image. Send each in a field named 'file'.")
        self._files = [part.file() for part in parts]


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
