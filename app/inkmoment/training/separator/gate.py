"""Fit the gate, which tells from a glance whether an image on clean paper needs the separator."""

from collections.abc import Iterator
from itertools import islice, product

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.estimators import MLP
from inkmoment.datasets.dataset import Sample
from inkmoment.ink.clean import clean_marks, glance, has_margin
from inkmoment.ink.geometry import resized, rotation, shrunk, trimmed
from inkmoment.settings import Settings
from inkmoment.synthesis.fields import DIGIT_HEIGHT, Composer
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.synthesis.scenes.labels import SIZE, Labels
from inkmoment.synthesis.scenes.layouts import Scene, Scenes
from inkmoment.training.separator.material import CHARACTERS, WORDS, clean_inks, clean_scans

# Real clean scans must keep the cheap path, so the gate meets more sets of them than scenes use.
_RULED_AT_TIMES = "ahawp-words-train"  # Its scans with no margin often show a cell's edge.
_CLEAN_SETS = *CHARACTERS, *WORDS, _RULED_AT_TIMES, "ahcd-train", "hijja-train"
_DIGIT_SETS = "hoda-digits-train", "madbase-train", "mnist", "gurmukhi-digits-train", "hmbd-train"
_DIGITS = 2000  # of each
_NUMBERS = "poh-amounts-train"
_HIDDEN = 96
_CAUTION = 1.0  # log-odds added: a needless look seldom changes an answer
_SOME_CLUTTER = 0.06  # of the marks; with less than this, but more than none, either answer will do
_SHAPES = (("cell", 96, 96),) * 7 + (
    ("cell", 96, 240),
    ("strip", 72, 200),
    ("strip", 64, 320),
    ("strip", 96, 400),
    ("strip", 56, 520),
)


def fit_gate(scenes: Scenes, labels: Labels, settings: Settings, count: int) -> dict[str, Floats]:
    """From `count` views of scenes, and up to a tenth as many scans of each clean set."""
    examples = list(islice(_from_scenes(scenes), count))
    for name in _CLEAN_SETS:
        examples += _from_scans(name, settings, count // 10)
    examples += _codes(labels, settings, count // 2)
    glances, cluttered = map(np.array, zip(*examples, strict=True))
    arrays = MLP((_HIDDEN,), epochs=25, smoothing=0, dropout=0.05).fit(glances, cluttered).arrays_
    return {
        "gate.weights_0": arrays["weights_0"],
        "gate.biases_0": arrays["biases_0"] - arrays["mean"] @ arrays["weights_0"],
        "gate.weights_1": np.diff(arrays["weights_1"]).ravel(),
        "gate.biases_1": np.diff(arrays["biases_1"]) + _CAUTION,
    }


def _from_scans(name: str, settings: Settings, count: int) -> Iterator[tuple[Floats, bool]]:
    """Each as it is, and some also with the hairline that a careless crop leaves."""
    chance = Chance(0)
    for marks in islice(clean_scans(name, settings), count):
        if name == _RULED_AT_TIMES and not has_margin(marks):
            continue
        yield glance(marks), False
        if chance.happens(0.5 if name == _RULED_AT_TIMES else 0.05):
            yield glance(_with_hairline(marks, chance)), True


def _with_hairline(marks: Pixels, chance: Chance) -> Pixels:
    marks = np.pad(marks, ((0, chance.randint(3, 4 + len(marks) // 6)), (0, 0)))
    height, width = marks.shape
    level = height - 1 - chance.happens(0.3) * chance.randint(0, 3 + height // 16)
    start, end = ((x, round(level + chance.gauss(0, 0.7))) for x in (0, width))
    tone = int(marks.max()) * chance.uniform(0.25, 1)
    cv2.line(marks, start, (end[0], min(end[1], height - 1)), (tone,), 1, cv2.LINE_AA)
    return marks


def _codes(labels: Labels, settings: Settings, count: int) -> Iterator[tuple[Floats, bool]]:
    """Rows of digits, alone or with a label and nothing else. Few scenes show either."""
    inks = (islice(clean_inks(name, settings), _DIGITS) for name in _DIGIT_SETS)
    composer = Composer(
        [Sample(ink, "?", source=str(place)) for place, own in enumerate(inks) for ink in own]
    )
    chance, written = Chance(0), list(clean_inks(_NUMBERS, settings))
    for _ in range(count):
        if chance.happens(0.15):
            marks = chance.choice(written)
            marks = shrunk(marks, round(max(marks.shape) * 1.2 * DIGIT_HEIGHT / len(marks)))
        else:
            digits = composer.digits(chance.randint(3, 11))[1]
            marks = trimmed(255 - composer.field(digits, "free", chance.randint(4, 23)))
        if is_labelled := chance.happens(0.35):
            marks = _with_label(marks, labels, chance)
        yield glance(np.pad(marks, 8)), is_labelled


def _with_label(marks: Pixels, labels: Labels, chance: Chance) -> Pixels:
    label, is_arabic = labels.any(chance, colon=chance.happens(0.6))
    scale = DIGIT_HEIGHT / SIZE * chance.scale(0.35, 0.9)
    label = cv2.resize(label, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    height = max(len(marks), len(label))
    top = round((height - len(label)) * chance.uniform(0.3, 0.9))
    parts = [
        np.pad(label, ((top, height - len(label) - top), (0, 0))),
        np.zeros((height, chance.randint(8, 60)), np.uint8),
        np.pad(marks, ((0, height - len(marks)), (0, 0))),
    ]
    return np.hstack(parts[::-1] if is_arabic else parts)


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
        for pixels, is_padded in product((grey, two_toned), (False, True)):
            marks, truth = pixels.max() - pixels, ink
            if is_padded:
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
