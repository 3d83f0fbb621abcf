"""A page whose size is known before its pixels are decoded, and the limits on pages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from inkmoment.arrays import Pixels
from inkmoment.errors import LimitError
from inkmoment.settings import Settings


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


@dataclass(slots=True)
class Page:
    """`width` and `height` are as a viewer shows the page.

    `read(side)` decodes it to 8-bit grey or RGB. Where the format makes that cheaper, the pixels
    may be reduced, as long as their longer side stays at least `side`.
    """

    width: int
    height: int
    read: Callable[[int], Pixels]
    bytes_a_pixel: float = 8  # at the peak of decoding, copies included

    @property
    def footprint(self) -> int:
        """The most memory that one `read` takes, in bytes."""
        return round(self.width * self.height * self.bytes_a_pixel)
