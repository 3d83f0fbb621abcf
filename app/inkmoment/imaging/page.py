"""A page whose size is known before its pixels are decoded, and the limits on pages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from inkmoment.arrays import Pixels
from inkmoment.errors import LimitError
from inkmoment.settings import Settings

# Decoding may take this many bytes for each pixel of `max_pixels`: 640 MB at the default, so
# that a worker of 300 MB stays within 1 GB.
_BYTES_A_PIXEL = 10
# Lowering `max_pixels` is meant to refuse large pages, not the deep ones among the rest.
_LEAST_MEMORY = _BYTES_A_PIXEL * 64_000_000
_ARRAY_BYTES = 8  # a pixel, for samples that are in memory already: four planes and their copies


@dataclass(frozen=True)
class Limits:
    max_image_bytes: int
    max_pixels: int
    max_images: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(settings.max_image_bytes, settings.max_pixels, settings.max_images)

    def check_bytes(self, count: int) -> None:
        if count > self.max_image_bytes:
            raise LimitError(
                "The image has too many bytes", self.max_image_bytes, "max_image_bytes"
            )

    def check_pixels(self, width: int, height: int) -> None:
        if width * height > self.max_pixels:
            raise LimitError(
                f"The page has {width} x {height} pixels", self.max_pixels, "max_pixels"
            )

    def check_images(self, count: int) -> None:
        if count > self.max_images:
            raise LimitError("There are too many images or pages", self.max_images, "max_images")

    def least_reduction(self, footprint: Callable[[int], int]) -> int:
        """1 if a page can be decoded whole, or 2 if only at half its width and height.

        `footprint` gives the bytes that decoding takes at each reduction.
        """
        allowed = max(_BYTES_A_PIXEL * self.max_pixels, _LEAST_MEMORY)
        for reduction in (1, 2):
            if footprint(reduction) <= allowed:
                return reduction
        raise LimitError(
            f"Decoding the page needs {footprint(2) // 10**6:,} MB, and the pixel limit allows"
            f" {allowed // 10**6:,} MB. Save it smaller, or as PNG or JPEG",
            self.max_pixels,
            "max_pixels",
        )


@dataclass(slots=True)
class Page:
    """`width` and `height` are as a viewer shows the page.

    `read(side)` decodes it to 8-bit grey or RGB. Where the format makes that cheaper, the pixels
    may be reduced, as long as their longer side stays at least `side`. They are also fewer where
    the stored pixels are not square, or too many to decode whole, so take the scale from them.
    """

    width: int
    height: int
    read: Callable[[int], Pixels]
    peak_bytes: int | None = None  # of one `read`, where the format knows it

    @property
    def footprint(self) -> int:
        """The most memory that one `read` takes, in bytes, with the pixels that it returns."""
        return self.peak_bytes or self.width * self.height * _ARRAY_BYTES
