"""WebP: the picture, or an animation's first frame."""

from dataclasses import replace

import imagecodecs

from inkmoment.imaging.formats.pillow import described, open_image, samples_of
from inkmoment.imaging.raster import Raster

_ANIMATED = 0b10  # a flag of the VP8X chunk
_LOSSLESS_BYTES = 4.5  # a pixel: libwebp holds a lossless picture whole, beside its output
_ANIMATION_BYTES = 16  # a pixel: two canvases, the frame as bytes, and Pillow's image


def webp_raster(data: bytes) -> Raster:
    image = open_image(data, "WEBP")
    pixels = image.width * image.height
    raster = described(image, lambda _: samples_of(open_image(data, "WEBP")))
    if data[12:16] == b"VP8X" and data[20] & _ANIMATED:
        return replace(raster, held=pixels * _ANIMATION_BYTES + len(data))
    has_alpha = raster.channels == 4
    held = pixels * raster.channels
    return replace(
        raster,
        # Pillow would treat a still picture as an animation too.
        decode=lambda _: imagecodecs.webp_decode(data, hasalpha=has_alpha),
        held=held,
        peak=held + pixels * _LOSSLESS_BYTES,
    )
