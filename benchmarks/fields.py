"""A ten-digit field against a single glyph, and with a directory of a million codes."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np

from benchmarks.measure import fastest, show, test_digits
from inkmoment import FieldReader, Recognizer
from inkmoment.datasets.dataset import Sample
from inkmoment.fields.code_list import compile_directory
from inkmoment.fields.directory import Directories
from inkmoment.synthesis.fields import Composer
from tests import scans

_FIELDS = 200


def run() -> None:
    pngs, labels = (own[::5] for own in test_digits())
    greys = (cv2.imdecode(np.frombuffer(png, np.uint8), 0) for png in pngs)
    composer = Composer(
        [
            Sample(255 - scans.cropped(grey), label)
            for grey, label in zip(greys, labels, strict=True)
        ]
    )
    texts, inks = zip(*(composer.digits(10) for _ in range(_FIELDS)), strict=True)
    codes = [*map(int, texts), *composer.rng.integers(10**10, size=10**6).tolist()]
    digits = Recognizer.load("persian-digits")
    with TemporaryDirectory() as folder:
        directories = Directories(Path(folder))
        directories.put(
            "million",
            compile_directory("\n".join(f"{code:010d}" for code in codes).encode(), 2 * 10**6),
        )
        reader = FieldReader(digits, directories)
        for ruling, format in (("free", "PNG"), ("boxes", "JPEG")):
            read = partial(
                reader.recognize,
                [scans.save(composer.field(own, ruling), format) for own in inks],
                length=10,
            )
            glyph, field, listed = fastest(
                partial(digits.recognize, pngs), read, partial(read, directory="million"), rounds=5
            )
            show(
                f"a field, {ruling}: in glyphs",
                f"{field / _FIELDS / (glyph / len(pngs)):.0f}",
                f"{1e3 * field / _FIELDS:.1f} ms",
            )
            show(f"a field, {ruling}: with the directory against without", f"{listed / field:.2f}")
