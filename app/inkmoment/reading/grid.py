"""The square on which moments are taken for a caller, and the bound on that work."""

from collections.abc import Callable, Sequence

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats, Pixels
from inkmoment.errors import LimitError, OptionError
from inkmoment.features.base import Order
from inkmoment.imaging.page import Page
from inkmoment.imaging.samples import to_grey
from inkmoment.ink.character import DETAIL, find_ink
from inkmoment.ink.glyph import normalise
from inkmoment.moments.basis import Fit
from inkmoment.reading.batch import Item
from inkmoment.reading.options import Options
from inkmoment.settings import Settings

_LARGEST_SIDE = 1024


class GridOptions(Options):
    min_order: Order = Field(0, description="The lowest order n.")
    max_repetition: Order | None = Field(None, description="The cap on m; by default the order.")
    fit: Fit = Field("image-in-disc", description="How the square lies on the unit disc.")
    size: int = Field(64, ge=4, le=_LARGEST_SIDE, description="The side of the normalised glyph.")
    preprocess: bool = Field(
        True, description="`false` takes a square image as it is: f = grey / 255."
    )


def glyph_sides(items: Sequence[Item], options: GridOptions) -> list[int]:
    pages = [item.page for item in items if isinstance(item.page, Page)]
    return [
        options.size if options.preprocess else p.width
        for p in pages
        if options.preprocess or p.width == p.height
    ]


def check_work(
    items: Sequence[Item], options: GridOptions, rows: int, passes: int, settings: Settings
) -> None:
    """A basis has `rows` values a pixel, and each image goes through it `passes` times."""
    sides = glyph_sides(items, options)
    advice = "lower the order, the size or the number of images"
    if 4 * max(rows, 16) * max(sides, default=0) ** 2 > settings.max_basis_bytes:
        raise LimitError(
            f"The basis would take too many bytes: {advice}",
            settings.max_basis_bytes,
            "max_basis_bytes",
        )
    # Making a value costs about 100 uses of it.
    building = 100 * sum(side**2 for side in set(sides))
    if rows * (building + passes * sum(side**2 for side in sides)) > settings.max_work:
        raise LimitError(
            f"This needs too many multiplications: {advice}", settings.max_work, "max_work"
        )


def source_finder(options: GridOptions) -> Callable[[Page], Pixels | None]:
    def found_ink(page: Page) -> Pixels | None:
        ink = find_ink(page, max(DETAIL, min(2 * options.size, 512)))
        return None if ink is None else ink.pixels

    def as_it_is(page: Page) -> Pixels:
        if page.width != page.height:
            raise OptionError(
                f"With preprocess=false the image must be square, and it is {page.width} x"
                f" {page.height}."
            )
        return to_grey(page.read(page.width))

    return found_ink if options.preprocess else as_it_is


def glyphs_of(sources: list[Pixels], options: GridOptions) -> Floats:
    if options.preprocess:
        return normalise(sources, options.size, "mass")
    return np.multiply(sources, np.float32(1 / 255), dtype=np.float32)
