"""Fit the gate, which tells from a glance whether an image on clean paper needs the separator."""

from collections.abc import Iterator
from itertools import islice, product

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.mlp import MLP
from inkmoment.datasets.dataset import Sample
from inkmoment.ink.clean import clean_marks, glance
from inkmoment.ink.geometry import resized, rotation
from inkmoment.settings import Settings
from inkmoment.synthesis.fields import Composer
from inkmoment.synthesis.scenes.layouts import Scene, Scenes
from inkmoment.training.separator.material import CHARACTERS, WORDS, clean_inks, clean_scans

# Real clean scans must keep the cheap path, so the gate meets more sets of them than scenes use.
_CLEAN_SETS = (
    *CHARACTERS,
    *WORDS,
    "ahawp-words-train",
    "ahcd-train",
    "hijja-train",
    "madbase-train",
)
_DIGIT_SETS, _DIGITS = ("hoda-digits-train", "mnist", "gurmukhi-digits-train"), 2000
_HIDDEN = 64
_CAUTION = 1.0  # log-odds added: a needless look costs only time
_SOME_CLUTTER = 0.06  # of the marks; with less than this, but more than none, either answer will do
_SHAPES = (("cell", 96, 96),) * 7 + (
    ("cell", 96, 240),
    ("strip", 72, 200),
    ("strip", 64, 320),
    ("strip", 96, 400),
    ("strip", 56, 520),
)


def fit_gate(scenes: Scenes, settings: Settings, count: int) -> dict[str, Floats]:
    """From `count` views of scenes, and up to a twentieth as many scans of each clean set."""
    examples = list(islice(_from_scenes(scenes), count))
    for name in _CLEAN_SETS:
        examples += [
            (glance(marks), False) for marks in islice(clean_scans(name, settings), count // 20)
        ]
    examples += _clean_codes(settings, count // 10)
    glances, cluttered = map(np.array, zip(*examples, strict=True))
    arrays = MLP((_HIDDEN,), epochs=15, smoothing=0, dropout=0.05).fit(glances, cluttered).arrays_
    return {
        "gate.weights_0": arrays["weights_0"],
        "gate.biases_0": arrays["biases_0"] - arrays["mean"] @ arrays["weights_0"],
        "gate.weights_1": np.diff(arrays["weights_1"]).ravel(),
        "gate.biases_1": np.diff(arrays["biases_1"]) + _CAUTION,
    }


def _clean_codes(settings: Settings, count: int) -> Iterator[tuple[Floats, bool]]:
    """Long rows of digits, which few scenes show with nothing else."""
    inks = (islice(clean_inks(name, settings), _DIGITS) for name in _DIGIT_SETS)
    composer = Composer(
        [Sample(ink, "?", source=str(place)) for place, own in enumerate(inks) for ink in own]
    )
    for length in composer.rng.integers(3, 12, count):
        digits = composer.digits(length)[1]
        yield glance(255 - composer.field(digits, "free", int(composer.rng.integers(4, 24)))), False


def _from_scenes(scenes: Scenes) -> Iterator[tuple[Floats, bool]]:
    chance = scenes.chance
    while True:
        layout, height, width = chance.choice(_SHAPES)
        scene: Scene = getattr(scenes, layout)(height, width)
        grey = scene.pixels.min(axis=2) if scene.pixels.ndim == 3 else scene.pixels
        ink = resized(scene.ink, *grey.shape)
        two_toned = np.where(grey > chance.uniform(0.6, 0.9) * grey.max(), 255, 0).astype(np.uint8)
        turn = np.eye(2) if chance.happens(0.5) else rotation(chance.gauss(0, 4))
        # Drawing is slow, so each scene is shown four ways.
        for pixels, has_margin in product((grey, two_toned), (False, True)):
            marks, truth = pixels.max() - pixels, ink
            if has_margin:
                marks, truth = (_turned_with_margin(own, turn) for own in (marks, truth))
            if marks.any() and clean_marks(255 - marks) is not None:
                stray = (truth[marks > 0.12 * marks.max()] == 0).mean()
                if not scene.cluttered or stray > _SOME_CLUTTER:
                    yield glance(marks), scene.cluttered


def _turned_with_margin(image: Pixels, turn: Floats) -> Pixels:
    height, width = image.shape
    margin = height // 4 + width // 12
    centre = np.array((width, height)) / 2
    matrix = np.c_[turn, centre + margin - turn @ centre]
    return cv2.warpAffine(image, matrix, (width + 2 * margin, height + 2 * margin))
