"""The first step of a scikit-learn pipeline: from images to glyphs."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, TransformerMixin

from inkmoment.arrays import Floats
from inkmoment.errors import OptionError
from inkmoment.imaging.decode import ImageInput, open_pages
from inkmoment.imaging.page import Limits
from inkmoment.ink.character import find_ink
from inkmoment.ink.glyph import Normalisation, Step, normalise
from inkmoment.settings import load_settings


class GlyphNormaliser(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Paths, bytes, open files, arrays, flat rows or a DataFrame to glyphs, by first page.

    `size` is their side, `method` how the ink is fitted in, and `steps` what is done to it first,
    as in a recipe. Blank paper gives zeros. The glyphs are (count, size, size); or flat rows, once
    `set_output` asks for a table.

    >>> GlyphNormaliser(size=16).transform(["examples/digit-5.png"]).shape
    (1, 16, 16)
    """

    def __init__(
        self, size: int = 32, method: Normalisation = "spread", steps: Sequence[Step] = ()
    ) -> None:
        self.size = size
        self.method = method
        self.steps = steps

    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Iterable[ImageInput]) -> Floats:
        limits, images = Limits.of(load_settings()), X
        if hasattr(X, "to_numpy") or (isinstance(X, np.ndarray) and X.ndim == 2):
            images = _pictures(np.asarray(X))
        opened = (own.read() if hasattr(own, "read") else own for own in images)
        found = (find_ink(open_pages(image, limits)[0]) for image in opened)
        inks = [np.zeros((1, 1), np.uint8) if ink is None else ink.pixels for ink in found]
        glyphs = normalise(inks, self.size, self.method, self.steps)
        wanted = getattr(self, "_sklearn_output_config", {}).get("transform")
        is_table = (wanted or get_config()["transform_output"]) != "default"
        return glyphs.reshape(len(glyphs), -1) if is_table else glyphs

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        return np.array([f"pixel_{y}_{x}" for y, x in np.ndindex(self.size, self.size)], object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


def _pictures(table: Any) -> Any:
    """Of one column of images, or of rows of pixels."""
    if table.ndim == 1 or table.shape[1] == 1:
        return table.ravel().tolist()
    if (side := math.isqrt(table.shape[1])) ** 2 != table.shape[1]:
        raise OptionError(
            f"A row of {table.shape[1]} values is no square picture. Leave out the labels' column,"
            " or put a single image in a list."
        )
    return table.reshape(-1, side, side)
