"""The keyed items as a data set: a zip in the labels.csv layout, made as it is sent."""

import codecs
import io
import mimetypes
import zipfile
from collections.abc import Iterator
from itertools import chain

from inkmoment.errors import InkmomentError, UnknownItemError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from inkmoment.review.cropping import corners_of_part, upright_crop
from inkmoment.review.items import ReviewItem
from inkmoment.review.keeping import as_png, pixels_of
from inkmoment.review.parts import YES_OR_NO_KINDS, Part, final_value, parts_of
from inkmoment.review.queue import ReviewQueue
from inkmoment.review.table import as_csv
from inkmoment.text import with_ascii_digits

# Data sets may call their column of images any of these, so one is free if a field is `file`.
_TITLES_OF_IMAGES = "file", "path", "image", "filename", "img"
_KINDS_WITHOUT_WRITING = *YES_OR_NO_KINDS, "choice", "barcode"
_LEFT_OUT_TITLES = "source", "page", "ref", "field", "why", "id"


class _Pipe(io.RawIOBase):
    """A file that keeps what is written to it only until it is drained."""

    def __init__(self) -> None:
        self.written = bytearray()

    def write(self, data: object) -> int:
        self.written += (chunk := bytes(data))  # type: ignore[call-overload]
        return len(chunk)

    def drain(self) -> bytes:
        data, self.written = bytes(self.written), bytearray()
        return data


def dataset_zip(
    queue: ReviewQueue, limits: Limits, model: str | None, cut: bool, excel: bool = False
) -> Iterator[bytes]:
    """Give the zip in pieces. With `cut`, each image is only a part that `model` read, upright.

    What is unreadable or cannot be cut is listed in left-out.csv. With `excel`, labels.csv has a
    byte-order mark, and its codes keep their leading zeros in a spreadsheet.
    """
    with zipfile.ZipFile(pipe := _Pipe(), "w") as archive:
        dataset = _Dataset(archive)
        for item in chain(queue.items("keyed", model), queue.items("unreadable", model)):
            try:
                if item.state == "unreadable":
                    dataset.leave_out(item, None, "It is unreadable.")
                elif cut:
                    dataset.add_parts(item, queue.image(item.id), model, limits)
                else:
                    dataset.add_page(item, queue.image(item.id))
            except UnknownItemError:  # It has been deleted just now.
                continue
            except InkmomentError as error:
                dataset.leave_out(item, None, str(error))
            yield pipe.drain()
        dataset.write_tables(excel)
    yield pipe.drain()


class _Dataset:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._rows: list[tuple[str, dict[str, str], dict[str, str]]] = []  # image, labels, origin
        self._left_out: list[dict[str, str]] = []

    def add_page(self, item: ReviewItem, image: bytes) -> None:
        labels = {"label": item.text or ""}
        for part in parts_of(item) if item.kind == "form" else ():
            labels[part.name], origin = final_value(item, part)
            if origin == "unreadable":
                self.leave_out(item, part, "It is unreadable.")
        suffix = mimetypes.guess_extension(item.media_type) or ""
        self._add(f"images/{item.id}{suffix}", image, labels, item)

    def add_parts(self, item: ReviewItem, image: bytes, model: str | None, limits: Limits) -> None:
        pixels, number = pixels_of(open_pages(image, limits)[0]), 0
        for part in parts_of(item):
            if part.kind in _KINDS_WITHOUT_WRITING or not _is_for(model, item, part):
                continue
            text = (item.fields or {}).get(part.name, item.text or "")
            if text is None:
                self.leave_out(item, part, "It is unreadable.")
            elif text and (corners := corners_of_part(item, part, text)) is not None:
                crop, number = as_png(upright_crop(item, pixels, corners)), number + 1
                labels = {"label": with_ascii_digits(text)}
                self._add(f"images/{item.id}-{number}.png", crop, labels, item)
            elif text:
                self.leave_out(item, part, "Its place on the page was not found.")

    def leave_out(self, item: ReviewItem, part: Part | None, why: str) -> None:
        name = part.name if part and item.kind == "form" else ""
        row = {"page": str(item.page), "field": name, "why": why, "id": item.id}
        self._left_out.append(_origin(item) | row)

    def write_tables(self, excel: bool) -> None:
        names = list(dict.fromkeys(["label", *(n for _, labels, _ in self._rows for n in labels)]))
        images = next((title for title in _TITLES_OF_IMAGES if title not in names), "file path")
        rows = [
            {images: file}
            | labels
            | {f"item.{key}" if key in names else key: value for key, value in origin.items()}
            for file, labels, origin in self._rows
        ]
        titles = list(dict.fromkeys([images, *names, *(title for row in rows for title in row)]))
        table = codecs.BOM_UTF8 * excel + as_csv(titles, rows, excel)
        self._archive.writestr("labels.csv", table, zipfile.ZIP_DEFLATED)
        if self._left_out:
            table = codecs.BOM_UTF8 + as_csv(_LEFT_OUT_TITLES, self._left_out, excel)
            self._archive.writestr("left-out.csv", table, zipfile.ZIP_DEFLATED)

    def _add(self, file: str, data: bytes, labels: dict[str, str], item: ReviewItem) -> None:
        self._archive.writestr(file, data)
        self._rows.append((file, labels, _origin(item)))


def _origin(item: ReviewItem) -> dict[str, str]:
    """Give what is known of where the item came from."""
    origin = {"source": item.source, "page": str(item.page)} if item.source else {}
    return origin | ({"ref": item.ref} if item.ref else {})


def _is_for(model: str | None, item: ReviewItem, part: Part) -> bool:
    """Tell whether `model`, which may also be the item's template, is meant to read this part."""
    if model is None or (item.kind == "form" and model == item.read_by):
        return True
    return model == part.result["model"] if part.result.get("model") else model in part.models
