"""Pages of a PDF, rendered at the resolution of the scan that they hold."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np
import pypdfium2 as pdfium

from inkmoment.arrays import Pixels
from inkmoment.errors import DamagedImageError, EmptyImageError
from inkmoment.imaging.page import Limits, Page

_PDFIUM = threading.RLock()  # PDFium is not thread-safe, even across documents.
_VECTOR_SCALE = 200 / 72  # pixels a point, for a page that holds no scan
_FINEST_SCALE = 1200 / 72  # for a page on which a picture is only a part


def pdf_pages(data: bytes, limits: Limits) -> list[Page]:
    with _document(data) as document:
        limits.check_images(len(document))
        pages = []
        for index in range(len(document)):
            with closing(document[index]) as page:
                scale = _scale(page, limits)
                width, height = (math.ceil(side * scale) for side in page.get_size())
            limits.check_pixels(width, height)
            pages.append(Page(width, height, partial(_render, data, index, scale)))
    if not pages:
        raise EmptyImageError("The PDF has no pages.")
    return pages


@contextmanager
def _document(data: bytes) -> Iterator[Any]:
    try:
        with _PDFIUM, closing(pdfium.PdfDocument(data)) as document:
            yield document
    except (pdfium.PdfiumError, ValueError, ArithmeticError) as error:
        raise DamagedImageError(
            f"The PDF is damaged or needs a password ({error}). Save it again without one."
        ) from error


def _scale(page: Any, limits: Limits) -> float:
    page_area = math.prod(page.get_size())
    scale, largest = _VECTOR_SCALE, 0.0
    for picture in page.get_objects(filter=[pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        width, height = picture.get_px_size()
        limits.check_pixels(width, height)
        left, bottom, right, top = picture.get_bounds()
        area = (right - left) * (top - bottom)
        if area > largest and width * height:
            scale, largest = math.sqrt(width * height / area), area
    if largest < 0.9 * page_area:
        scale = min(max(scale, _VECTOR_SCALE), _FINEST_SCALE)
        scale = min(scale, 0.99 * math.sqrt(limits.max_pixels / page_area))
    # Sizes are rounded up, and a sliver of white beside a dark scan would look like a stroke.
    return scale * (1 - 1e-5)


def _render(data: bytes, index: int, scale: float, _: int) -> Pixels:
    with (
        _document(data) as document,
        closing(document[index]) as page,
        closing(page.render(scale=scale, rev_byteorder=True)) as bitmap,
    ):
        return np.array(bitmap.to_numpy()[..., :3])
