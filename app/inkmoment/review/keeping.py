"""Choose which of a request's pages to keep, and keep them."""

import os
import random
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import cv2
import orjson
from pydantic import Field

from inkmoment.arrays import Pixels
from inkmoment.errors import InkmomentError
from inkmoment.imaging.decode import read_file
from inkmoment.imaging.page import Limits, Page
from inkmoment.ink.view import Viewer
from inkmoment.pages.forms.reader import FormReader
from inkmoment.pages.forms.results import FormResult
from inkmoment.reading.batch import Item, Named, open_items
from inkmoment.reading.options import DecisionOptions, Options
from inkmoment.reading.reader import Reader
from inkmoment.reading.replies import Kept, to_json
from inkmoment.reading.results import Result
from inkmoment.review.items import KeptTemplate, ReviewItem, new_id
from inkmoment.review.queue import ReviewQueue

LONGEST_SIDE = 4200  # pixels, of a page that is drawn anew
PNG = "image/png"
_MEDIA_TYPES = {
    b"\x89PNG": PNG,
    b"\xff\xd8": "image/jpeg",
    b"II*\0": "image/tiff",
    b"MM\0*": "image/tiff",
    b"GIF8": "image/gif",
    b"BM": "image/bmp",
    b"RIFF": "image/webp",
    b"%PDF": "application/pdf",
}


class ReviewOptions(Options):
    review: Literal["rejected", "all"] | None = Field(
        None, description="Keep these images for keying. Their results then have `review_id`."
    )
    audit: float | None = Field(
        None, ge=0, le=1, description="Also keep this share of the reads, drawn at random."
    )

    @property
    def keeps(self) -> bool:
        return self.review is not None or self.audit is not None

    def wants(self, result: Result) -> bool:
        if self.review == "all":
            return result.status != "error"
        if result.status == "read":
            return random.random() < (self.audit or 0)
        return result.status == "rejected" and self.review == "rejected"


def keep(
    queue: ReviewQueue,
    reader: Reader[Any, Any],
    options: DecisionOptions,
    wanted: ReviewOptions,
    pages: Iterable[tuple[Item, Result]],
) -> Kept:
    """Keep the `wanted` pages, and give their results a `review_id`.

    Reading never fails for this: a page that cannot be kept is counted, with a warning.
    """
    report = Kept()
    given = options.model_dump(mode="json", exclude_unset=True)
    given |= wanted.model_dump(include={"review", "audit"}, exclude_none=True)
    for item, result in pages:
        if not (isinstance(page := item.page, Page) and wanted.wants(result)):
            continue
        try:
            queue.check_room(result.status == "rejected")
            image = item.file or as_png(pixels_of(page))
            result.review_id = new_id()
            record = ReviewItem(
                id=result.review_id,
                kind=reader.kind,
                model=reader.name,
                version=reader.version,
                options=given,
                result=orjson.loads(to_json(result)),
                template=_template_that_read(reader, result),
                width=page.width,
                height=page.height,
                media_type=_media_type(image),
                audited=result.status == "read",
            )
            queue.add(record, image)
            report.kept += 1
        except InkmomentError as error:
            result.review_id, report.warning = None, f"Some images were not kept. {error}"
            report.dropped += 1
    return report


def items_to_keep(images: Iterable[Named], limits: Limits) -> Sequence[Item]:
    """List the pages as `open_items` does, with each file's bytes, so that it is kept as it is."""
    return list(open_items(_loaded(images, limits), limits))


def pixels_of(page: Page) -> Pixels:
    viewer = Viewer(page)
    return viewer.view(viewer.whole, LONGEST_SIDE).pixels


def as_png(pixels: Pixels) -> bytes:
    return cv2.imencode(".png", pixels[..., ::-1] if pixels.ndim == 3 else pixels)[1].tobytes()


def _loaded(images: Iterable[Named], limits: Limits) -> Iterator[Named]:
    for source, image in images:
        try:
            if isinstance(image, str | os.PathLike):
                image = read_file(Path(image), limits)
        except InkmomentError as error:
            image = error
        yield source, image


def _template_that_read(reader: Reader[Any, Any], result: Result) -> KeptTemplate | None:
    if not (isinstance(reader, FormReader) and isinstance(result, FormResult)):
        return None
    name, template = reader.template_of(result)
    return KeptTemplate.of(name, template)


def _media_type(image: bytes) -> str:
    known = (kind for mark, kind in _MEDIA_TYPES.items() if image.startswith(mark))
    return next(known, "application/octet-stream")
