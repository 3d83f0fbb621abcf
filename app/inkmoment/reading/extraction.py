"""Feature vectors of pages, by name."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from inkmoment.arrays import Floats, Pixels
from inkmoment.errors import LimitError
from inkmoment.features.base import MAX_ORDER, Extractor, Order
from inkmoment.features.kinds import EXTRACTORS
from inkmoment.features.orthogonal import OrthogonalMoments, Output
from inkmoment.ink.parts import Part
from inkmoment.model.model import Model
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.grid import (
    GridOptions,
    check_work,
    glyph_sides,
    glyphs_of,
    source_finder,
)
from inkmoment.reading.options import split_commas
from inkmoment.reading.results import Outcome
from inkmoment.settings import Settings

_HIGHEST_ORDER = {"central": 16, "directional": 40, "dots": 12}
_PIXELS_AT_ONCE = 2**21


class FeatureOptions(GridOptions):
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


@dataclass(slots=True)
class FeatureResult(Outcome):
    values: list[float] | None = None


def extract_features(
    items: Sequence[Item], options: FeatureOptions, model: Model | None, settings: Settings
) -> tuple[list[str], list[FeatureResult]]:
    """The features' names, and each page's values, left as arrays for a fast encoder."""
    if model is None:
        extractor, names = _extractor(options)
        rows = len(names) * (2 if options.output == "magnitude" else 1) // len(options.parts)
        has_basis = isinstance(extractor, OrthogonalMoments)
        check_work(items, options, rows if has_basis else 64, len(options.parts), settings)
    else:
        names = model.encoder.names
    if len(items) * len(names) > settings.max_reply_values:
        raise LimitError(
            "The reply would hold too many values", settings.max_reply_values, "max_reply_values"
        )

    def vectors(sources: list[Pixels]) -> Floats:
        return (
            extractor.transform(glyphs_of(sources, options))
            if model is None
            else model.encoder(sources)
        )

    results: list[FeatureResult] = []
    step = max(1, _PIXELS_AT_ONCE // max(glyph_sides(items, options), default=1) ** 2)
    for start in range(0, len(items), step):
        outcomes, found = examine(
            items[start : start + step], FeatureResult, source_finder(options)
        )
        for side in {0 if options.preprocess else len(source) for _, source in found}:
            group = [pair for pair in found if side in (0, len(pair[1]))]
            values: Any = np.ascontiguousarray(vectors([source for _, source in group]))
            for (result, _), row in zip(group, values, strict=True):
                result.status, result.values = "read", row
        results += outcomes
    return names, results


@lru_cache(32)
def _extractor(options: FeatureOptions) -> tuple[Extractor, list[str]]:
    kind, values = EXTRACTORS[options.kind], options.model_dump() | {"disc": options.fit}
    extractor = kind(
        **{name: values[name] for name in inspect.signature(kind).parameters if name in values}
    )
    return extractor, extractor.names()
