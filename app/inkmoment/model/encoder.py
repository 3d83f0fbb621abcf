"""A recipe's way from ink to a feature vector. Training and reading both go through it."""

from collections.abc import Sequence

import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.glyph import normalise
from inkmoment.model.recipe import Recipe

_BATCH = 256


class Encoder:
    def __init__(self, recipe: Recipe) -> None:
        self._preprocess = recipe.preprocess
        self._extractors = recipe.make_extractors()
        every = [name for extractor in self._extractors for name in extractor.names()]
        self.names = recipe.select or every
        self._columns = [every.index(name) for name in recipe.select] if recipe.select else None

    def glyphs(self, inks: Sequence[Pixels]) -> Floats:
        return normalise(
            inks, self._preprocess.size, self._preprocess.normalise, self._preprocess.steps
        )

    def __call__(self, inks: Sequence[Pixels]) -> Floats:
        features = np.empty((len(inks), len(self.names)), np.float32)
        for start in range(0, len(inks), _BATCH):
            glyphs = self.glyphs(inks[start : start + _BATCH])
            features[start : start + _BATCH] = self.features(glyphs)
        return features

    def features(self, glyphs: Floats) -> Floats:
        blocks = [extractor.transform(glyphs) for extractor in self._extractors]
        block = blocks[0] if len(blocks) == 1 else np.hstack(blocks)
        return block if self._columns is None else block[:, self._columns]
