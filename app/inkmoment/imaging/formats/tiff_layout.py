"""How a TIFF page's samples are laid out, from its tags; and the layouts that are not read."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from PIL import ExifTags

from inkmoment.imaging.refusals import unsupported

_Tag = ExifTags.Base


class Photometric(IntEnum):
    WHITE_IS_ZERO = 0
    BLACK_IS_ZERO = 1
    RGB = 2
    PALETTE = 3
    MASK = 4
    CMYK = 5
    YCBCR = 6
    LAB = 8
    ICC_LAB = 9
    ITU_LAB = 10


class Compression(IntEnum):
    NONE = 1
    CCITT = 2
    GROUP_3 = 3
    GROUP_4 = 4
    LZW = 5
    OLD_JPEG = 6
    JPEG = 7
    DEFLATE = 8
    WORD_ALIGNED_CCITT = 32771
    PACKBITS = 32773
    THUNDERSCAN = 32809
    OLD_DEFLATE = 32946
    JPEG_2000 = 34712
    LZMA = 34925
    ZSTD = 50000
    WEBP = 50001

    @property
    def is_in_pillow(self) -> bool:
        return self not in (Compression.JPEG_2000, Compression.WEBP)


_UNREAD_COMPRESSIONS = {
    9: "JBIG",
    10: "colour JBIG",
    32909: "PixarLog",
    34661: "JBIG",
    34676: "LogLuv",
    34677: "LogLuv",
    34715: "JBIG2",
    34887: "LERC",
    34933: "PNG",
    34934: "JPEG XR",
    50002: "JPEG XL",
}
_UNREAD_COLOURS = {32803: "a camera's raw mosaic", 34892: "a camera's raw samples"}
_ASSOCIATED_ALPHA, _UNASSOCIATED_ALPHA = 1, 2
_COREL_ALPHA = 999  # CorelDRAW's own number for unassociated alpha
_UNSIGNED, _SIGNED, _FLOAT, _UNDEFINED = 1, 2, 3, 4
_IMAGE_DEPTH = 32997


@dataclass(frozen=True, slots=True)
class Layout:
    width: int
    height: int
    photometric: Photometric
    compression: Compression
    samples: int  # of each pixel
    colours: int  # those of them that give its colour
    alpha: int | None  # the place of its alpha among them
    is_premultiplied: bool
    bits: int
    has_unequal_bits: bool
    is_signed_or_float: bool
    is_planar: bool
    is_low_bit_first: bool
    segment: tuple[int, int]  # the width and height of a strip or tile

    @property
    def channels(self) -> int:
        is_grey = self.colours == 1 and self.photometric != Photometric.PALETTE
        return (1 if is_grey else 3) + (self.alpha is not None)

    @property
    def segment_bytes(self) -> int:
        """Of a strip or a tile, with all its planes."""
        return self.segment[0] * self.segment[1] * self.samples * self._sample_bytes

    @property
    def band_bytes(self) -> int:
        """Of a row of tiles, or of a strip, with all its planes."""
        return self.width * min(self.segment[1], self.height) * self.samples * self._sample_bytes

    @property
    def segment_copies(self) -> int:
        """While tifffile decodes one. The picture codecs hold each sample in 32 bits."""
        return 2 if self.compression.is_in_pillow and self.compression != Compression.JPEG else 6

    @property
    def _sample_bytes(self) -> int:
        return next(size for size in (1, 2, 4, 8) if self.bits <= 8 * size)


def read_layout(tags: Any) -> Layout:
    width, height = int(tags[_Tag.ImageWidth]), int(tags[_Tag.ImageLength])
    compression = _compression(tags.get(_Tag.Compression, 1))
    bits = tags.get(_Tag.BitsPerSample, (1,))
    is_old_jpeg = compression == Compression.OLD_JPEG
    photometric = _photometric(tags.get(_Tag.PhotometricInterpretation, 6 if is_old_jpeg else 0))
    is_colour = photometric == Photometric.RGB or photometric >= Photometric.YCBCR
    samples = int(tags.get(_Tag.SamplesPerPixel, 3 if is_old_jpeg and is_colour else 1))
    if samples < 1:
        raise ValueError("its pixels have no samples")
    colours = 4 if photometric == Photometric.CMYK else 3 if is_colour and samples >= 3 else 1
    extras = tags.get(_Tag.ExtraSamples, ())[: max(0, samples - colours)]
    if not extras and photometric == Photometric.RGB and samples == 4:
        extras = (_UNASSOCIATED_ALPHA,)  # as writers that leave the tag out mean it
    alphas = (_ASSOCIATED_ALPHA, _UNASSOCIATED_ALPHA, _COREL_ALPHA)
    alpha = next((place for place, kind in enumerate(extras) if kind in alphas), None)
    formats = set(tags.get(_Tag.SampleFormat, (_UNSIGNED,)))
    rows = min(int(tags.get(_Tag.RowsPerStrip, height)) or height, height)
    layout = Layout(
        width,
        height,
        photometric,
        compression,
        samples,
        colours,
        None if alpha is None else colours + alpha,
        is_premultiplied=alpha is not None and extras[alpha] == _ASSOCIATED_ALPHA,
        bits=max(bits),
        has_unequal_bits=len(set(bits[:samples])) > 1,
        is_signed_or_float=bool(formats & {_SIGNED, _FLOAT}),
        is_planar=tags.get(_Tag.PlanarConfiguration) == 2 and samples > 1,
        is_low_bit_first=tags.get(_Tag.FillOrder) == 2,
        segment=(int(tags.get(_Tag.TileWidth, width)), int(tags.get(_Tag.TileLength, rows))),
    )
    if trait := _unread_trait(layout, tags, bits, formats):
        raise unsupported("TIFF", trait)
    return layout


def _compression(number: int) -> Compression:
    if number in list(Compression):
        return Compression(number)
    name = _UNREAD_COMPRESSIONS.get(number)
    raise unsupported("TIFF", f"{name} compression" if name else f"compression {number}")


def _photometric(number: int) -> Photometric:
    if number in list(Photometric):
        return Photometric(number)
    raise unsupported("TIFF", _UNREAD_COLOURS.get(number, f"photometric interpretation {number}"))


def _unread_trait(layout: Layout, tags: Any, bits: tuple[int, ...], formats: set[int]) -> str:
    is_jpeg = layout.compression in (Compression.JPEG, Compression.OLD_JPEG)
    is_packed = layout.bits not in (8, 16, 32, 64)
    if len(formats) > 1 or not formats <= {_UNSIGNED, _SIGNED, _FLOAT, _UNDEFINED}:
        return "complex or mixed sample formats"
    if layout.has_unequal_bits and (bits != (5, 6, 5) or layout.is_planar):
        return f"samples of {', '.join(map(str, bits[:8]))} bits"
    if is_packed and (layout.bits > 32 or _SIGNED in formats):
        return f"packed samples of {layout.bits} bits"
    if _FLOAT in formats and layout.bits not in (16, 24, 32, 64):
        return f"floating-point samples of {layout.bits} bits"
    if tags.get(_IMAGE_DEPTH, 1) != 1:
        return "a volume of pictures in one page"
    if layout.photometric == Photometric.CMYK and (
        layout.samples < 4 or tags.get(_Tag.InkSet) == 2
    ):
        return "inks other than CMYK"
    if layout.photometric == Photometric.YCBCR and layout.colours == 3:
        if not is_jpeg and (layout.bits != 8 or layout.samples > 3):
            return "YCbCr samples that are deep or have alpha"
    elif layout.photometric > Photometric.LAB and layout.colours == 3 and is_jpeg:
        return "L*a*b* colour in JPEG, as a colour fax has"
    return ""
