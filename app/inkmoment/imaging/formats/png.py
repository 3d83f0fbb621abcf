"""PNG: small plain ones by the shortest way, and large or deep ones a strip at a time."""

import struct
import zlib
from dataclasses import replace
from functools import lru_cache

import imagecodecs
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.imaging.formats.pillow import described, open_image, samples_of
from inkmoment.imaging.formats.png_rows import SIGNATURE, chunk, chunks, colour_samples
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.raster import Raster
from inkmoment.imaging.refusals import as_damage, unsupported
from inkmoment.imaging.samples import to_pixels
from inkmoment.imaging.strips import Samples

_HEADER = struct.Struct(">16sIIBB")
_START = SIGNATURE + b"\x00\x00\x00\rIHDR"
_INTERLACED, _AFTER_HEADER = 28, 33  # places
_CHUNK = struct.Struct(">I4sII")  # its length, its name, and the first two numbers in it
_END = chunk(b"IEND", b"")
_SMALL_BYTES = 2**16
_SMALL_PIXELS = 2**21  # Up to here a whole copy is no memory to speak of, and is the faster way.
_SMALL_COPIES = 24  # bytes a pixel, at worst: RGBA whose shape must be judged
_THUMBNAIL_SIDE = 160
_WIDEST_STRIP = 1_000_000  # libpng's own limit
_GREY, _PALETTE, _GREY_AND_ALPHA, _RGBA = 0, 3, 4, 6  # colour types
_PACKED = {(1, _GREY), (1, _PALETTE), (2, _PALETTE), (4, _PALETTE)}  # depth and colour type
_PLAIN_CHUNKS = frozenset(
    b"IDAT PLTE IEND pHYs gAMA cHRM sRGB iCCP cICP sBIT bKGD tIME caNv".split()
)
_METADATA = (b"eXIf", b"tEXt", b"zTXt", b"iTXt")


def is_thumbnail(data: bytes) -> bool:
    """A PNG so small that reading it is no work to speak of."""
    if not _HEADER.size < len(data) < _SMALL_BYTES // 4:
        return False
    start, width, height, _, _ = _HEADER.unpack_from(data)
    return bool(
        start == _START
        and max(width, height) <= _THUMBNAIL_SIDE
        and b"zTXt" not in data
        and b"iTXt" not in data
    )


def plain_png(data: bytes, limits: Limits, stretch: bool) -> Page | None:
    """The common case, a small upright PNG, which libspng decodes far faster than Pillow."""
    if not (_HEADER.size < len(data) < _SMALL_BYTES and data.endswith(_END)):
        return None
    start, width, height, depth, colour_type = _HEADER.unpack_from(data)
    if start != _START or depth > 8 or colour_type == _GREY_AND_ALPHA:
        return None
    if not 0 < width * height <= _SMALL_PIXELS or not _has_only_plain_chunks(data):
        return None
    limits.check_pixels(width, height)

    def read(_: int) -> Pixels:
        # Not libpng, through which OpenCV writes to stderr and imagecodecs leaks on bad files.
        try:
            if (depth, colour_type) in _PACKED and not data[_INTERLACED]:
                return _unpacked(data, width, depth, colour_type)
            samples = imagecodecs.spng_decode(data)
        except (RuntimeError, ValueError, LookupError):
            with as_damage("PNG"):  # Pillow forgives more, and names the fault better.
                return to_pixels(samples_of(open_image(data, "PNG")), stretch)
        return to_pixels(samples, stretch) if colour_type == _RGBA else samples

    return Page(width, height, read, 2**20 + _SMALL_COPIES * (width + 8) * height)


def _has_only_plain_chunks(data: bytes) -> bool:
    """No colour key, animation, unequal resolutions, nor anything that may hold orientation."""
    place, end = _AFTER_HEADER, len(data) - len(_END)
    while place < end:
        length, name, across, down = _CHUNK.unpack_from(data, place)
        if name not in _PLAIN_CHUNKS or (name == b"pHYs" and across != down):
            return False
        place += 12 + length
    return True


def _unpacked(data: bytes, width: int, depth: int, colour_type: int) -> Pixels:
    """Rows of bits are filtered just as rows of bytes are, and NumPy unpacks them faster."""
    if (
        zlib.crc32(data[12 : _AFTER_HEADER - 4]).to_bytes(4)
        != data[_AFTER_HEADER - 4 : _AFTER_HEADER]
    ):
        raise ValueError("its header fails its checksum")
    header = struct.pack(">I4sB4x", -(-width * depth // 8), data[20:24], 8)
    packed = imagecodecs.spng_decode(SIGNATURE + chunk(b"IHDR", header) + data[_AFTER_HEADER:])
    if colour_type == _GREY:
        bits = np.unpackbits(packed, axis=1, count=width)
        return np.negative(bits, out=bits)  # 1 wraps round to 255
    start = data.index(b"PLTE", _AFTER_HEADER) + 4
    size = min(3 * 2**depth, int.from_bytes(data[start - 8 : start - 4]))
    pixels = _colours_of_bytes(data[start : start + size], depth).take(packed, axis=0)
    return np.ascontiguousarray(pixels.reshape(len(packed), -1, 3)[:, :width])


@lru_cache(maxsize=32)
def _colours_of_bytes(palette: bytes, depth: int) -> Pixels:
    """For each value of a byte, the colours of the pixels that it holds."""
    indices = np.arange(256)[:, None] >> np.arange(8 - depth, -1, -depth) & (2**depth - 1)
    colours = np.frombuffer(palette.ljust(3 * 2**depth, b"\0"), np.uint8).reshape(-1, 3)
    return np.asarray(colours[indices])


def png_raster(data: bytes) -> Raster:
    if data[12:16] == b"CgBI":
        raise unsupported("PNG", "Apple's CgBI layout")
    image = open_image(_headers(data), "PNG")
    _, width, height, depth, colour_type = _HEADER.unpack_from(data)
    if image.size != (width, height) or not data.startswith(_START):
        raise ValueError("its header is out of place")
    raster = described(image, lambda _: _whole(data, depth))
    is_interlaced = bool(data[_INTERLACED])
    # Pillow keeps only the high byte of 16-bit colour, and the writing may be in the low one.
    by_strips = depth == 16 or (width * height > _SMALL_PIXELS and not is_interlaced)
    if colour_type in (_GREY, _PALETTE) or not by_strips or width > _WIDEST_STRIP:
        return raster
    key = image.info.get("transparency")
    held = width * height * raster.channels * depth // 8 if is_interlaced else 0
    return replace(raster, decode=lambda _: colour_samples(data, key), held=held)


def _headers(data: bytes) -> bytes:
    """The file without its pixels, and with the metadata from behind them brought forward."""
    kept, is_late = [SIGNATURE], False
    for name, start, stop in chunks(data):
        is_late = is_late or name == b"IDAT"
        if not is_late or (name in _METADATA and stop + 4 <= len(data)):
            kept.append(data[start - 8 : stop + 4])
    return b"".join([*kept, chunk(b"IDAT", b""), _END])


def _whole(data: bytes, depth: int) -> Samples:
    image = open_image(data, "PNG")
    if image.mode == "L" and depth < 8 and "transparency" in image.info:
        # Pillow scales the samples to 8 bits, but not the clear one among them.
        image.info["transparency"] = image.info["transparency"] % 2**depth * 255 // (2**depth - 1)
    return samples_of(image)
