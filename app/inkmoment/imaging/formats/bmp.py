"""BMP. Pillow knows only a few of the bit fields, so rows that are stored plain are read here."""

import struct
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from inkmoment.arrays import Pixels
from inkmoment.imaging.formats.jpeg import jpeg_raster
from inkmoment.imaging.formats.pillow import file_raster
from inkmoment.imaging.formats.png import png_raster
from inkmoment.imaging.raster import Raster
from inkmoment.imaging.refusals import unsupported
from inkmoment.imaging.strips import LazySamples, spans

_PLAIN, _RLE8, _RLE4, _BIT_FIELDS, _JPEG, _PNG, _ALPHA_BIT_FIELDS = range(7)
_FILE_HEADER = 14
_CORE_HEADER, _OS2_HEADERS, _ALPHA_HEADER = 12, (16, 64), 56  # sizes
_MASKS = 54  # their place, whether they are within the header or follow it
_USUAL_MASKS = {16: (0x7C00, 0x3E0, 0x1F), 24: (0xFF0000, 0xFF00, 0xFF)}
_RLE_COPIES = 3.2  # Pillow builds the rows in a growing buffer, and copies that twice


def bmp_raster(data: bytes) -> Raster:
    offset, header = struct.unpack_from("<II", data, 10)
    if header == _CORE_HEADER:
        width, height, _, bits = struct.unpack_from("<4H", data, 18)
        coding, across, down, colours = _PLAIN, 1, 1, 0
    else:
        fields = data[18 : _FILE_HEADER + min(header, 36)].ljust(32, b"\0")
        width, height, _, bits, coding, _, across, down, colours = struct.unpack(
            "<iiHHIIiiI", fields
        )
    if header in _OS2_HEADERS and coding > _RLE4:
        raise unsupported("BMP", "OS/2's Huffman or 24-bit run-length coding")
    if coding in (_RLE8, _RLE4):
        raster = file_raster(data, "BMP")
        return replace(raster, peak=_RLE_COPIES * raster.held)
    if coding in (_JPEG, _PNG):
        return (jpeg_raster if coding == _JPEG else png_raster)(data[offset:])
    if coding not in (_PLAIN, _BIT_FIELDS, _ALPHA_BIT_FIELDS):
        raise unsupported("BMP", f"compression {coding}")
    if bits not in (1, 2, 4, 8, 16, 24, 32):
        raise unsupported("BMP", f"{bits} bits a pixel")

    table, entry = _FILE_HEADER + header, 3 if header == _CORE_HEADER else 4
    table_end = table + entry * (min(colours or 256, 2**bits) if bits <= 8 else 0)
    if offset <= table:  # Some writers leave the palette out of the offset, or give none.
        has_masks = header == 40 and coding != _PLAIN
        offset = table_end + has_masks * (12 if coding == _BIT_FIELDS else 16)
    stride = (width * bits + 31) // 32 * 4
    needed = stride * (abs(height) - 1) + (width * bits + 7) // 8  # The last padding is often gone.

    def stored(top: int, bottom: int) -> Pixels:
        if offset + needed > len(data):
            raise ValueError("its pixels end early")
        start = offset + stride * (top if height < 0 else height - bottom)
        rows = data[start : start + (bottom - top) * stride]
        strip = np.frombuffer(rows.ljust((bottom - top) * stride, b"\0"), np.uint8)
        return strip.reshape(-1, stride)[:: 1 if height < 0 else -1]

    shape = abs(height), width
    if bits <= 8:
        palette = _palette(data[table : min(table_end, offset)], entry)
        channels = palette[0].size

        def decode(_: int) -> LazySamples:
            return LazySamples(
                shape, lambda *span: palette.take(_indices(stored(*span), bits, width), axis=0)
            )
    else:
        masks = _masks(data, header, coding, bits)
        channels, decode = len(masks), partial(_direct, stored, shape, bits, masks)
    return Raster(width, abs(height), channels, decode, held=0, resolution=(across, down))


def _palette(table: bytes, entry: int) -> Pixels:
    colours = np.frombuffer(table.ljust(256 * entry, b"\0"), np.uint8).reshape(256, entry)[:, 2::-1]
    return colours[:, 0] if (colours == colours[:, :1]).all() else colours


def _indices(rows: Pixels, bits: int, width: int) -> Pixels:
    if bits == 8:
        return rows[:, :width]
    shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
    return np.asarray(rows[..., None] >> shifts & (2**bits - 1)).reshape(len(rows), -1)[:, :width]


def _masks(data: bytes, header: int, coding: int, bits: int) -> tuple[int, ...]:
    """Of red, green, blue, and alpha if there is any."""
    if coding != _PLAIN:
        count = 4 if header >= _ALPHA_HEADER or coding == _ALPHA_BIT_FIELDS else 3
        masks = struct.unpack_from(f"<{count}I", data, _MASKS)
        if any(masks):
            return masks if masks[-1] else masks[:3]
        if bits == 32:
            return *_USUAL_MASKS[24], 0xFF000000
    return _USUAL_MASKS[min(bits, 24)]


def _direct(
    stored: Callable[[int, int], Pixels],
    shape: tuple[int, int],
    bits: int,
    masks: tuple[int, ...],
    _: int,
) -> LazySamples:
    def rows(masks: tuple[int, ...], top: int, bottom: int) -> NDArray[Any]:
        pixels = stored(top, bottom)[:, : shape[1] * bits // 8].reshape(bottom - top, shape[1], -1)
        if bits >= 24 and masks == _USUAL_MASKS[24]:
            return cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB)
        words = np.zeros((*pixels.shape[:2], 4), np.uint8)
        words[..., : bits // 8] = pixels
        dtype = np.uint8 if max(mask.bit_count() for mask in masks) <= 8 else np.uint16
        # A field is a share of its mask, wherever that lies in the word.
        gains = np.iinfo(dtype).max / np.maximum(masks, 1)
        return np.asarray(np.rint((words.view("<u4") & np.array(masks, np.uint32)) * gains), dtype)

    # Many writers declare alpha and leave it zero, and viewers then show the picture opaque.
    if masks[3:] and not any(rows(masks[3:], s.start, s.stop).any() for s in spans(*shape)):
        masks = masks[:3]
    return LazySamples(shape, partial(rows, masks))
