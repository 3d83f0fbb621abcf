"""JPEG: decoded no larger than is asked for, and read to its end even without an end marker."""

import struct
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import imagecodecs
from PIL import ExifTags

from inkmoment.arrays import Pixels
from inkmoment.imaging.depth import fill_type
from inkmoment.imaging.formats.jpeg_markers import (
    END,
    Frame,
    has_every_scan,
    read_frame,
    segments,
    with_height,
)
from inkmoment.imaging.formats.pillow import described, open_image, samples_of
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.raster import Raster, raster_page
from inkmoment.imaging.refusals import as_damage, unsupported
from inkmoment.imaging.strips import Samples, spans

_END = b"\xff\xd9"
_SMALL_BYTES = 2**16
_SMALL_PIXELS = 2**20
_JFIF, _EXIF_OR_XMP = 0xE0, 0xE1
_HUFFMAN = (0xC0, 0xC1, 0xC2)  # baseline, extended and progressive
_UNREAD = {
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF), "hierarchical coding"),
    0xCB: "lossless arithmetic coding",
    0xF7: "JPEG-LS coding",
}
_LONGEST_SIDE = 65500  # libjpeg's own limit
# Data that a whole scan never reaches. The restart markers let it in after any whole interval.
_FILLER = b"".join(bytes(range(37, 255, 3)) + bytes([0xFF, 0xD0 + n]) for n in (*range(8), 0))


def plain_jpeg(data: bytes, limits: Limits) -> Page | None:
    """The common case, a small upright JPEG, whose headers take Pillow longer than its pixels."""
    if not (len(data) < _SMALL_BYTES and data.startswith(b"\xff\xd8\xff")):
        return None
    try:
        frame = read_frame(data)
    except (ValueError, struct.error):
        return None
    width, height = frame.width, frame.height
    if not _is_small_and_usual(data, frame):
        return None
    for marker, start in frame.applications:
        is_unequal = data[start + 8 : start + 10] != data[start + 10 : start + 12]
        if marker == _EXIF_OR_XMP or (marker == _JFIF and is_unequal):
            return None
    limits.check_pixels(width, height)

    def read(side: int) -> Pixels:
        if 2 * side > max(width, height):
            with suppress(RuntimeError, ValueError):  # The general way names the fault.
                return imagecodecs.jpeg8_decode(data)
        with as_damage("JPEG"):
            return raster_page(jpeg_raster(data), "JPEG", limits, True).read(side)

    return Page(width, height, read, 2**20 + 24 * (width + 31) * (height + 31))


def _is_small_and_usual(data: bytes, frame: Frame) -> bool:
    """Fit for a decoder that makes up whatever is missing, and that cannot reduce."""
    is_usual = frame.process in _HUFFMAN and frame.precision == 8 and frame.channels in (1, 3)
    is_small = len(data) < _SMALL_BYTES and 0 < frame.width * frame.height <= _SMALL_PIXELS
    return is_usual and is_small and data.endswith(_END)


def jpeg_raster(data: bytes) -> Raster:
    frame = read_frame(data)
    if frame.process in _UNREAD:
        raise unsupported("JPEG", _UNREAD[frame.process])
    if frame.height == 0:
        frame = read_frame(data := with_height(data, frame))
    if max(frame.width, frame.height) > _LONGEST_SIDE:
        raise unsupported("JPEG", f"a side of over {_LONGEST_SIDE:,} pixels")
    if frame.channels not in ((1, 3, 4) if frame.precision == 8 else (1, 3)):
        raise unsupported("JPEG", f"{frame.channels} components of {frame.precision} bits")
    # Pillow reads the metadata of any JPEG that says that it has 8 bits.
    as_8_bits = data[: frame.place] + b"\x08" + data[frame.place + 1 :]
    image = open_image(data if frame.precision == 8 else as_8_bits, "JPEG")
    if image.size != (frame.width, frame.height):
        raise ValueError("it has two frame headers")
    raster = described(image, partial(_decode, data, frame))
    raster = replace(raster, resolution=_resolution(image))
    if frame.precision != 8:
        held = frame.width * frame.height * frame.channels * 2
        decode = partial(_decode_deep, data, frame)
        return replace(raster, decode=decode, held=held, peak=held + frame.buffer_bytes)
    extra = frame.buffer_bytes + 3 * len(data)
    halved = None if frame.is_lossless else raster.held / 4 + extra
    return replace(raster, peak=raster.held + extra, halved_peak=halved)


def _resolution(image: Any) -> tuple[float, float]:
    across, down = image.info.get("jfif_density", (1, 1))
    if not image.info.get("jfif_unit") and across == down:
        try:
            tags = image.getexif()
            return float(tags[ExifTags.Base.XResolution]), float(tags[ExifTags.Base.YResolution])
        except Exception:  # Viewers show a picture whose EXIF is missing or broken.
            return 1, 1
    return across, down


def _has_end(data: bytes) -> bool:
    return any(marker == END for marker, _, _ in segments(data))


def _decode_deep(data: bytes, frame: Frame, _: int) -> Samples:
    if not _has_end(data):  # This decoder would make up the rest without a word.
        raise ValueError("it has no end marker")
    return fill_type(imagecodecs.jpeg8_decode(data), frame.precision)


def _decode(data: bytes, frame: Frame, reduction: int) -> Samples:
    reduction = 1 if frame.is_lossless else reduction
    if reduction == 1 and _is_small_and_usual(data, frame):
        with suppress(RuntimeError, ValueError):
            return imagecodecs.jpeg8_decode(data)
    try:
        return _decode_reduced(data, reduction)
    except OSError:
        if _has_end(data) or not has_every_scan(data, frame):
            raise
    # With the marker added, libjpeg makes up whatever is missing. But if nothing is, then other
    # data before the marker makes no difference to the picture.
    data = data.removesuffix(b"\xff")
    filled = _checksum(_decode_reduced(data + _FILLER + _END, reduction))
    samples = _decode_reduced(data + _END, reduction)
    if _checksum(samples) != filled:
        raise ValueError("its pixels end early")
    return samples


def _decode_reduced(data: bytes, reduction: int) -> Samples:
    image = open_image(data, "JPEG")
    image.decodermaxblock = len(data)  # Arithmetic decoding cannot wait for more input.
    if reduction > 1:
        image.draft(None, (max(1, image.width // reduction), max(1, image.height // reduction)))
    return samples_of(image)


def _checksum(samples: Samples) -> int:
    checksum = 0
    for rows in spans(*samples.shape[:2]):
        checksum = zlib.crc32(samples[rows].tobytes(), checksum)
    return checksum
