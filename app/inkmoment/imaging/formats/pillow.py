"""Pictures that Pillow decodes, and the images that callers hand over in its own type."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from inkmoment.imaging.raster import Raster
from inkmoment.imaging.strips import LazySamples, Samples

Image.init()


def open_image(data: bytes, kind: str) -> Any:
    # Not Image.open: its own process-wide pixel limit would speak before ours, and in other words.
    factory, _ = Image.OPEN[kind]
    return factory(io.BytesIO(data), "")


def file_raster(data: bytes, kind: str) -> Raster:
    return described(open_image(data, kind), lambda _: samples_of(open_image(data, kind)))


def image_raster(image: Image.Image) -> Raster:
    image.load()  # which may turn it, or find its EXIF
    copy = image.copy()  # The caller may go on to its next frame, or close it.
    return described(image, lambda _: samples_of(copy))


def described(image: Image.Image, decode: Callable[[int], Samples]) -> Raster:
    """From the headers alone."""
    return Raster(
        *image.size,
        channels=(1 if _is_grey(image) else 3) + image.has_transparency_data,
        decode=decode,
        held=image.width * image.height * bytes_a_pixel(image),
        orientation=orientation_of(image),
        # An image made from another keeps its `info` though it was resized, but has no format.
        resolution=resolution_of(image) if image.format else (1, 1),
    )


def bytes_a_pixel(image: Image.Image) -> int:
    return 1 if image.mode in ("1", "L", "P") else 2 if image.mode.startswith("I;16") else 4


def orientation_of(image: Image.Image) -> int:
    try:
        # Not the PNG plug-in's own method, which decodes the whole picture to look behind it.
        value = Image.Image.getexif(image).get(ExifTags.Base.Orientation, 1)
    except Exception:  # Viewers show a picture whose EXIF is broken, in whatever way.
        return 1
    return int(value) if value in range(1, 9) else 1


def resolution_of(image: Image.Image) -> tuple[float, float]:
    across, down = image.info.get("dpi") or image.info.get("aspect") or (1, 1)
    return float(across), float(down)


def samples_of(image: Image.Image) -> Samples:
    image.load()
    width, height = image.size

    def rows(top: int, bottom: int) -> NDArray[Any]:
        return _array(image if bottom - top == height else image.crop((0, top, width, bottom)))

    return LazySamples((height, width), rows)


def _is_grey(image: Image.Image) -> bool:
    return image.mode in ("1", "L", "LA", "La", "F") or image.mode.startswith("I")


def _array(image: Image.Image) -> NDArray[Any]:
    if image.mode.startswith(("I", "F")):
        samples = np.asarray(image)
        samples = samples.astype(samples.dtype.newbyteorder("="), copy=False)
        if (clear := image.info.get("transparency")) is not None:
            return np.dstack([samples, (samples != clear) * np.uint16(65535)])
        return samples
    mode = ("L" if _is_grey(image) else "RGB") + "A" * image.has_transparency_data
    return np.asarray(image if image.mode == mode else image.convert(mode))
