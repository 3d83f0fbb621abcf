"""A trained model of joined writing: from a line's ink to the chance of each shape along it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.calibration import ErrorCurve
from inkmoment.features.frames import frames
from inkmoment.ink.strip import to_strip
from inkmoment.model.text.alphabet import Alphabet
from inkmoment.model.text.network import Network, forward, layers
from inkmoment.model.text.recipe import Character, TextRecipe

TEXT_FORMAT_VERSION = 2  # Release 1.1 reads only version 1, and says so.
_LEAST_CHANCE = 1e-12

_Weight = Annotated[float, Field(ge=-1000, le=1000)]


class TextCalibration(BaseModel):
    """The weights of `words.confidence`, and how the result did when held out: with no list, and
    with lists of several lengths."""

    model_config = ConfigDict(allow_inf_nan=False)

    free: Annotated[list[_Weight], Field(min_length=4, max_length=4)] = [1, 0, 0, 0]
    listed: Annotated[list[_Weight], Field(min_length=9, max_length=9)] = [
        1,
        0,
        -9,
        1,
        1,
        0,
        0,
        0,
        0,
    ]
    free_curve: ErrorCurve = ErrorCurve()
    listed_curves: dict[int, ErrorCurve] = {}

    def curve(self, entries: int | None) -> ErrorCurve:
        """That of the shortest list that is no shorter; else of the longest."""
        if entries is None:
            return self.free_curve
        lengths = sorted(self.listed_curves) or [0]
        length = next((own for own in lengths if own >= entries), lengths[-1])
        return self.listed_curves.get(length, ErrorCurve())


class TextManifest(BaseModel):
    format_version: int = TEXT_FORMAT_VERSION
    kind: Literal["text"] = "text"
    recipe: TextRecipe
    shapes: Annotated[list[Character], Field(min_length=2, max_length=1000)]
    calibration: TextCalibration = TextCalibration()
    base: str | None = None
    results: dict[str, Any] = {}


class TextModel:
    def __init__(self, manifest: TextManifest, arrays: Mapping[str, Floats]) -> None:
        self.manifest = manifest
        self.alphabet = Alphabet(manifest.shapes, manifest.recipe.spelling)
        self.labels = list(dict.fromkeys(map(self.alphabet.spelt, manifest.shapes)))
        self.arrays = {name: np.asarray(own, np.float16) for name, own in arrays.items()}
        plan = layers(self.alphabet.outputs)
        for name, layer in plan.items():
            shapes = [self.arrays[f"{name}.{part}"].shape for part in ("weights", "biases")]
            if shapes != [layer.shape, (layer.outputs,)]:
                raise ValueError(f"its layer {name} does not fit its alphabet and network")
        self._network = Network(plan, self.arrays)

    def chances(self, ink: Pixels) -> Floats:
        """(frames, outputs), from the right end of the line on. Each row sums to 1."""
        logits = forward(self._network, frames(to_strip(ink))).reshape(-1, self.alphabet.outputs)
        odds = np.exp(logits - logits.max(axis=1, keepdims=True), dtype=np.float64)
        chances: Floats = odds / odds.sum(axis=1, keepdims=True) + _LEAST_CHANCE
        return chances
