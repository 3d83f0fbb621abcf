"""Pages of raster files, through Pillow, and through OpenCV for the samples that Pillow narrows."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import cv2
import numpy as np
import pi_heif
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps, TiffImagePlugin

from inkmoment.arrays import Pixels
from inkmoment.errors import DamagedImageError, InkmomentError
from inkmoment.imaging.page import Limits, Page
from inkmoment.imaging.samples import to_pixels

pi_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
Image.init()

_Tag = ExifTags.Base
_PREVIEW_OR_MASK = 0b101  # bits of TIFF's NewSubfileType
_SIDEWAYS = (5, 6, 7, 8)  # EXIF orientations that swap width and height
_UPRIGHT_BY_ITSELF = ("TIFF", "HEIF")  # their plug-ins report the size as shown


def raster_pages(data: bytes, kind: str, limits: Limits, stretch: bool) -> list[Page]:
    with _as_damage(kind):
        if kind == "TIFF":
            return _tiff_pages(data, limits, stretch)
        image = _open(data, kind)
        limits.check_pixels(*image.size)
        width, height = image.size
        # Pillow decodes a whole PNG to look for late EXIF, which is needless where none is.
        may_turn = kind != "PNG" or b"eXIf" in data or b"Xt" in data
        if may_turn and kind not in _UPRIGHT_BY_ITSELF and _orientation(image) in _SIDEWAYS:
            width, height = height, width
    return [Page(width, height, partial(_read, data, kind, 0, stretch))]


def image_page(image: Image.Image, stretch: bool) -> Page:
    with _as_damage("image"):
        samples = _samples(ImageOps.exif_transpose(image))
    return Page(samples.shape[1], samples.shape[0], lambda _: to_pixels(samples, stretch))


@contextmanager
def _as_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InkmomentError:
        raise
    except Exception as error:  # Decoders raise nearly every built-in type on damaged input.
        cause = str(error).strip().splitlines()[:1] or [type(error).__name__]
        raise DamagedImageError(
            f"The {kind} file is damaged or cut short ({cause[0][:120]}). Scan or save it again."
        ) from error


def _open(data: bytes, kind: str) -> Image.Image:
    # Not Image.open: its own process-wide pixel limit would speak before ours, and in other words.
    factory, _ = Image.OPEN[kind]
    return factory(io.BytesIO(data), "")


def _orientation(image: Image.Image) -> Any:
    try:
        return image.getexif().get(_Tag.Orientation, 1)
    except (SyntaxError, ValueError, OSError):  # Viewers show a picture whose EXIF is broken.
        return 1


def _tiff_directories(data: bytes) -> Iterator[TiffImagePlugin.ImageFileDirectory_v2]:
    header = data[: 16 if b"+" in data[2:4] else 8]
    offset = TiffImagePlugin.ImageFileDirectory_v2(header).next
    stream, seen = io.BytesIO(data), set()
    while offset and offset not in seen:
        seen.add(offset)
        tags = TiffImagePlugin.ImageFileDirectory_v2(header)
        stream.seek(offset)
        tags.load(stream)
        yield tags
        offset = tags.next


def _tiff_pages(data: bytes, limits: Limits, stretch: bool) -> list[Page]:
    pages: list[Page] = []
    previews: list[Page] = []
    for index, tags in enumerate(_tiff_directories(data)):
        width, height = int(tags[_Tag.ImageWidth]), int(tags[_Tag.ImageLength])
        limits.check_pixels(width, height)
        if tags.get(_Tag.Orientation) in _SIDEWAYS:
            width, height = height, width
        page = Page(width, height, partial(_read_tiff, data, index, tags, stretch))
        is_preview = tags.get(_Tag.NewSubfileType, 0) & _PREVIEW_OR_MASK
        (previews if is_preview else pages).append(page)
        limits.check_images(max(len(pages), len(previews)))
    if not pages and not previews:
        raise ValueError("it has no pages")
    return pages or previews[:1]


def _read_tiff(data: bytes, index: int, tags: Any, stretch: bool, side: int) -> Pixels:
    with _as_damage("TIFF"):
        bits = max(tags.get(_Tag.BitsPerSample, (1,)))
        several = tags.get(_Tag.SamplesPerPixel, 1) > 1
        is_cmyk = tags.get(_Tag.PhotometricInterpretation) == 5
        if bits == 64 or (bits > 8 and several and not is_cmyk):
            pixels = to_pixels(_deep_samples(data, index), stretch)  # OpenCV turns TIFF upright.
        else:
            pixels = _read(data, "TIFF", index, stretch, side)
        across, down = (float(tags.get(tag, 1)) for tag in (_Tag.XResolution, _Tag.YResolution))
    # A fax's pixels are twice as tall as they are wide.
    if stretch and down > 0 and 1.5 < across / down < 2.5:
        scale = (down / across, 1.0)[:: -1 if tags.get(_Tag.Orientation) in _SIDEWAYS else 1]
        if min(pixels.shape[:2]) > 2:
            return cv2.resize(pixels, None, fx=scale[0], fy=scale[1], interpolation=cv2.INTER_AREA)
    return pixels


def _read(data: bytes, kind: str, index: int, stretch: bool, side: int) -> Pixels:
    with _as_damage(kind):
        image = _open(data, kind)
        if index:
            image.seek(index)
        if kind == "JPEG" and side < max(image.size):
            share = side / max(image.size)
            image.draft(None, (math.ceil(image.width * share), math.ceil(image.height * share)))
        deep = _is_narrowed(data, kind, image)
        if kind == "TIFF":
            image.load()  # which also turns it upright
        samples = _deep_samples(data, 0) if deep else _samples(image)
        orientation = 1 if kind in _UPRIGHT_BY_ITSELF else _orientation(image)
    return to_pixels(_upright(samples, orientation), stretch)


def _is_narrowed(data: bytes, kind: str, image: Image.Image) -> bool:
    """Pillow keeps only the high byte of 16-bit colour, and the writing may be in the low one."""
    if image.mode not in ("RGB", "RGBA", "LA"):
        return False
    if kind == "PNG":
        return data[24] == 16
    if kind == "PPM":
        arguments = image.tile[0].args  # type: ignore[attr-defined]
        return isinstance(arguments, tuple) and arguments[-1] > 255
    return False


def _deep_samples(data: bytes, index: int) -> NDArray[Any]:
    buffer = np.frombuffer(data, np.uint8)
    _, frames = cv2.imdecodemulti(buffer, cv2.IMREAD_UNCHANGED, range=(index, index + 1))
    if not frames:
        raise ValueError("its samples cannot be decoded")
    samples = frames[0]
    return samples if samples.ndim == 2 else samples[..., [2, 1, 0, 3][: samples.shape[2]]]


def _samples(image: Image.Image) -> NDArray[Any]:
    if image.mode.startswith(("I", "F")):
        samples = np.asarray(image)
        if (clear := image.info.get("transparency")) is not None:
            return np.dstack([samples, (samples != clear) * np.uint16(65535)])
        return samples
    opaque_mode = "L" if image.mode in ("1", "L") else "RGB"
    mode = "RGBA" if image.has_transparency_data else opaque_mode
    return np.asarray(image if image.mode == mode else image.convert(mode))


def _upright(samples: NDArray[Any], orientation: Any) -> NDArray[Any]:
    if orientation in _SIDEWAYS:
        samples = samples.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    if orientation in (3, 4, 7, 8):
        samples = samples[::-1]
    return samples
