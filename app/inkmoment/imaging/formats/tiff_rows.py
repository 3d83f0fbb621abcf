"""The rarer TIFF layouts, through tifffile, a strip or a row of tiles at a time."""

import io
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from inkmoment.imaging.formats.jpeg2000 import read_codestream
from inkmoment.imaging.formats.jpeg_markers import read_frame
from inkmoment.imaging.formats.pillow import open_image
from inkmoment.imaging.formats.tiff_layout import Compression, Layout, Photometric
from inkmoment.imaging.refusals import unsupported
from inkmoment.imaging.strips import LazySamples

_JPEG_BLOCK = 32  # a JPEG strip may be padded to its largest block


def tiff_samples(data: bytes, layout: Layout) -> LazySamples:
    """Of the file's first page."""
    # The flags keep tifffile from reading the metadata of microscopes.
    page = tifffile.TiffFile(io.BytesIO(data), is_lsm=False, is_ndpi=False, is_scanimage=False)
    bands = _Bands(data, page.pages.first, layout)
    palette = _palette(page.pages.first) if layout.photometric == Photometric.PALETTE else None
    return LazySamples(
        (layout.height, layout.width),
        lambda top, bottom: _as_grey_or_rgb(bands.rows(top, bottom), layout, palette),
    )


class _Bands:
    """Decodes the strip, or the row of tiles, that holds the rows asked for, and keeps the last."""

    def __init__(self, data: bytes, page: Any, layout: Layout) -> None:
        self._data, self._page, self._layout = data, page, layout
        self._kept: dict[int, NDArray[Any]] = {}
        if layout.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise unsupported("TIFF", f"compression {layout.compression:d} in this layout")
        segment = (page.tilewidth or page.imagewidth), (page.tilelength or page.rowsperstrip)
        shape = page.imagewidth, page.imagelength, page.samplesperpixel
        if segment != layout.segment or shape != (layout.width, layout.height, layout.samples):
            raise ValueError("its tags disagree on its size")

    def rows(self, top: int, bottom: int) -> NDArray[Any]:
        height = self._layout.segment[1]
        rows = np.empty((bottom - top, self._layout.width, self._layout.samples), self._page.dtype)
        for number in range(top // height, (bottom - 1) // height + 1):
            if number not in self._kept:
                self._kept.clear()
                self._kept[number] = self._band(number)
            start, stop = max(top, number * height), min(bottom, (number + 1) * height)
            rows[start - top : stop - top] = self._kept[number][start % height :][: stop - start]
        return rows

    def _band(self, number: int) -> NDArray[Any]:
        layout = self._layout
        width, height = layout.segment
        across, down = -(-layout.width // width), -(-layout.height // height)
        height = min(height, layout.height - number * height)
        planes = layout.samples if layout.is_planar else 1
        if across == planes == 1:
            return self._segment(number)[:height, : layout.width]
        band = np.empty((height, layout.width, layout.samples), self._page.dtype)
        for plane in range(planes):
            for column in range(across):
                place = band[:, column * width : (column + 1) * width, plane::planes]
                segment = self._segment((plane * down + number) * across + column)
                place[:] = segment[:height, : place.shape[1]]
        return band

    def _segment(self, index: int) -> NDArray[Any]:
        page = self._page
        offset, count = page.dataoffsets[index], page.databytecounts[index]
        stored = self._data[offset : offset + count]
        # An overstated count is common, and too few plain samples are noticed later.
        if not stored or (len(stored) < count and self._layout.compression != Compression.NONE):
            raise ValueError("its pixels end early")
        self._check_size(stored)
        samples: NDArray[Any] = page.decode(stored, index, jpegtables=page.jpegtables)[0][0]
        return samples

    def _check_size(self, stored: bytes) -> None:
        """A segment that is a picture has a size of its own, which its decoder would believe."""
        picture: Any
        if self._layout.compression in (Compression.JPEG, Compression.OLD_JPEG):
            picture = read_frame(stored)
        elif self._layout.compression == Compression.JPEG_2000:
            picture = read_codestream(stored)
        elif self._layout.compression == Compression.WEBP:
            picture = open_image(stored, "WEBP")
        else:
            return
        width, height = self._layout.segment
        if picture.width > width + _JPEG_BLOCK or picture.height > height + _JPEG_BLOCK:
            raise ValueError("a strip is larger than its tags say")


def _palette(page: Any) -> NDArray[Any]:
    colours = page.colormap.T
    # Some writers store 8-bit colours where 16 bits are meant.
    return np.asarray(colours >> 8 if colours.max() > 255 else colours, np.uint8)


def _as_grey_or_rgb(
    samples: NDArray[Any], layout: Layout, palette: NDArray[Any] | None
) -> NDArray[Any]:
    if palette is not None:
        colour = palette[samples[..., 0].astype(np.intp)]
        if layout.alpha is None:
            return colour
        alpha = samples[..., layout.alpha] / (2**layout.bits - 1)
        return np.dstack([colour, np.rint(alpha * 255).astype(np.uint8)])
    samples, white = _full_range(samples, layout)
    is_lab = layout.photometric >= Photometric.LAB  # of which the lightness is enough
    colour = samples[..., : 1 if is_lab else layout.colours]
    if layout.is_premultiplied:
        opacity = samples[..., layout.alpha, None] / white
        colour = _like(samples, colour / np.where(opacity > 0, opacity, 1), white)
    if layout.photometric in (Photometric.WHITE_IS_ZERO, Photometric.MASK):
        colour = white - colour if samples.dtype.kind != "i" else ~colour
    elif layout.photometric == Photometric.CMYK:
        colour = _like(samples, (white - colour[..., :3]) * (1 - colour[..., 3:] / white), white)
    return colour if layout.alpha is None else np.dstack([colour, samples[..., layout.alpha]])


def _full_range(samples: NDArray[Any], layout: Layout) -> tuple[NDArray[Any], int]:
    """Samples that run from 0 to the white of their type, and that white."""
    if samples.dtype.kind == "f":
        return samples, 1
    if samples.dtype.kind == "i":
        if layout.bits > 8:  # These are stretched over their own range, wherever it lies.
            return samples, int(np.iinfo(samples.dtype).max)
        samples = samples.view(np.uint8) ^ 0x80
    if samples.dtype.kind == "b":
        samples = samples.astype(np.uint8)
    white = int(np.iinfo(samples.dtype).max)
    if layout.bits < 8 * samples.itemsize and not layout.has_unequal_bits:
        samples = _like(samples, samples * (white / (2**layout.bits - 1)), white)
    return samples, white


def _like(samples: NDArray[Any], values: NDArray[Any], white: int) -> NDArray[Any]:
    """`values` in the type of `samples`, where that is an ordinary one."""
    if samples.dtype.kind == "u" and samples.itemsize < 8:
        return np.asarray(np.rint(np.minimum(values, white)), samples.dtype)
    return values
