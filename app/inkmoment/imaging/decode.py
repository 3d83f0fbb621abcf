"""Tell a file's format from its bytes, and list its pages without decoding them."""

import os
import re
import struct
from pathlib import Path
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inkmoment.arrays import Pixels
from inkmoment.errors import (
    DamagedImageError,
    EmptyImageError,
    UnreadableFileError,
    UnsupportedFormatError,
)
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.pdf import pdf_pages
from inkmoment.imaging.raster import image_page, raster_pages
from inkmoment.imaging.samples import check_array, to_pixels

ImageInput: TypeAlias = str | os.PathLike[str] | bytes | NDArray[Any] | Image.Image

_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\x00|MM\x00[*+]",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\x00",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF.{4}WEBP",
    "PPM": rb"P[1-6f][\s#]",
    "JPEG2000": rb"\x00\x00\x00\x0cjP  |\xff\x4f\xff\x51",
    "AVIF": rb".{4}ftyp(?:avi[fs]|m[is]f1.{4}(?:.{4}){0,6}avi[fs])",
    "HEIF": rb".{4}ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)",
    "PDF": rb".{0,1024}?%PDF-",
}
_FORMAT = re.compile(
    b"|".join(b"(?P<%s>%s)" % (name.encode(), mark) for name, mark in _SIGNATURES.items()),
    re.DOTALL,
)
_PNG_HEADER = struct.Struct(">16sIIBB")
_PNG_START = b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"
_PNG_END = b"IEND\xaeB`\x82"
_SMALL_PNG_BYTES = 2**16


def open_pages(image: ImageInput, limits: Limits, stretch: bool = True) -> list[Page]:
    """List an image's pages from its headers. `stretch` is as in `to_pixels`."""
    if isinstance(image, bytes | bytearray | memoryview):
        return _file_pages(bytes(image), limits, stretch)
    if isinstance(image, np.ndarray):
        check_array(image)
        limits.check_pixels(image.shape[1], image.shape[0])
        return [Page(image.shape[1], image.shape[0], lambda _: to_pixels(image, stretch))]
    if isinstance(image, Image.Image):
        limits.check_pixels(*image.size)
        return [image_page(image, stretch)]
    if isinstance(image, str | os.PathLike):
        return _file_pages(read_file(Path(image), limits), limits, stretch)
    raise UnsupportedFormatError(
        f"An image is a path, bytes, a NumPy array or a Pillow image, not {type(image).__name__}."
    )


def read_file(path: Path, limits: Limits) -> bytes:
    try:
        limits.check_bytes(path.stat().st_size)
        return path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UnreadableFileError(f"Cannot read {path}: {cause}.") from error


def _file_pages(data: bytes, limits: Limits, stretch: bool) -> list[Page]:
    if not data:
        raise EmptyImageError("The file is empty: it has 0 bytes.")
    limits.check_bytes(len(data))
    if page := _plain_png(data, limits):
        return [page]
    match = _FORMAT.match(data)
    if match is None or match.lastgroup is None:
        raise UnsupportedFormatError(
            "This is not an image that can be read. Send PNG, JPEG, TIFF, BMP, GIF, WebP, PNM,"
            " JPEG 2000, HEIC, AVIF or PDF."
        )
    if match.lastgroup == "PDF":
        return pdf_pages(data, limits)
    return raster_pages(data, match.lastgroup, limits, stretch)


def is_thumbnail(data: bytes) -> bool:
    """A PNG so small that reading it is no work to speak of."""
    if not _PNG_HEADER.size < len(data) < _SMALL_PNG_BYTES // 4:
        return False
    start, width, height, _, _ = _PNG_HEADER.unpack_from(data)
    return bool(
        start == _PNG_START
        and max(width, height) <= 160
        and b"zTXt" not in data
        and b"iTXt" not in data
    )


def _plain_png(data: bytes, limits: Limits) -> Page | None:
    """The common case, a small opaque upright PNG, which OpenCV decodes far faster than Pillow."""
    if not (_PNG_HEADER.size < len(data) < _SMALL_PNG_BYTES and data.endswith(_PNG_END)):
        return None
    start, width, height, depth, colour_type = _PNG_HEADER.unpack_from(data)
    if start != _PNG_START or depth > 8 or colour_type > 3:
        return None
    # Transparency, orientation, animation, or orientation in a text chunk.
    has_text = b"Xt" in data and (b"tEXt" in data or b"zTXt" in data or b"iTXt" in data)
    if b"tRNS" in data or b"eXIf" in data or b"acTL" in data or has_text:
        return None
    limits.check_pixels(width, height)
    mode = cv2.IMREAD_GRAYSCALE if colour_type == 0 else cv2.IMREAD_COLOR_RGB

    def read(_: int) -> Pixels:
        try:
            pixels = cv2.imdecode(np.frombuffer(data, np.uint8), mode)
        except cv2.error:
            pixels = None
        if pixels is None:
            raise DamagedImageError("The PNG file is damaged. Scan or save it again.")
        return pixels

    return Page(width, height, read)
