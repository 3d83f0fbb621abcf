"""Tell a file's format from its bytes, and list its pages without decoding them."""

import os
import re
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inkmoment.errors import EmptyImageError, UnreadableFileError, UnsupportedFormatError
from inkmoment.imaging.formats.bmp import bmp_raster
from inkmoment.imaging.formats.gif import gif_raster
from inkmoment.imaging.formats.heif import heif_raster
from inkmoment.imaging.formats.jpeg import jpeg_raster, plain_jpeg
from inkmoment.imaging.formats.jpeg2000 import jpeg2000_raster
from inkmoment.imaging.formats.pillow import image_raster
from inkmoment.imaging.formats.png import is_thumbnail, plain_png, png_raster
from inkmoment.imaging.formats.pnm import pnm_raster
from inkmoment.imaging.formats.tiff import tiff_pages
from inkmoment.imaging.formats.webp import webp_raster
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.raster import raster_page
from inkmoment.imaging.refusals import as_damage
from inkmoment.imaging.samples import check_array, to_pixels

__all__ = ["ImageInput", "is_thumbnail", "open_pages", "read_file"]

ImageInput: TypeAlias = str | os.PathLike[str] | bytes | NDArray[Any] | Image.Image

_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\x00|MM\x00[*+]",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\x00",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF.{4}WEBP",
    "PNM": rb"P[1-7fF][\s#]",
    "JPEG2000": rb"\x00\x00\x00\x0cjP  |\xff\x4f\xff\x51",
    "AVIF": rb".{4}ftyp(?:avi[fs]|m[is]f1.{4}(?:.{4}){0,6}avi[fs])",
    "HEIF": rb".{4}ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)",
    "PDF": rb".{0,1024}?%PDF-",
}
_FORMAT = re.compile(
    b"|".join(b"(?P<%s>%s)" % (name.encode(), mark) for name, mark in _SIGNATURES.items()),
    re.DOTALL,
)
_RASTERS = {
    "PNG": png_raster,
    "JPEG": jpeg_raster,
    "BMP": bmp_raster,
    "GIF": gif_raster,
    "WEBP": webp_raster,
    "PNM": pnm_raster,
    "JPEG2000": jpeg2000_raster,
}
# Formats that people take for readable pictures, so that the refusal can name them.
_UNREAD = {
    "JPEG XL": (b"\xff\x0a", b"\x00\x00\x00\x0cJXL "),
    "JPEG XR": (b"II\xbc",),
    "JBIG2": (b"\x97JB2",),
    "DjVu": (b"AT&TFORM",),
    "Photoshop": (b"8BPS",),
    "PostScript": (b"%!PS", b"\xc5\xd0\xd3\xc6"),
    "SVG or other XML": (b"<svg", b"<?xml"),
    "zip or office": (b"PK\x03\x04",),
}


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
        with as_damage("image"):
            return [raster_page(image_raster(image), "image", limits, stretch)]
    if isinstance(image, str | os.PathLike):
        return _file_pages(read_file(Path(image), limits), limits, stretch)
    raise UnsupportedFormatError(
        f"An image is a path, bytes, a NumPy array or a Pillow image, not {type(image).__name__}."
    )


def read_file(path: Path, limits: Limits) -> bytes:
    try:
        limits.check_bytes(size := path.stat().st_size)
        with path.open("rb") as file:
            # A pipe or a device declares no size, and may never end.
            data = file.read() if size else file.read(limits.max_image_bytes + 1)
        limits.check_bytes(len(data))
        return data
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UnreadableFileError(f"Cannot read {path}: {cause}.") from error


def _file_pages(data: bytes, limits: Limits, stretch: bool) -> list[Page]:
    if not data:
        raise EmptyImageError("The file is empty: it has 0 bytes.")
    limits.check_bytes(len(data))
    if page := plain_png(data, limits, stretch) or plain_jpeg(data, limits):
        return [page]
    kind = _format_of(data)
    if kind == "PDF":
        from inkmoment.imaging.formats.pdf import pdf_pages  # PDFium is slow to import

        return pdf_pages(data, limits)
    with as_damage(kind):
        if kind == "TIFF":
            return tiff_pages(data, limits, stretch)
        raster = _RASTERS[kind](data) if kind in _RASTERS else heif_raster(data, kind, limits)
        return [raster_page(raster, kind, limits, stretch)]


def _format_of(data: bytes) -> str:
    if (match := _FORMAT.match(data)) and match.lastgroup:
        return match.lastgroup
    name = next((name for name, starts in _UNREAD.items() if data.startswith(starts)), None)
    raise UnsupportedFormatError(
        (f"This is a {name} file, which cannot" if name else "This is not an image that can")
        + " be read. Send PNG, JPEG, TIFF, BMP, GIF, WebP, PNM, JPEG 2000, HEIC, AVIF or PDF."
    )
