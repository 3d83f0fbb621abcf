"""The contract of a feature extractor."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from inkmoment.arrays import Floats
from inkmoment.errors import OptionError
from inkmoment.ink.parts import Part, part_of
from inkmoment.plain import Plain

MAX_ORDER = 100
Order = Annotated[int, Field(ge=0, le=MAX_ORDER)]
Parts = Annotated[Sequence[Part], Field(min_length=1, max_length=3)]


class Extractor(Plain):
    """A stateless transformer from glyphs to features.

    Glyphs are ink in [0, 1], as (count, size, size) or flattened to (count, size * size).
    A subclass gives `_names` and `_extract`; the annotations of its `__init__` validate recipes.
    """

    parts: Sequence[Part] = ("whole",)

    def _names(self) -> list[str]:
        raise NotImplementedError

    def _extract(self, glyphs: Floats) -> Floats:
        raise NotImplementedError

    def transform(self, X: Any) -> Floats:
        glyphs = as_glyphs(X)
        blocks = [self._extract(part_of(glyphs, part)) for part in self.parts]
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)

    def names(self) -> list[str]:
        own = self._names()
        if not own:
            raise OptionError("No moment lies in this range: raise order, or lower min_order.")
        return [
            name if part == "whole" else f"{part}.{name}" for part in self.parts for name in own
        ]


def as_glyphs(X: Any) -> Floats:
    """Give square glyphs, or their flat rows, as float32 (count, size, size)."""
    glyphs = np.asarray(X, np.float32)
    side = math.isqrt(math.prod(glyphs.shape[1:]))
    if glyphs.shape[1:] not in ((side, side), (side * side,)):
        raise OptionError(
            "Glyphs are square, as (count, size, size) or (count, size * size), not"
            f" {glyphs.shape}. Put a GlyphNormaliser in front."
        )
    return np.ascontiguousarray(glyphs.reshape(len(glyphs), side, side))
