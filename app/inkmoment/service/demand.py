"""What a request will take of a worker, estimated from its options and its pages' headers.

The times only rank requests, so they need to be right within a few times. The sizes are upper
bounds, which `benchmarks/pressure.py` holds against a real worker.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from inkmoment.errors import LimitError
from inkmoment.features.kinds import EXTRACTORS
from inkmoment.features.orthogonal import OrthogonalMoments
from inkmoment.imaging.page import Page
from inkmoment.ink.character import DETAIL
from inkmoment.model.model import Model
from inkmoment.moments.basis import CACHE_BYTES
from inkmoment.moments.radial import indices
from inkmoment.reading.batch import Item, pages_of
from inkmoment.reading.extraction import FeatureOptions, extract_features
from inkmoment.reading.grid import GridOptions, check_work, glyph_sides
from inkmoment.reading.reconstruction import ReconstructionOptions
from inkmoment.settings import Settings

# A light request is over before ranking it could help anyone, and too small to be worth counting.
LIGHT_SECONDS = 0.05
_LIGHT_BYTES = 16 * 2**20

# Seconds, on one core.
GLYPH_SECONDS = 2e-4
TURNED_GLYPH_SECONDS = 5e-3
FIELD_SECONDS = 1e-2
TEXT_SECONDS = 1e-2
ENVELOPE_SECONDS = 0.1
FORM_SECONDS = 0.3
KEEPING_SECONDS = 5e-3
MISJUDGED_SECONDS = 1  # for a page that proved to hold more than its header showed
_PIXEL_SECONDS = 1e-8  # to decode and reduce
_VALUE_SECONDS = 2e-7  # to write as JSON
_PRODUCT_SECONDS = 1e-10  # a multiplication by a basis
_BUILDING = 100  # multiplications to make one value of a basis

# Bytes.
PAGE_BYTES = 160 * 2**20  # what finding a code or aligning a form takes, beside the decoded page
_ALTERNATIVE = 200  # as an object and as JSON
_VALUE = 22  # as float32, and as JSON in a buffer that grows by doubling
_BASIS_VALUE = 5.4  # float32, with its folded quarter and a copy of a quarter of that
_GRID_PIXEL = 70  # the coordinates and waves from which a basis is made
_GLYPH_PIXEL = 16  # of glyphs that are transformed together
_REBUILT_PIXEL = 19  # of one image's reconstructions, whose errors are taken in float64
_PICTURE_PIXEL = 2  # as a PNG in base64, once as text and once in the reply
_GLYPH_PIXELS_AT_ONCE = 2**21
_PIXELS_A_VALUE = 4
_OTHER_ROWS = 64  # what `check_work` counts for features that have no basis

# Widths of a page, in its heights. A reader squeezes any line that is longer than the second.
_USUAL_LINE, _LONGEST_LINE = 15, 200


@dataclass(frozen=True, slots=True)
class Demand:
    """`memory` is needed only while the request runs; `kept` also between its turns, and after."""

    seconds: float
    memory: int
    kept: int = 0

    @property
    def is_light(self) -> bool:
        return self.seconds <= LIGHT_SECONDS and self.memory + self.kept <= _LIGHT_BYTES


def of_reading(
    items: Sequence[Item],
    seconds_a_page: float,
    alternatives: int = 0,
    working: int = 0,
    are_lines: bool = False,
) -> Demand:
    """Pages are decoded one at a time, so the largest decides the memory."""
    pages = pages_of(items)
    pixels = sum(page.width * page.height for page in pages)
    seconds = seconds_a_page * (sum(map(_searching, pages)) if are_lines else len(pages))
    return Demand(
        seconds + len(pages) * alternatives * _VALUE_SECONDS + pixels * _PIXEL_SECONDS,
        max((page.footprint for page in pages), default=0) + working,
        len(pages) * alternatives * _ALTERNATIVE,
    )


def _searching(line: Page) -> float:
    """Compare the search along a line with a usual one. Each further letter meets every frame."""
    return max(1, min(line.width / line.height, _LONGEST_LINE) / _USUAL_LINE) ** 2


def of_features(
    items: Sequence[Item], options: FeatureOptions, model: Model | None, settings: Settings
) -> Demand:
    names, _ = extract_features([], options, model, settings)  # With no items, it only names.
    if model is not None:
        demand = of_reading(items, GLYPH_SECONDS)
    else:
        rows = len(names) * (2 if options.output == "magnitude" else 1) // len(options.parts)
        if not issubclass(EXTRACTORS[options.kind], OrthogonalMoments):
            rows = _OTHER_ROWS
        demand = _of_moments(items, options, rows, len(options.parts), settings)
    values = min(len(items) * len(names), settings.max_reply_values)  # More are refused.
    return Demand(demand.seconds + values * _VALUE_SECONDS, demand.memory, values * _VALUE)


def of_reconstructions(
    items: Sequence[Item], options: ReconstructionOptions, settings: Settings
) -> Demand:
    orders, sides = len(options.order), glyph_sides(items, options)
    moments = indices(options.kind, max(options.order), options.min_order, options.max_repetition)
    rebuilding = _REBUILT_PIXEL * orders * max(sides, default=0) ** 2
    demand = _of_moments(items, options, 2 * len(moments), 1 + orders, settings, rebuilding)
    area = sum(side**2 for side in sides)
    if orders * area > _PIXELS_A_VALUE * settings.max_reply_values:
        raise LimitError(
            "The reply would hold too many pixels, at four to a value",
            settings.max_reply_values,
            "max_reply_values",
        )
    pixels = (1 + orders) * area + sum(_ink_pixels(page, options) for page in pages_of(items))
    seconds = demand.seconds + len(sides) * orders * GLYPH_SECONDS + pixels * _PIXEL_SECONDS
    return Demand(seconds, demand.memory, pixels * _PICTURE_PIXEL)


def _of_moments(
    items: Sequence[Item],
    options: GridOptions,
    rows: int,
    passes: int,
    settings: Settings,
    beside_the_basis: int = 0,
) -> Demand:
    check_work(items, options, rows, passes, settings)  # so that it is refused without a wait
    areas = [side**2 for side in glyph_sides(items, options)]
    largest, pages = max(areas, default=0), of_reading(items, GLYPH_SECONDS)
    basis = round(_BASIS_VALUE * rows * largest)
    glyphs = _GLYPH_PIXEL * max(largest, min(sum(areas), _GLYPH_PIXELS_AT_ONCE))
    computing = basis + max(_GRID_PIXEL * largest + glyphs, beside_the_basis)
    products = rows * (_BUILDING * sum(set(areas)) + passes * sum(areas))
    return Demand(
        pages.seconds + products * _PRODUCT_SECONDS,
        max(computing, pages.memory + min(basis, CACHE_BYTES)),
    )


def _ink_pixels(page: Page, options: GridOptions) -> int:
    area = page.width * page.height
    return min(area, max(DETAIL, 2 * options.size) ** 2) if options.preprocess else area
