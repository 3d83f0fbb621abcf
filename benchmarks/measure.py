"""Timing, images and printing for the benchmarks."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from examples.pen import DIGITS
from inkmoment.settings import load_settings
from tests import scans
from tests.samples import digit, digit_png, public


def fastest(*runs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each one's best time in seconds. They take turns, so that they share any disturbance."""
    times = np.empty((rounds, len(runs)))
    for turn, place in np.ndindex(times.shape):
        start = time.perf_counter()
        runs[place]()
        times[turn, place] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def show(measure: str, figure: str, detail: str = "") -> None:
    print(f"  {measure:<58}{figure:>10}   {detail}", flush=True)


def dataset(name: str) -> Path | None:
    folder = load_settings().datasets_dir
    return folder / f"{name}.zip" if folder else None


def tessdata() -> Path | None:
    folders = [
        Path(os.environ.get("TESSDATA_PREFIX", ".")),
        *Path("/usr/share").glob("tesseract-ocr/*/tessdata"),
    ]
    if not (folder := next((f for f in folders if (f / "fas.traineddata").exists()), None)):
        show("times Tesseract", "not run", "install its Persian data, or set TESSDATA_PREFIX")
    return folder


def test_digits() -> tuple[list[bytes], list[str]]:
    """Hoda's test set; without the data sets, simulated digits, whose accuracy means nothing."""
    if path := dataset("hoda-digits-test"):
        return [data for data, _, _ in public(path)], [label for _, label, _ in public(path)]
    print("  INKMOMENT_DATASETS_DIR is not set, so the digits are simulated.")
    return [digit_png(n % 10, n) for n in range(4000)], list(DIGITS * 400)


def phone_photo(digit_scale: int = 30) -> bytes:
    """A 12-megapixel JPEG of one digit, unevenly lit and grainy."""
    page = scans.tinted(
        scans.on_page(scans.scaled(digit(3), digit_scale), 3000, 4000),
        (40, 40, 90),
        (225, 215, 195),
    )
    return scans.save(
        scans.grainy(scans.lit(page, lambda x, y: 1 - 0.3 * x * y), 2), "JPEG", quality=88
    )
