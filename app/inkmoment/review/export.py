"""The keyed items as a data set: a zip in the labels.csv layout, made as it is sent."""

import csv
import io
import mimetypes
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from typing import TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.errors import InkmomentError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from inkmoment.pages.forms.template import Templates
from inkmoment.pages.planar import corners_of, scaling, sides_of, warped
from inkmoment.review.items import ReviewItem
from inkmoment.review.keeping import as_png, pixels_of
from inkmoment.review.queue import ReviewQueue
from inkmoment.settings import Settings
from inkmoment.tables import escaped
from inkmoment.text import with_ascii_digits

_Example: TypeAlias = tuple[str, bytes, dict[str, str]]  # a file's name, its bytes, and its row

_MARGIN = 0.5  # of a code's height
_FIELD_MARGIN = 0.25
_SAME_CODE = 0.5  # how alike the reading and the keying are, if the right place was read


class _Pipe(io.RawIOBase):
    def __init__(self) -> None:
        self.written = bytearray()

    def write(self, data: object) -> int:
        self.written += (chunk := bytes(data))  # type: ignore[call-overload]
        return len(chunk)

    def drain(self) -> bytes:
        data, self.written = bytes(self.written), bytearray()
        return data


def dataset_zip(
    queue: ReviewQueue, settings: Settings, model: str | None, cut: bool
) -> Iterator[bytes]:
    """With `cut`, each image is only the part that `model` read, upright, to learn from."""
    rows = []
    with zipfile.ZipFile(pipe := _Pipe(), "w") as archive:
        for item in queue.those(queue.ids("keyed", model)):
            with suppress(InkmomentError):  # It has been deleted just now.
                image = queue.image(item.id)
                examples = _cut(item, image, model, settings) if cut else [_as_sent(item, image)]
                for name, data, row in examples:
                    archive.writestr(name, data)
                    rows.append({"file": name} | row)
            yield pipe.drain()
        archive.writestr("labels.csv", _table(rows), zipfile.ZIP_DEFLATED)
    yield pipe.drain()


def _as_sent(item: ReviewItem, image: bytes) -> _Example:
    row = {name: own or "" for name, own in (item.fields or {}).items() if name != "file"}
    suffix = mimetypes.guess_extension(item.media_type) or ""
    return f"images/{item.id}{suffix}", image, {"label": item.text or ""} | row


def _cut(
    item: ReviewItem, image: bytes, model: str | None, settings: Settings
) -> Iterator[_Example]:
    pixels = pixels_of(open_pages(image, Limits.of(settings))[0])
    to_pixels = scaling(pixels.shape[1] / item.width, len(pixels) / item.height)
    places = _fields(item, model, settings) if item.kind == "form" else _whole(item, model)
    for number, (text, corners) in enumerate(places, 1):
        part = _straight(pixels, cv2.perspectiveTransform(corners[None], to_pixels)[0])
        yield f"images/{item.id}-{number}.png", as_png(part), {"label": with_ascii_digits(text)}


def _whole(item: ReviewItem, model: str | None) -> Iterator[tuple[str, Floats]]:
    result, text = item.result, item.text or ""
    x, y, width, height = item.options.get("region") or (0, 0, item.width, item.height)
    box = x, y, min(width, item.width - x), min(height, item.height - y)
    if item.kind == "envelope":
        read = next((own["text"] for own in result["alternatives"]), "")
        if (
            SequenceMatcher(None, with_ascii_digits(read), with_ascii_digits(text)).ratio()
            < _SAME_CODE
        ):
            return
        box = _widened(result["box"], _MARGIN)
    if model is None or (result.get("model") or model) == model:
        yield text, np.roll(corners_of(box), round((result["angle"] or 0) / 90), axis=0)


def _fields(
    item: ReviewItem, model: str | None, settings: Settings
) -> Iterator[tuple[str, Floats]]:
    template = Templates(settings.data_dir).get(item.options["template"])
    corners = np.array(item.result["corners"], np.float32)
    to_page = cv2.getPerspectiveTransform(corners_of((0, 0, *template.size)), corners)
    for field in template.fields:
        if field.kind == "checkbox" or not (text := (item.fields or {}).get(field.name)):
            continue
        if model in (None, item.result["fields"][field.name]["model"] or field.model_name):
            around = corners_of(_widened(field.box, _FIELD_MARGIN))
            yield text, cv2.perspectiveTransform(around[None], to_page)[0]


def _widened(box: Iterable[int], share: float) -> tuple[float, float, float, float]:
    x, y, width, height = box
    margin = share * min(width, height)
    return x - margin, y - margin, width + 2 * margin, height + 2 * margin


def _straight(pixels: Pixels, corners: Floats) -> Pixels:
    width, height = (max(1, round(side)) for side in sides_of(corners)[:2].tolist())
    to_picture = cv2.getPerspectiveTransform(corners_of((0, 0, width, height)), corners)
    return warped(pixels, to_picture, height, width)


def _table(rows: list[dict[str, str]]) -> bytes:
    titles = list(dict.fromkeys(["file", "label", *(title for row in rows for title in row)]))
    writer = csv.writer(text := io.StringIO())
    for cells in (titles, *([row.get(title, "") for title in titles] for row in rows)):
        writer.writerow(map(escaped, cells))
    return text.getvalue().encode()
