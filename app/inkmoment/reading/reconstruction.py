"""Glyphs rebuilt from their moments, as pictures."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from pydantic import Field, model_validator

from inkmoment.arrays import Floats
from inkmoment.errors import LimitError, OptionError
from inkmoment.features.base import Order
from inkmoment.moments.basis import diameter_for, moment_basis
from inkmoment.moments.radial import Family, indices
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.grid import (
    GridOptions,
    check_work,
    glyph_sides,
    glyphs_of,
    source_finder,
)
from inkmoment.reading.results import Outcome
from inkmoment.settings import Settings


class ReconstructionOptions(GridOptions):
    kind: Family = Field("zernike", description="The orthogonal family.")
    order: tuple[Order, ...] = Field(
        (12,),
        min_length=1,
        max_length=32,
        description="The highest order n. Repeat it for a strip.",
    )
    format: Literal["png", "json"] = Field(
        "png", description="`json` takes a batch, and gives errors too."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not indices(self.kind, min(self.order), self.min_order, self.max_repetition):
            raise ValueError("No moment lies in this range: raise 'order', or lower 'min_order'")
        return self


@dataclass(slots=True)
class Reconstruction:
    order: int
    mse: float
    accuracy: float
    image: str


@dataclass(slots=True)
class ReconstructionResult(Outcome):
    """Images are `data:` URLs of PNGs, with f as the grey level. `ink` is the writing as found."""

    ink: str | None = None
    glyph: str | None = None
    reconstructions: list[Reconstruction] = field(default_factory=list)


def reconstruct(
    items: Sequence[Item], options: ReconstructionOptions, settings: Settings
) -> list[ReconstructionResult]:
    span = max(options.order), options.min_order, options.max_repetition
    check_work(
        items, options, 2 * len(indices(options.kind, *span)), 1 + len(options.order), settings
    )
    if (
        sum(side**2 for side in glyph_sides(items, options)) * len(options.order)
        > 4 * settings.max_reply_values
    ):
        raise LimitError(
            "The reply would hold too many pixels, at four to a value",
            settings.max_reply_values,
            "max_reply_values",
        )
    results, found = examine(items, ReconstructionResult, source_finder(options))
    for result, source in found:
        glyph = glyphs_of([source], options)
        size = glyph.shape[1]
        basis = moment_basis(options.kind, size, diameter_for(options.fit, size), *span)
        n, m = basis.indices.T
        # Fourier-Mellin's m is free of n, and is capped at each order unless a cap is given.
        used = [
            (n <= order) & ((m <= order) | (options.max_repetition is not None))
            for order in options.order
        ]
        images = basis.reconstruct(basis.moments(glyph) * np.array(used))
        result.status = "read"
        result.ink = _data_url(source / 255)
        result.glyph = _data_url(glyph[0])
        for order, image, mse, accuracy in zip(
            options.order, images, *basis.errors(glyph, images), strict=True
        ):
            result.reconstructions.append(
                Reconstruction(order, float(mse), float(accuracy), _data_url(image))
            )
    return results


def reconstruction_png(result: ReconstructionResult) -> bytes:
    """The one reconstruction; or, for several, a labelled strip that starts with the glyph."""
    if result.glyph is None:
        raise OptionError("The image is blank, so there is nothing to reconstruct.")
    urls = [result.glyph, *(each.image for each in result.reconstructions)]
    pngs = [base64.b64decode(url.partition(",")[2]) for url in urls]
    if len(pngs) == 2:
        return pngs[1]
    captions = [
        "glyph",
        *(f"order {each.order}: {each.accuracy:.1%}" for each in result.reconstructions),
    ]
    tiles = [Image.open(io.BytesIO(png)) for png in pngs]
    side, gap = tiles[0].width * -(-128 // tiles[0].width), 8
    strip = Image.new("L", (len(tiles) * (side + gap) + gap, side + 4 * gap + 4), 255)
    pen, font = ImageDraw.Draw(strip), ImageFont.load_default(14)
    for place, (tile, caption) in enumerate(zip(tiles, captions, strict=True)):
        left = gap + place * (side + gap)
        strip.paste(tile.resize((side, side), Image.Resampling.NEAREST), (left, gap))
        pen.text((left + side / 2, side + gap + 6), caption, 0, font, "ma")
    return _png(strip)


def _png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return buffer.getvalue()


def _data_url(image: Floats) -> str:
    png = _png(Image.fromarray(np.rint(255 * image).astype(np.uint8)))
    return "data:image/png;base64," + base64.b64encode(png).decode()
