"""The first step of a scikit-learn pipeline: from images to glyphs."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from inkmoment.arrays import Floats
from inkmoment.imaging.decode import ImageInput, open_pages
from inkmoment.imaging.page import Limits
from inkmoment.ink.character import find_ink
from inkmoment.ink.glyph import Normalisation, Step, normalise
from inkmoment.settings import load_settings


class GlyphNormaliser(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Paths, bytes or arrays to (count, size, size), by first page. Blank paper gives zeros."""

    def __init__(
        self, size: int = 32, method: Normalisation = "spread", steps: Sequence[Step] = ()
    ) -> None:
        self.size = size
        self.method = method
        self.steps = steps

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Iterable[ImageInput]) -> Floats:
        limits = Limits.of(load_settings())
        found = (find_ink(open_pages(image, limits)[0]) for image in X)
        inks = [np.zeros((1, 1), np.uint8) if ink is None else ink.pixels for ink in found]
        return normalise(inks, self.size, self.method, self.steps)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
