"""The extractors as scikit-learn transformers."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from inkmoment.arrays import Floats
from inkmoment.errors import OptionError
from inkmoment.features import central, directional, dots, orthogonal, shape
from inkmoment.features.base import Extractor, as_glyphs


class Transformer(TransformerMixin, BaseEstimator, Extractor):  # type: ignore[misc]
    def fit(self, X: Any, y: Any = None) -> Self:
        return self

    def transform(self, X: Any) -> Floats:
        """Glyphs are ink from 0 to 1, as (count, size, size), flat rows or a DataFrame."""
        return Extractor.transform(self, X)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        return np.array(self.names(), object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.three_d_array = True
        return tags


class InvertibleTransformer(Transformer, orthogonal.OrthogonalMoments):
    """Orthogonal moments, from which the glyphs can be rebuilt."""

    _size = 32  # the side of the latest glyphs; until there are any, `GlyphNormaliser`'s default

    def fit(self, X: Any, y: Any = None) -> Self:
        with suppress(ValueError, TypeError):  # Fitting needs no glyphs, so it refuses nothing.
            self._size = as_glyphs(X).shape[1]
        return self

    def transform(self, X: Any) -> Floats:
        """Glyphs are ink from 0 to 1, as (count, size, size), flat rows or a DataFrame."""
        self._size = (glyphs := as_glyphs(X)).shape[1]
        return Extractor.transform(self, glyphs)

    def inverse_transform(self, X: Any, size: int | None = None) -> Floats:
        """Rebuild glyphs from rows of moments, as (count, size, size) with ink from 0 to 1.

        `output` must be "complex" or "polar". `size` is by default that of the glyphs that were
        last fitted or transformed. With two families, the result is the mean of both rebuildings.
        """
        if size is not None and size < 1:
            raise OptionError(f"A glyph's size is at least 1, not {size}.")
        return self._rebuild(X, size or self._size)


class CentralMoments(Transformer, central.CentralMoments):
    """Normalised central moments.

    `min_order` and `order` bound their degree. `parts` may name "whole", "body" and "secondary".

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = CentralMoments(order=9).transform(glyphs)
    """


class DirectionalMoments(Transformer, directional.DirectionalMoments):
    """The default features: Zernike moments of the strokes' edges, in eight directions.

    `min_order` and `order` bound n, and `max_repetition` caps m. `dots` adds two planes, for dots
    and for holes. `parts` may name "whole", "body" and "secondary".

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = DirectionalMoments(order=11).transform(glyphs)
    """


class DotMoments(Transformer, dots.DotMoments):
    """Directional moments of a letter's dots and marks alone, enlarged.

    `order` is the highest n.

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = DotMoments(order=6).transform(glyphs)
    """


class FourierMellinMoments(InvertibleTransformer, orthogonal.FourierMellinMoments):
    """Orthogonal Fourier-Mellin moments.

    `min_order` and `order` bound n, and `max_repetition` caps m. `output` is "magnitude", which
    ignores rotation, "complex" or "polar". `disc` is "image-in-disc" or "disc-in-image". `parts`
    may name "whole", "body" and "secondary".

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = FourierMellinMoments(order=8).transform(glyphs)
    """


class PseudoZernikeMoments(InvertibleTransformer, orthogonal.PseudoZernikeMoments):
    """Pseudo-Zernike moments.

    `min_order` and `order` bound n, and `max_repetition` caps m. `output` is "magnitude", which
    ignores rotation, "complex" or "polar". `disc` is "image-in-disc" or "disc-in-image". `parts`
    may name "whole", "body" and "secondary".

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = PseudoZernikeMoments(order=10).transform(glyphs)
    """


class ShapeFeatures(Transformer, shape.ShapeFeatures):
    """Counts and measures of a glyph's pieces, loops and outline.

    `parts` may name "whole", "body" and "secondary". What is absent gives zeros.

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = ShapeFeatures().transform(glyphs)
    """


class ZernikeMellinMoments(InvertibleTransformer, orthogonal.ZernikeMellinMoments):
    """The Zernike moments, and then the Fourier-Mellin ones.

    `min_order` and `order` bound n, and `max_repetition` caps m. `output` is "magnitude", which
    ignores rotation, "complex" or "polar". `disc` is "image-in-disc" or "disc-in-image". `parts`
    may name "whole", "body" and "secondary".

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = ZernikeMellinMoments(order=8).transform(glyphs)
    """


class ZernikeMoments(InvertibleTransformer, orthogonal.ZernikeMoments):
    """Zernike moments.

    `min_order` and `order` bound n, and `max_repetition` caps m. `output` is "magnitude", which
    ignores rotation, "complex" or "polar". `disc` is "image-in-disc" or "disc-in-image". `parts`
    may name "whole", "body" and "secondary".

    >>> glyphs = GlyphNormaliser().transform(["examples/digit-5.png"])
    >>> features = ZernikeMoments(order=12).transform(glyphs)
    """
