"""From what a file's headers say of a picture to a page: upright, with square pixels."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.errors import EmptyImageError
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.refusals import as_damage
from inkmoment.imaging.samples import to_pixels
from inkmoment.imaging.strips import Samples, strip_height

_SIDEWAYS = (5, 6, 7, 8)  # EXIF orientations that swap width and height
# Resolutions that differ by less than this, as a fine fax's 204 x 196 dpi do, change no reading.
_SQUARE_ENOUGH = 1.1
# The most unequal are a fax's 408 x 98 dpi. Beyond that, the numbers are not to be believed.
_MOST_UNEQUAL = 4.5
# For each sample of the strip in hand: its copies in the decoder, and two in float64.
_STRIP_BYTES = 40
_ROW_BYTES = 16  # decoders keep a pointer or two for each row
_DECODER_BYTES = 2**20  # a decoder's tables and buffers, whatever the size
# The allocator keeps some freed blocks of up to 32 MB, so a large page takes this much more.
_MOST_SLACK = 24 * 2**20


@dataclass(frozen=True, slots=True)
class Raster:
    """A picture as it is stored. Memory is in bytes, and is measured: see docs/files.md.

    `decode(reduction)` may divide the width and height by up to `reduction`.
    """

    width: int
    height: int
    channels: int  # of the samples, 1 to 4
    decode: Callable[[int], Samples]
    held: float  # by the samples that `decode` returns
    peak: float = 0  # while `decode` runs, if that is more
    halved_peak: float | None = None  # if `decode` can halve: then `held` is a quarter
    orientation: int = 1  # as in EXIF
    resolution: tuple[float, float] = (1, 1)  # across and down, in any unit


def raster_page(raster: Raster, kind: str, limits: Limits, stretch: bool) -> Page:
    width, height = raster.width, raster.height
    if width < 1 or height < 1:
        raise EmptyImageError("The image has no pixels.")
    limits.check_pixels(width, height)
    least = limits.least_reduction(partial(_footprint, raster))
    if raster.orientation in _SIDEWAYS:
        width, height = height, width
    read = partial(_read, raster, kind, stretch, least)
    return Page(width, height, read, _footprint(raster, least))


def _footprint(raster: Raster, reduction: int) -> int:
    peak, held = raster.peak, raster.held
    if reduction > 1 and raster.halved_peak is not None:
        peak, held = raster.halved_peak, held / 4
    pixels = raster.width * raster.height / reduction**2
    colours = 3 if raster.channels >= 3 else 1
    is_remade = raster.orientation != 1 or _aspect(raster) != 1
    strip = raster.width * min(raster.height, strip_height(raster.width)) * raster.channels
    arrays = max(peak, held + pixels * raster.channels, 2 * pixels * colours * is_remade)
    return round(
        arrays
        + min(arrays / 2, _MOST_SLACK)
        + strip * _STRIP_BYTES
        + raster.height * _ROW_BYTES
        + _DECODER_BYTES
    )


def _read(raster: Raster, kind: str, stretch: bool, least: int, side: int) -> Pixels:
    aspect = _aspect(raster) if stretch else 1
    longer = max(raster.width / max(aspect, 1), raster.height * min(aspect, 1))
    reduction = max(least, int(longer / max(side, 1)))
    halve = least > 1 and raster.halved_peak is None
    with as_damage(kind):
        pixels = to_pixels(raster.decode(reduction), stretch, halve)
    if aspect != 1:
        height, width = pixels.shape[:2]
        size = max(1, round(width / max(aspect, 1))), max(1, round(height * min(aspect, 1)))
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    if raster.orientation in _SIDEWAYS:
        pixels = cv2.transpose(pixels)
    if (axes := {2: 1, 3: -1, 4: 0, 6: 1, 7: -1, 8: 0}.get(raster.orientation)) is not None:
        pixels = cv2.flip(pixels, axes)
    return np.ascontiguousarray(pixels)


def _aspect(raster: Raster) -> float:
    """A pixel's height over its width, or 1 where that is not to be corrected."""
    across, down = raster.resolution
    if not (across > 0 and down > 0):
        return 1
    inequality = max(across / down, down / across)
    return across / down if _SQUARE_ENOUGH < inequality < _MOST_UNEQUAL else 1
