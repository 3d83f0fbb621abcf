"""JPEG 2000: decoded no larger than is asked for."""

import math
import struct
from dataclasses import dataclass, replace
from functools import partial

import imagecodecs

from inkmoment.imaging.depth import fill_type
from inkmoment.imaging.formats.pillow import described, open_image, samples_of
from inkmoment.imaging.raster import Raster
from inkmoment.imaging.refusals import unsupported
from inkmoment.imaging.strips import Samples

_START = b"\xff\x4f\xff\x51"  # the start of the codestream, and its size segment
_CODING_STYLE, _START_OF_TILE = 0xFF52, 0xFF90
SAMPLE_BYTES = 4.6  # OpenJPEG holds a sample as 32 bits, and has tables for its code blocks
_TILE_BYTES = 12_000  # its tables for each tile, all of which it makes at the start
_LARGEST_DEEP = 2**26  # samples that fit in memory with 16 bits of each kept


@dataclass(frozen=True)
class Codestream:
    width: int
    height: int
    channels: int
    depth: int
    tile_pixels: int
    tiles: int
    levels: int  # how often it can be halved
    is_regular: bool  # it starts at the origin, and its components are alike and of full size


def read_codestream(data: bytes) -> Codestream:
    place = data.index(_START) + 2
    right, bottom, left, top, across, down, _, _, channels = struct.unpack_from(
        ">8IH", data, place + 6
    )
    components = data[place + 40 : place + 40 + 3 * channels]
    while (marker := struct.unpack_from(">H", data, place)[0]) != _CODING_STYLE:
        if marker == _START_OF_TILE:
            raise ValueError("it has no coding style")
        place += 2 + struct.unpack_from(">H", data, place + 2)[0]
    tiles, levels = -(-right // across) * -(-bottom // down), data[place + 9]
    if tiles > 1:  # Pillow fails on a tile that halving leaves empty, as uneven ones can be.
        levels = min(levels, math.gcd(across, down, 2**levels).bit_length() - 1)
    return Codestream(
        width=right - left,
        height=bottom - top,
        channels=channels,
        depth=max(bits & 127 for bits in components[::3]) + 1,
        tile_pixels=min(across, right - left) * min(down, bottom - top),
        tiles=tiles,
        levels=levels,
        is_regular=not (left or top) and components == (components[:1] + b"\1\1") * channels,
    )


def jpeg2000_raster(data: bytes) -> Raster:
    stream = read_codestream(data)
    if stream.channels > 4:
        raise unsupported("JPEG 2000", f"{stream.channels} components")
    image = open_image(data, "JPEG2000")
    if image.size != (stream.width, stream.height):
        raise ValueError("its headers disagree on its size")
    raster = described(image, partial(_decode, data, stream))
    samples = stream.width * stream.height * stream.channels
    fixed = 2 * len(data) + stream.tiles * _TILE_BYTES
    # Pillow keeps only the high byte of deep colour, and the writing may be in the low one.
    is_narrowed = stream.depth > 8 and image.mode in ("LA", "RGB", "RGBA")
    if is_narrowed and stream.is_regular and samples <= _LARGEST_DEEP:
        held = samples * (2 if stream.depth <= 16 else 4)
        working = SAMPLE_BYTES * (
            samples + (stream.tiles > 1) * stream.tile_pixels * stream.channels
        )
        decode = partial(_decode_deep, data, stream)
        return replace(raster, decode=decode, held=held, peak=held + working + fixed)
    tile = stream.tile_pixels * stream.channels
    scaling = raster.held + tile * (
        4 + (1 if stream.depth <= 8 else 2 if stream.depth <= 16 else 4)
    )
    fixed += round(tile * (SAMPLE_BYTES - 4))
    can_halve = stream.levels > 0 and stream.is_regular
    return replace(
        raster, peak=scaling + fixed, halved_peak=scaling / 4 + fixed if can_halve else None
    )


def _decode_deep(data: bytes, stream: Codestream, _: int) -> Samples:
    return fill_type(imagecodecs.jpeg2k_decode(data, planar=False), stream.depth)


def _decode(data: bytes, stream: Codestream, reduction: int) -> Samples:
    image = open_image(data, "JPEG2000")
    halvings = min(reduction.bit_length() - 1, stream.levels) if stream.is_regular else 0
    if halvings:
        # Pillow rounds the reduced size to the nearest and OpenJPEG rounds it up; so give Pillow
        # a size from which it gets OpenJPEG's.
        image._size = tuple(-(-side >> halvings) << halvings for side in image.size)
        image.reduce = halvings
    return samples_of(image)
