"""Show what the moments see: feature vectors, and images rebuilt from them."""

import base64
import inspect
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from pydantic import BeforeValidator, Field, model_validator

from inkmoment.arrays import Floats, Pixels
from inkmoment.errors import LimitError, OptionError
from inkmoment.features import EXTRACTORS
from inkmoment.features.base import MAX_ORDER, Extractor, Order
from inkmoment.features.orthogonal import OrthogonalMoments, Output
from inkmoment.imaging.glyph import normalise
from inkmoment.imaging.ink import DETAIL, find_ink
from inkmoment.imaging.page import Page
from inkmoment.imaging.parts import Part
from inkmoment.imaging.samples import to_grey
from inkmoment.moments.basis import Fit, diameter_for, moment_basis
from inkmoment.moments.radial import Family, indices
from inkmoment.recognition.batch import Item, examine
from inkmoment.recognition.model import Model
from inkmoment.recognition.options import Options, split_commas
from inkmoment.recognition.results import Outcome
from inkmoment.settings import Settings

_LARGEST_SIDE = 1024
_HIGHEST_ORDER = {"central": 16, "directional": 40, "dots": 12}
_PIXELS_AT_ONCE = 2**21


class _GridOptions(Options):
    min_order: Order = Field(0, description="The lowest order n.")
    max_repetition: Order | None = Field(None, description="The cap on m; by default the order.")
    fit: Fit = Field("image-in-disc", description="How the square lies on the unit disc.")
    size: int = Field(64, ge=4, le=_LARGEST_SIDE, description="The side of the normalised glyph.")
    preprocess: bool = Field(
        True, description="`false` takes a square image as it is: f = grey / 255."
    )


class FeatureOptions(_GridOptions):
    kind: Literal[tuple(EXTRACTORS)] = Field("zernike", description="The family of features.")  # type: ignore[valid-type]
    order: Order = Field(12, description="The highest order n.")
    output: Output = Field("magnitude", description="How a complex moment is given.")
    parts: Annotated[
        tuple[Part, ...], BeforeValidator(split_commas), Field(min_length=1, max_length=3)
    ] = Field(("whole",), description="Comma-separated: `whole`, `body`, `secondary`.")
    model: str | None = Field(
        None,
        description="The exact vector that this model's classifier sees. Excludes the other"
        " options.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model is not None and (others := sorted(self.model_fields_set - {"model"})):
            raise ValueError(f"Option 'model' excludes the others; leave out {', '.join(others)}")
        if self.order > (highest := _HIGHEST_ORDER.get(self.kind, MAX_ORDER)):
            raise ValueError(f"Option 'order' is at most {highest} for kind={self.kind}")
        if self.min_order > self.order:
            raise ValueError("Option 'min_order' is above 'order'")
        return self


class ReconstructionOptions(_GridOptions):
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
class FeatureResult(Outcome):
    values: list[float] | None = None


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


def extract_features(
    items: Sequence[Item], options: FeatureOptions, model: Model | None, settings: Settings
) -> tuple[list[str], list[FeatureResult]]:
    """The features' names, and each page's values, left as arrays for a fast encoder."""
    if model is None:
        extractor, names = _extractor(options)
        rows = len(names) * (2 if options.output == "magnitude" else 1) // len(options.parts)
        has_basis = isinstance(extractor, OrthogonalMoments)
        _check_work(items, options, rows if has_basis else 64, len(options.parts), settings)
    else:
        names = model.encoder.names
    if len(items) * len(names) > settings.max_reply_values:
        raise LimitError(
            "The reply would hold too many values", settings.max_reply_values, "max_reply_values"
        )

    def vectors(sources: list[Pixels]) -> Floats:
        return (
            extractor.transform(_glyphs(sources, options))
            if model is None
            else model.encoder(sources)
        )

    results: list[FeatureResult] = []
    step = max(1, _PIXELS_AT_ONCE // max(_sides(items, options), default=1) ** 2)
    for start in range(0, len(items), step):
        outcomes, found = examine(
            items[start : start + step], FeatureResult, _source_finder(options)
        )
        for side in {0 if options.preprocess else len(source) for _, source in found}:
            group = [pair for pair in found if side in (0, len(pair[1]))]
            values: Any = np.ascontiguousarray(vectors([source for _, source in group]))
            for (result, _), row in zip(group, values, strict=True):
                result.status, result.values = "read", row
        results += outcomes
    return names, results


def reconstruct(
    items: Sequence[Item], options: ReconstructionOptions, settings: Settings
) -> list[ReconstructionResult]:
    span = max(options.order), options.min_order, options.max_repetition
    _check_work(
        items, options, 2 * len(indices(options.kind, *span)), 1 + len(options.order), settings
    )
    if (
        sum(side**2 for side in _sides(items, options)) * len(options.order)
        > 4 * settings.max_reply_values
    ):
        raise LimitError(
            "The reply would hold too many pixels, at four to a value",
            settings.max_reply_values,
            "max_reply_values",
        )
    results, found = examine(items, ReconstructionResult, _source_finder(options))
    for result, source in found:
        glyph = _glyphs([source], options)
        size = glyph.shape[1]
        basis = moment_basis(options.kind, size, diameter_for(options.fit, size), *span)
        n, m = basis.indices.T
        # Fourier-Mellin's m is free of n, and is capped at each order unless a cap is given.
        used = [
            (n <= order) & ((m <= order) | (options.max_repetition is not None))
            for order in options.order
        ]
        images = basis.reconstruct(basis.moments(glyph) * np.array(used))
        result.status, result.ink, result.glyph = (
            "read",
            _data_url(source / 255),
            _data_url(glyph[0]),
        )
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


@lru_cache(32)
def _extractor(options: FeatureOptions) -> tuple[Extractor, list[str]]:
    kind, values = EXTRACTORS[options.kind], options.model_dump() | {"disc": options.fit}
    extractor = kind(
        **{name: values[name] for name in inspect.signature(kind).parameters if name in values}
    )
    return extractor, extractor.names()


def _sides(items: Sequence[Item], options: _GridOptions) -> list[int]:
    pages = [item.page for item in items if isinstance(item.page, Page)]
    return [
        options.size if options.preprocess else p.width
        for p in pages
        if options.preprocess or p.width == p.height
    ]


def _check_work(
    items: Sequence[Item], options: _GridOptions, rows: int, passes: int, settings: Settings
) -> None:
    """A basis has `rows` values a pixel, and each image goes through it `passes` times."""
    sides = _sides(items, options)
    advice = "lower the order, the size or the number of images"
    if 4 * max(rows, 16) * max(sides, default=0) ** 2 > settings.max_basis_bytes:
        raise LimitError(
            f"The basis would take too many bytes: {advice}",
            settings.max_basis_bytes,
            "max_basis_bytes",
        )
    building = 100 * sum(
        side**2 for side in set(sides)
    )  # Making a value costs about 100 uses of it.
    if rows * (building + passes * sum(side**2 for side in sides)) > settings.max_work:
        raise LimitError(
            f"This needs too many multiplications: {advice}", settings.max_work, "max_work"
        )


def _source_finder(options: _GridOptions) -> Callable[[Page], Pixels | None]:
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


def _glyphs(sources: list[Pixels], options: _GridOptions) -> Floats:
    if options.preprocess:
        return normalise(sources, options.size, "mass")
    return np.multiply(sources, np.float32(1 / 255), dtype=np.float32)


def _png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return buffer.getvalue()


def _data_url(image: Floats) -> str:
    png = _png(Image.fromarray(np.rint(255 * image).astype(np.uint8)))
    return "data:image/png;base64," + base64.b64encode(png).decode()
