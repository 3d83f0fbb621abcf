import numpy as np

from inkmoment.datasets.dataset import Sample
from inkmoment.synthesis.fields import Composer
from tests import scans
from tests.samples import digit


def test_digits_from_many_scanners_are_set_as_one_hand_would_write_them(fields):
    rng = np.random.default_rng(0)
    scanned = (scans.scaled(digit(n % 10, n), rng.choice([0.7, 1.5, 3])) for n in range(200))
    samples = [
        Sample(255 - scans.cropped(grey), "۰۱۲۳۴۵۶۷۸۹"[n % 10]) for n, grey in enumerate(scanned)
    ]
    composer = Composer(samples)
    texts, inks = zip(*(composer.digits(10) for _ in range(40)), strict=True)
    results = fields.recognize([composer.field(own, "boxes") for own in inks], length=10)
    assert np.mean([r.text == text for r, text in zip(results, texts, strict=True)]) >= 0.9
