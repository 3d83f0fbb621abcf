import cv2
import numpy as np
import pytest

from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.layouts import Scenes
from tests import scans
from tests.samples import code, digit

SHAPES = {
    "cell": (96, 96),
    "tight_crop": (96, 64),
    "strip": (96, 320),
    "tight_strip": (80, 272),
    "page": (200, 200),
}


def drawn(layout, count, **options):
    characters = [Specimen(255 - scans.cropped(digit(n))) for n in range(10)]
    handwriting = Handwriting([characters], [Specimen(255 - scans.cropped(code("789")))])
    scenes = Scenes(handwriting, 0, **options)
    return [getattr(scenes, layout)(*SHAPES[layout]) for _ in range(count)]


@pytest.mark.parametrize("layout", SHAPES)
def test_the_same_seed_draws_the_same_scenes(layout):
    for first, second in zip(drawn(layout, 25), drawn(layout, 25), strict=True):
        assert np.array_equal(first.pixels, second.pixels)
        assert first.ink.shape == first.ruling.shape == first.boxes.shape == SHAPES[layout]


@pytest.mark.parametrize("layout", ["cell", "strip"])
def test_the_truth_is_where_the_picture_has_it(layout):
    scenes = [scene for scene in drawn(layout, 150, device="exact") if not scene.cluttered]
    assert sum(scene.ink.any() for scene in scenes) >= 5
    for scene in scenes:
        grey = scene.pixels.min(axis=2) if scene.pixels.ndim == 3 else scene.pixels
        ink = cv2.resize(scene.ink, grey.shape[::-1], interpolation=cv2.INTER_AREA)
        if ink.any():
            assert np.corrcoef(ink.ravel(), grey.ravel())[0, 1] < -0.9
        else:
            assert np.ptp(grey) == 0
