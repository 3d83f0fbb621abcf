"""HEIC and AVIF: the main picture, cropped and turned as its boxes say.

libheif refuses a picture that is cropped by much, and libavif ignores the crop. So both decode the
picture as it is stored, and its transforms are applied here.
"""

import io
import math
import struct
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inkmoment.imaging.depth import fill_type
from inkmoment.imaging.formats.heif_boxes import MainPicture, main_picture
from inkmoment.imaging.formats.pillow import open_image
from inkmoment.imaging.page import Limits
from inkmoment.imaging.raster import Raster
from inkmoment.imaging.refusals import unsupported
from inkmoment.imaging.strips import LazySamples, Samples

_UNREAD = {
    b"avc1": "H.264 coding",
    b"vvc1": "H.266 coding",
    b"jpeg": "JPEG coding",
    b"j2k1": "JPEG 2000 coding",
    b"unci": "uncompressed samples",
    b"lhv1": "layered H.265 coding",
}
# Bytes a pixel that a video decoder takes beside its planes, for its maps of blocks and modes.
_AV1_MAPS, _HEVC_MAPS = 0.8, 2.0
_DEEP, _MONOCHROME, _SUBSAMPLING = 0x40, 0x10, 0x0C  # flags of av1C
_DECODER_BYTES = 8 * 2**20


def heif_raster(data: bytes, kind: str, limits: Limits) -> Raster:
    picture = main_picture(data)
    for coding in picture.codings & _UNREAD.keys():
        raise unsupported("HEIF", _UNREAD[coding])
    is_av1 = b"av01" in picture.codings or (kind == "AVIF" and b"hvc1" not in picture.codings)
    if picture.links:
        untied = bytearray(data)
        for link in picture.links:
            untied[link] = bytes(link.stop - link.start)
        data = bytes(untied)
    image = open_image(data, "AVIF") if is_av1 else _open_heic(data)
    (width, height), channels = image.size, _channels(image)
    limits.check_pixels(width, height)
    shown = _transformed(np.broadcast_to(0, (height, width)), picture)

    planes, sample_bytes = _planes(picture, is_av1)
    planes = (planes + (channels in (2, 4))) * sample_bytes
    held = channels * (sample_bytes if channels == 1 else 1)
    if is_av1:
        peak = planes + _AV1_MAPS + 2 * held
    elif picture.is_grid:
        peak = planes + held * sample_bytes
    else:
        peak = max(2 * planes + _HEVC_MAPS, planes + held * sample_bytes)
    pixels = (width + 63) * (height + 63)
    return Raster(
        shown.shape[1],
        shown.shape[0],
        channels,
        partial(_decode_avif if is_av1 else _decode_heic, data, picture),
        held=pixels * held + len(data),
        peak=pixels * peak + 3 * len(data) + _DECODER_BYTES,
        resolution=_resolution(picture),
    )


def _open_heic(data: bytes) -> Any:
    import pi_heif  # Its libraries are large, and most workers never see a HEIC.

    pi_heif.options.THUMBNAILS = pi_heif.options.DEPTH_IMAGES = pi_heif.options.AUX_IMAGES = False
    # It must not rework the decoded rows: it overruns them where a header overstates their depth.
    file = pi_heif.open_heif(io.BytesIO(data), remove_stride=False, hdr_to_16bit=False)
    return file[file.primary_index]


def _channels(image: Any) -> int:
    return len(image.mode.partition(";")[0])


def _decode_avif(data: bytes, picture: MainPicture, _: int) -> Samples:
    image = open_image(data, "AVIF")
    # Not `load`, which copies the frame into an image of four more bytes a pixel.
    frame = np.frombuffer(image._decoder.get_frame(0)[0], np.uint8)
    return _transformed(frame.reshape(image.height, image.width, _channels(image)), picture)


def _decode_heic(data: bytes, picture: MainPicture, _: int) -> Samples:
    image = _open_heic(data)

    def shown() -> NDArray[Any]:
        rows = np.frombuffer(image.data, np.uint8).reshape(-1, image.stride)
        rows = rows.view("<u2" if ";" in image.mode else "u1")  # Only deep grey is left deep.
        (width, height), channels = image.size, _channels(image)
        return _transformed(rows[:height, : width * channels].reshape(height, width, -1), picture)

    # The memory is freed with `image`, whatever array still points to it: so hand out copies.
    bits = image.info["bit_depth"]
    return LazySamples(
        shown().shape[:2], lambda top, bottom: fill_type(shown()[top:bottom].copy(), bits)
    )


def _transformed(samples: NDArray[Any], picture: MainPicture) -> NDArray[Any]:
    for name, body in picture.transforms:
        if name == b"irot":
            samples = np.rot90(samples, body[0] & 3)
        elif name == b"imir":
            samples = np.flip(samples, body[0] & 1)
        else:
            width, height, right, down = (
                Fraction(*pair) for pair in struct.iter_unpack(">iI", body[:32])
            )
            samples = samples[
                _span(len(samples), height, down), _span(samples.shape[1], width, right)
            ]
    return samples


def _span(whole: int, length: Fraction, shift: Fraction) -> slice:
    """A crop is given by its length, and by how far its middle lies from the picture's."""
    start = math.floor((whole - length) / 2 + shift)
    return slice(max(0, start), max(0, start + round(length)))


def _planes(picture: MainPicture, is_av1: bool) -> tuple[float, int]:
    """The coded samples for each pixel, without alpha, and the bytes of each; else the worst."""
    if is_av1 and (config := picture.properties.get(b"av1C")):
        flags = config[2]
        planes = 1 if flags & _MONOCHROME else (3, 2, 2, 1.5)[(flags & _SUBSAMPLING) >> 2]
        return planes, 2 if flags & _DEEP else 1
    if config := picture.properties.get(b"hvcC"):
        return (1, 1.5, 2, 3)[config[16] & 3], 2 if config[17] & 7 else 1
    return 3, 2


def _resolution(picture: MainPicture) -> tuple[float, float]:
    wide, tall = struct.unpack(">II", picture.properties.get(b"pasp", bytes(8)))
    turns = sum(body[0] for name, body in picture.transforms if name == b"irot")
    return (wide, tall) if turns % 2 else (tall, wide)
