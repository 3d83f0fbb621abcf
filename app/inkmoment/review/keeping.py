"""Choose which of a request's pages to keep, and keep them."""

import random
from collections.abc import Sequence
from typing import Any, Literal

import cv2
import orjson
from pydantic import Field

from inkmoment.arrays import Pixels
from inkmoment.errors import InkmomentError
from inkmoment.imaging.page import Page
from inkmoment.ink.view import Viewer
from inkmoment.reading.batch import Item
from inkmoment.reading.options import Options
from inkmoment.reading.reader import Reader
from inkmoment.reading.replies import Kept, to_json
from inkmoment.reading.results import Result
from inkmoment.review.items import ReviewItem, new_id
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


def keep(
    queue: ReviewQueue,
    reader: Reader[Any, Any],
    options: ReviewOptions,
    items: Sequence[Item],
    results: Sequence[Result],
) -> Kept:
    """Reading never fails for this: what cannot be kept is counted."""
    report = Kept()
    for item, result in zip(items, results, strict=True):
        if not (isinstance(page := item.page, Page) and _is_wanted(result, options)):
            continue
        try:
            queue.check_room()
            image = item.file or as_png(pixels_of(page))
            result.review_id = new_id()
            record = ReviewItem(
                id=result.review_id,
                kind=reader.kind,
                model=reader.name,
                version=reader.version,
                options=options.model_dump(mode="json", exclude_unset=True),
                result=orjson.loads(to_json(result)),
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


def pixels_of(page: Page) -> Pixels:
    viewer = Viewer(page)
    return viewer.view(viewer.whole, LONGEST_SIDE).pixels


def as_png(pixels: Pixels) -> bytes:
    return cv2.imencode(".png", pixels[..., ::-1] if pixels.ndim == 3 else pixels)[1].tobytes()


def _is_wanted(result: Result, options: ReviewOptions) -> bool:
    if options.review == "all":
        return result.status != "error"
    if result.status == "read":
        return random.random() < (options.audit or 0)
    return result.status == "rejected" and options.review == "rejected"


def _media_type(image: bytes) -> str:
    known = (kind for mark, kind in _MEDIA_TYPES.items() if image.startswith(mark))
    return next(known, "application/octet-stream")
