"""Deep samples are stretched until faint writing shows, but never until grain does."""

import cv2
import numpy as np
import pytest

from examples.pen import DIGITS
from tests import scans
from tests.samples import digit


def grain(shape, seed):
    return np.random.default_rng(seed).normal(size=shape)


def soft(noise):
    """As a scanner's optics leave it."""
    blurred = cv2.GaussianBlur(noise, (0, 0), 1)
    return blurred / blurred.std()


PAPERS = {
    "16 bits": lambda n: (59000 + 900 * n).astype(np.uint16),
    "12 bits in 16": lambda n: (3600 + 30 * n).astype(np.uint16),
    "a grain of one level": lambda n: (30000 + 0.7 * n).astype(np.uint16),
    "soft grain": lambda n: (50000 + 400 * soft(n)).astype(np.uint16),
    "half clipped to white": lambda n: np.minimum(65535 + 500 * n, 65535).astype(np.uint16),
    "dark": lambda n: (3000 + 300 * n).astype(np.uint16),
    "unevenly lit": lambda n: (np.linspace(50000, 56000, n.shape[1]) + 150 * n).astype(np.uint16),
    "once 8 bits": lambda n: np.rint(230 + 0.4 * soft(n)).astype(np.uint16) * 257,
    "colour": lambda n: (np.dstack([n, n[::-1], -n]) * 600 + (58000, 56000, 50000)).astype(
        np.uint16
    ),
    "float": lambda n: (0.9 + 0.01 * n).astype(np.float32),
    "32 bits": lambda n: (3e9 + 2e7 * n).astype(np.uint32),
}


@pytest.mark.parametrize("paper", PAPERS)
def test_blank_paper_is_blank(digits, fields, paper):
    shapes = [(48, 40), (80, 80), (96, 300), (500, 600)]
    files = [scans.tiff(PAPERS[paper](grain(shape, seed))) for seed, shape in enumerate(shapes)]
    assert {result.status for result in digits.recognize(files) + fields.recognize(files)} == {
        "blank"
    }


@pytest.mark.parametrize("paper", [paper for paper in PAPERS if paper != "once 8 bits"])
def test_writing_twenty_times_the_grain_is_read(digits, paper):
    def written(grey, seed):
        samples = PAPERS[paper](grain(grey.shape, seed))
        ink = (1 - grey / 255) * 20 * samples.std(axis=0, dtype=float).mean()
        ink = ink[..., None] if samples.ndim == 3 else ink
        return (samples + (ink if paper == "dark" else -ink)).astype(samples.dtype)

    results = digits.recognize([written(scans.padded(digit(n), 8), n) for n in range(10)])
    assert "".join(result.text or "?" for result in results) == DIGITS


@pytest.mark.parametrize(("low", "span"), [(0, 65535), (0, 4095), (30000, 200)])
def test_a_tight_crop_is_not_taken_for_grain(digits, low, span):
    crops = [scans.cropped(digit(number)) for number in range(10)]
    deep = digits.recognize([scans.deep(crop, low, span) for crop in crops])
    assert [r.text for r in deep] == [r.text for r in digits.recognize(crops)]
