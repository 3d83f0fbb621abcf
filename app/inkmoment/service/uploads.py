"""The images of a request, sent as a form, as JSON or as the raw body."""

import base64

import orjson
from fastapi import Request

from inkmoment.errors import (
    DamagedImageError,
    InkmomentError,
    LimitError,
    OptionError,
    RequestError,
)
from inkmoment.imaging.page import Limits
from inkmoment.reading.batch import Item, Named, open_items
from inkmoment.service.bodies import chunks, is_form
from inkmoment.service.capacity import Ticket
from inkmoment.service.multipart import Multipart, Sink
from inkmoment.settings import Settings

_JSON_SHAPE = 'Send {"images": ["<base64 or data: URL>", ...]}.'


class Upload:
    def __init__(self, limits: Limits, ticket: Ticket) -> None:
        self._limits, self._ticket = limits, ticket
        self._files: list[tuple[str | None, list[bytes]]] = []
        self._sizes: list[int] = []
        self._may_be_json = False

    async def receive(self, request: Request, settings: Settings) -> None:
        content_type = request.headers.get("content-type", "")
        media_type = content_type.partition(";")[0].strip().lower()
        if is_form(request):
            form = Multipart(content_type, self._open_part)
            async for chunk in chunks(request, settings, "max_request_bytes"):
                form.feed(chunk)
            form.close()
            if not self._files:
                raise OptionError("The form has no image. Send each in a field named 'file'.")
            return
        self._may_be_json = True
        is_one_image = (
            not media_type.endswith("json")
            and settings.max_image_bytes <= settings.max_request_bytes
        )
        parts: list[bytes] = []
        async for chunk in chunks(
            request, settings, "max_image_bytes" if is_one_image else "max_request_bytes"
        ):
            self._ticket.hold(len(chunk))
            parts.append(chunk)
        self._files.append((None, parts))

    def single(self) -> bytes:
        """The bytes of the only file, if it came in one piece; otherwise none."""
        parts = self._files[0][1]
        return parts[0] if len(self._files) == 1 and sum(map(bool, parts)) == 1 else b""

    def items(self, stretch: bool = True) -> list[Item]:
        """List the pages. None is decoded before all are counted."""
        items = []
        for item in open_items(self._images(), self._limits, stretch):
            items.append(item)
            self._limits.check_images(len(items))
        return items

    def _images(self) -> list[Named]:
        images: list[Named] = []
        for place, (name, parts) in enumerate(self._files):
            data = b"".join(parts)
            parts.clear()
            if self._may_be_json and data[:64].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(
                (b"{", b"[")
            ):
                return self._from_json(data)
            try:
                self._limits.check_bytes(self._sizes[place] if self._sizes else 0)
                images.append((name, data))
            except LimitError as error:
                images.append((name, error))
        return images

    def _open_part(self, name: str, filename: str | None) -> Sink:
        if name != "file":
            raise OptionError(
                f"There is no form field {name[:80]!r}. Images go in 'file', and options in the"
                " query string."
            )
        self._limits.check_images(len(self._files) + 1)
        parts: list[bytes] = []
        self._files.append((filename, parts))
        self._sizes.append(0)

        def keep(data: bytes) -> None:
            self._sizes[-1] += len(data)
            if self._sizes[-1] > self._limits.max_image_bytes:
                parts.clear()
            elif data:
                self._ticket.hold(len(data))
                parts.append(data)

        return keep

    def _from_json(self, body: bytes) -> list[Named]:
        self._limits.check_images(body.count(b",") // 2 - 8)  # before millions of values are built
        try:
            document = orjson.loads(body.removeprefix(b"\xef\xbb\xbf"))
        except orjson.JSONDecodeError as error:
            raise RequestError(f"The body is not valid JSON ({error.msg}). {_JSON_SHAPE}") from None
        if isinstance(document, dict) and (unknown := document.keys() - {"images"}):
            raise OptionError(
                f"The JSON has an unknown field {min(unknown)[:80]!r}. Options go in the query"
                f" string. {_JSON_SHAPE}"
            )
        images = document.get("images") if isinstance(document, dict) else None
        if (
            not images
            or not isinstance(images, list)
            or not all(isinstance(text, str) for text in images)
        ):
            raise OptionError(f"The JSON has no list of strings in 'images'. {_JSON_SHAPE}")
        self._limits.check_images(len(images))
        return [(f"images[{place}]", _decoded(text)) for place, text in enumerate(images)]


def _decoded(text: str) -> bytes | InkmomentError:
    if text[:5].lower() == "data:":
        text = text.partition(",")[2]
    try:
        packed = (
            text.encode("ascii").translate(bytes.maketrans(b"-_", b"+/"), b" \t\r\n").rstrip(b"=")
        )
        return base64.b64decode(packed + b"=" * (-len(packed) % 4), validate=True)
    except ValueError:
        return DamagedImageError("This is neither base64 nor a data: URL. No other URL is fetched.")
