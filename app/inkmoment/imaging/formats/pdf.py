"""Pages of a PDF, drawn as a viewer shows them, and no finer than is asked for."""

import ctypes
import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np
import pypdfium2 as pdfium

from inkmoment.arrays import Pixels
from inkmoment.errors import DamagedImageError, EmptyImageError, UnsupportedFormatError
from inkmoment.imaging.formats.pdf_contents import Contents, Survey
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.refusals import unsupported

_PDFIUM = threading.RLock()  # PDFium is not thread-safe, even across documents.
_LOCKED = (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY)
_VECTOR_SCALE = 200 / 72  # pixels a point, for whatever is not a scan
_FINEST_SCALE = 1200 / 72  # for a page on which a picture is only a part
_WHOLE_PAGE = 0.9  # of its area: a picture this large is the scan of the page
_LAYER = 0.1  # of the largest picture's area: a smaller one is a logo or a patch
# A scan with this many pixels along its longer side, A4 at 130 dpi, shows what is drawn on it.
_FINE_ENOUGH = 1500
# PDFium makes buffers of the size that it draws for each picture and each transparent group.
_BAND_PIXELS = 2**22
_BAND_BYTES = 16  # a pixel, for those buffers
_GROUP_BYTES = 5  # a pixel more, for each form that lies within another
_DOCUMENT_BYTES = 16 * 2**20  # fonts, colour profiles and the parsed page


def pdf_pages(data: bytes, limits: Limits) -> list[Page]:
    with _document(data) as document:
        if document.get_formtype() == pdfium.raw.FORMTYPE_XFA_FULL:
            raise unsupported("PDF", "a dynamic XFA form")
        limits.check_images(len(document))
        survey, pages = Survey(data, limits), []
        for index in range(len(document)):
            with closing(document[index]) as page:
                pages.append(_page(data, index, page.get_size(), survey.contents(page), limits))
    if not pages:
        raise EmptyImageError("The PDF has no pages.")
    return pages


@contextmanager
def _document(data: bytes) -> Iterator[Any]:
    try:
        with _PDFIUM, closing(pdfium.PdfDocument(data)) as document:
            yield document
    except (pdfium.PdfiumError, ValueError, ArithmeticError) as error:
        if getattr(error, "err_code", None) in _LOCKED:
            raise UnsupportedFormatError(
                "The PDF is encrypted, and needs a password. Save it again without one."
            ) from error
        raise DamagedImageError(
            f"The PDF is damaged or cut short ({error}). Scan or save it again."
        ) from error


def _page(
    data: bytes, index: int, points: tuple[float, float], contents: Contents, limits: Limits
) -> Page:
    scale = _scale(points, contents, limits)
    # Sizes are rounded up, and a rounding error must not add a pixel to a scan's own.
    width, height = (math.ceil(side * scale * (1 - 1e-5)) for side in points)
    limits.check_pixels(width, height)

    def footprint(reduction: int) -> int:
        pixels = width * height // reduction**2
        band = min(pixels, max(_BAND_PIXELS, width)) * (_BAND_BYTES + _GROUP_BYTES * contents.depth)
        pictures = contents.decoding_bytes(scale / reduction)
        return 3 * pixels + band + pictures + 2 * len(data) + _DOCUMENT_BYTES

    least = limits.least_reduction(footprint)
    return Page(
        width, height, partial(_render, data, index, width, height, least), footprint(least)
    )


def _scale(points: tuple[float, float], contents: Contents, limits: Limits) -> float:
    """Pixels a point: those of the page's finest layer."""
    page_area = math.prod(points)
    largest = max((picture.area for picture in contents.pictures), default=0)
    layers = [picture for picture in contents.pictures if picture.area >= _LAYER * largest]
    scale = max((picture.scale for picture in layers), default=_VECTOR_SCALE)
    most = 0.99 * math.sqrt(limits.max_pixels / page_area)
    if largest < _WHOLE_PAGE * page_area:
        return min(max(scale, _VECTOR_SCALE), _FINEST_SCALE, most)
    has_more = contents.has_drawing or len(layers) < len(contents.pictures)
    if has_more and scale * max(points) < _FINE_ENOUGH:
        scale = max(scale, _VECTOR_SCALE)
    own = max(layers, key=lambda picture: picture.area).scale
    return max(own, min(scale, most))


def _render(data: bytes, index: int, width: int, height: int, least: int, side: int) -> Pixels:
    longer = max(width, height)
    side = max(1, min(side, longer // least))
    width, height = -(-width * side // longer), -(-height * side // longer)
    pixels = np.full((height, width, 3), 255, np.uint8)
    rows = max(1, _BAND_PIXELS // width)
    with (
        _document(data) as document,
        closing(document[index]) as page,
        _form_filler(document, page) as filler,
    ):
        for top in range(0, height, rows):
            _draw(page, filler, pixels[top : top + rows], (0, -top, width, height))
    return pixels


@contextmanager
def _form_filler(document: Any, page: Any) -> Iterator[Any]:
    """What draws a page's form fields, which PDFium leaves out of the page itself.

    Not pypdfium2's `init_forms`, which passes over fields whose form was lost in merging files.
    """
    raw = pdfium.raw
    callbacks = raw.FPDF_FORMFILLINFO(version=2)
    has_any = raw.FPDFPage_GetAnnotCount(page) > 0
    if not (filler := has_any and raw.FPDFDOC_InitFormFillEnvironment(document, callbacks)):
        yield None
        return
    try:
        raw.FORM_OnAfterLoadPage(page, filler)
        yield filler
    finally:
        raw.FORM_OnBeforeClosePage(page, filler)
        raw.FPDFDOC_ExitFormFillEnvironment(filler)


def _draw(page: Any, filler: Any, band: Pixels, place: tuple[int, int, int, int]) -> None:
    """`place` is the box of the whole page, in the pixels of the band."""
    raw = pdfium.raw
    flags = raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER
    height, width = band.shape[:2]
    buffer = band.ctypes.data_as(ctypes.c_void_p)
    bitmap = raw.FPDFBitmap_CreateEx(width, height, raw.FPDFBitmap_BGR, buffer, 3 * width)
    if not bitmap:
        raise ValueError("its page has no size that can be drawn")
    try:
        raw.FPDF_RenderPageBitmap(bitmap, page, *place, 0, flags)
        if filler:
            raw.FPDF_FFLDraw(filler, bitmap, page, *place, 0, flags)
    finally:
        raw.FPDFBitmap_Destroy(bitmap)
