"""TIFF: a page for each directory, and for each the decoder that reads its layout rightly."""

import ctypes
import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

import imagecodecs
import numpy as np
from PIL import ExifTags, TiffImagePlugin, _imaging

from inkmoment.errors import DamagedImageError, UnsupportedFormatError
from inkmoment.imaging.formats.pillow import open_image, samples_of
from inkmoment.imaging.formats.tiff_layout import Compression, Layout, Photometric, read_layout
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.raster import Raster, raster_page
from inkmoment.imaging.refusals import as_damage
from inkmoment.imaging.strips import Samples

_Tag = ExifTags.Base
_PREVIEW_OR_MASK = 0b101  # bits of NewSubfileType

# libtiff writes its errors to stderr as well as returning them, and Pillow has no switch for it.
# Where libtiff is linked statically, as on Windows, the function cannot be reached.
with suppress(OSError, AttributeError):
    ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


def tiff_pages(data: bytes, limits: Limits, stretch: bool) -> list[Page]:
    pages: list[Any] = []
    previews: list[Any] = []
    for offset, tags in _directories(data):
        is_preview = tags.get(_Tag.NewSubfileType, 0) & _PREVIEW_OR_MASK
        (previews if is_preview else pages).append((offset, tags))
        limits.check_images(max(len(pages), len(previews)))
    if not pages and not previews:
        raise ValueError("it has no pages")
    return [_page(data, offset, tags, limits, stretch) for offset, tags in pages or previews[:1]]


def _page(data: bytes, offset: int, tags: Any, limits: Limits, stretch: bool) -> Page:
    width, height = int(tags[_Tag.ImageWidth]), int(tags[_Tag.ImageLength])
    limits.check_pixels(width, height)
    try:
        with as_damage("TIFF"):
            return raster_page(_raster(data, offset, tags), "TIFF", limits, stretch)
    except (DamagedImageError, UnsupportedFormatError) as error:
        # This page fails when it is read, and the others do not.
        return Page(max(width, 1), max(height, 1), partial(_refuse, error))


def _refuse(error: Exception, _: int) -> NoReturn:
    raise error


def _is_big(data: bytes) -> bool:
    return b"+" in data[2:4]


def _directories(data: bytes) -> Iterator[tuple[int, TiffImagePlugin.ImageFileDirectory_v2]]:
    # Pillow tells BigTIFF by the third byte, so it would miss a big-endian one.
    header = b"II+\0" + data[4:16] if _is_big(data) else data[:8]
    offset = TiffImagePlugin.ImageFileDirectory_v2(header, data[:2]).next
    stream, seen = io.BytesIO(data), set()
    while offset and offset not in seen:
        seen.add(offset)
        tags = TiffImagePlugin.ImageFileDirectory_v2(header, data[:2])
        stream.seek(offset)
        tags.load(stream)
        yield offset, tags
        offset = tags.next


def _raster(data: bytes, offset: int, tags: Any) -> Raster:
    layout = read_layout(tags)
    pixels, segment = layout.width * layout.height, layout.segment_bytes
    if _needs_libtiff_alone(layout):
        decode, held = _by_libtiff, pixels * 4
        peak = held + 2 * segment
    elif _suits_pillow(data, layout):
        decode, held = _by_pillow, pixels * (1 if layout.samples == 1 else 4)
        peak = held + segment * (2 if layout.compression == Compression.JPEG else 1)
    else:
        decode, held = _by_tifffile, layout.band_bytes
        peak = layout.segment_copies * segment
        if layout.is_planar or layout.segment != (layout.width, layout.height):
            # Segments are decoded while the page fills, and the allocator keeps the last band.
            held = peak = 2 * held + peak
    orientation = tags.get(_Tag.Orientation, 1)
    return Raster(
        layout.width,
        layout.height,
        layout.channels,
        lambda _: decode(_as_first_page(data, offset), layout),
        held + len(data),
        peak + 2 * len(data),
        orientation=int(orientation) if orientation in range(1, 9) else 1,
        resolution=(float(tags.get(_Tag.XResolution, 0)), float(tags.get(_Tag.YResolution, 0))),
    )


def _needs_libtiff_alone(layout: Layout) -> bool:
    """Pillow takes all old-style JPEG for colour, and other YCbCr for having no subsampling."""
    is_jpeg = layout.compression == Compression.JPEG
    is_ycbcr = layout.photometric == Photometric.YCBCR and layout.samples == 3 and not is_jpeg
    return layout.bits == 8 and (is_ycbcr or layout.compression == Compression.OLD_JPEG)


def _suits_pillow(data: bytes, layout: Layout) -> bool:
    """The layouts of faxes and office scanners, whose faults libtiff has learnt to forgive."""
    if data.startswith(b"MM\0+") or layout.is_planar or not layout.compression.is_in_pillow:
        return False
    if layout.is_signed_or_float or layout.has_unequal_bits:
        return False
    if layout.is_low_bit_first and layout.compression == Compression.NONE:
        return False
    if layout.samples == 1:
        return layout.photometric <= Photometric.PALETTE and layout.bits in (1, 2, 4, 8)
    is_colour = layout.photometric in (Photometric.RGB, Photometric.YCBCR, Photometric.LAB)
    expected = 4 if layout.photometric == Photometric.CMYK else 3 if is_colour else 0
    return layout.bits == 8 and layout.samples == expected


def _as_first_page(data: bytes, offset: int) -> bytes:
    """The file with this directory first, and upright: each decoder would turn it its own way."""
    order = "<" if data.startswith(b"II") else ">"
    count, number, header = ("Q", "Q", 8) if _is_big(data) else ("H", "I", 4)
    entry = struct.Struct(f"{order}HH{number}H{struct.calcsize(number) - 2}x")
    copy = io.BytesIO(data)
    copy.seek(header)
    copy.write(struct.pack(order + number, offset))
    start = offset + struct.calcsize(count)
    stop = start + entry.size * struct.unpack_from(order + count, data, offset)[0]
    for place in range(start, min(stop, len(data) - entry.size + 1), entry.size):
        if entry.unpack_from(data, place)[0] == _Tag.Orientation:
            copy.seek(place)
            copy.write(entry.pack(_Tag.Orientation, 3, 1, 1))  # one SHORT
    return copy.getvalue()


def _by_pillow(data: bytes, layout: Layout) -> Samples:
    try:
        image = open_image(data, "TIFF")
    except SyntaxError:  # which is Pillow's word for a layout that it has no mode for
        return _by_tifffile(data, layout)
    if image.size != (layout.width, layout.height):
        raise ValueError("its tags disagree on its size")
    return samples_of(image)


def _by_libtiff(data: bytes, layout: Layout) -> Samples:
    # With `out`, it fails where libtiff reads another size from the tags than was allowed.
    out = np.zeros((layout.height, layout.width, 4), np.uint8)
    return imagecodecs.tiff_decode(data, asrgb=True, out=out)[..., : layout.channels]


def _by_tifffile(data: bytes, layout: Layout) -> Samples:
    from inkmoment.imaging.formats.tiff_rows import tiff_samples  # tifffile is slow to import

    return tiff_samples(data, layout)
