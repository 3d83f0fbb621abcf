"""Decoding takes no more memory than a page declares, and no page may declare too much."""

import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from inkmoment.errors import LimitError
from inkmoment.imaging import page as page_module
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from tests import scans
from tests.imaging import writers
from tests.samples import digit

LIMITS = Limits(2**25, 64_000_000, 1024)
# Each file is read in a fork of its own, since a process keeps memory that it has freed.
MEASURE = r"""
import os, re, sys
from pathlib import Path
import pi_heif, pypdfium2, tifffile
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits

def status(name):
    return 1024 * int(re.search(name + r":\s+(\d+)", Path("/proc/self/status").read_text())[1])

for path in Path(sys.argv[1]).iterdir():
    if not os.fork():
        (page,) = open_pages(path, Limits(2**25, 64_000_000, 1))
        Path("/proc/self/clear_refs").write_text("5")
        before = status("VmRSS")
        page.read(page.width)
        print(path.name, status("VmHWM") - before, page.footprint, flush=True)
        os._exit(0)
    os.wait()
"""


def rgba(grey):
    samples = np.dstack([grey] * 4)
    samples[..., 3] = np.iinfo(grey.dtype).max
    samples[:20, :, 3] = 0
    return samples


FILES = {
    "rgba.png": lambda g: imagecodecs.png_encode(rgba(g), 1),
    "deep.png": lambda g: imagecodecs.png_encode(rgba(g * np.uint16(200)), 1),
    "turned.jpg": lambda g: scans.save(g, "JPEG", "RGB", exif=scans.exif(6)),
    "progressive.jpg": lambda g: scans.save(g, "JPEG", "CMYK", progressive=True),
    "colour.tif": lambda g: scans.save(g, "TIFF", "RGB", compression="packbits"),
    "one-strip.tif": lambda g: scans.tiff(rgba(g), compression="zstd", rowsperstrip=len(g)),
    "lossless.webp": lambda g: scans.save(rgba(g), "WEBP", lossless=True, method=0, quality=0),
    "grey.jp2": lambda g: imagecodecs.jpeg2k_encode(g),
    "colour.avif": lambda g: scans.save(g, "AVIF", "RGB", speed=10),
    "scan.pdf": lambda g: scans.save(g, "PDF", "RGB"),
}


@pytest.mark.skipif(not Path("/proc/self/clear_refs").exists(), reason="needs Linux")
def test_the_footprint_bounds_what_reading_takes(tmp_path):
    grey = scans.on_page(digit(7), 2500, 2500)
    for name, make in FILES.items():
        (tmp_path / name).write_bytes(make(grey))
    lines = subprocess.check_output([sys.executable, "-c", MEASURE, tmp_path], text=True)
    measured = {name: (int(a), int(b)) for name, a, b in map(str.split, lines.splitlines())}
    assert measured.keys() == FILES.keys()
    for name, (taken, declared) in measured.items():
        assert taken <= declared < 3 * taken, name


def png_header(depth, colour_type, interlaced):
    header = (8000).to_bytes(4) * 2 + bytes([depth, colour_type, 0, 0, interlaced])
    data = scans.png_header(8000, 8000)
    return data[:8] + writers.png_chunk(b"IHDR", header) + data[33:]


@pytest.mark.parametrize(
    ("depth", "interlaced", "megabytes"), [(8, 0, 310), (16, 0, 310), (8, 1, 576), (16, 1, 640)]
)
def test_the_largest_rgba_png_is_allowed_within_a_workers_memory(depth, interlaced, megabytes):
    (page,) = open_pages(png_header(depth, 6, interlaced), LIMITS)
    assert page.footprint <= megabytes * 10**6


def test_a_page_that_cannot_be_decoded_within_memory_is_refused_from_its_headers():
    data = writers.tiff(b"\0", 8000, 8000, {258: [64] * 3, 259: 8, 262: 2, 277: 3, 339: [3] * 3})
    with pytest.raises(LimitError, match=r"needs [\d,]+ MB.*INKMOMENT_MAX_PIXELS"):
        open_pages(data, LIMITS)


@pytest.mark.parametrize("format", ["PNG", "JPEG", "JPEG2000", "PDF"])
def test_a_page_too_large_to_decode_whole_is_read_at_half_its_size(monkeypatch, format):
    data = scans.save(scans.on_page(digit(7), 1501, 1501), format, "RGB", exif=scans.exif(1))
    (whole,) = open_pages(data, LIMITS)
    monkeypatch.setattr(page_module, "_LEAST_MEMORY", whole.footprint - 1)
    (halved,) = open_pages(data, Limits(2**25, 1501**2, 1))
    pixels = halved.read(1501)
    assert halved.footprint < whole.footprint
    assert halved.width == 1501
    assert pixels.shape == pytest.approx((751, 751, 3), abs=1)
    expected = Image.fromarray(whole.read(1501)).resize(pixels.shape[:2])
    assert (
        np.abs(pixels[240:290, 490:540] - np.asarray(expected, float)[240:290, 490:540]).mean() < 8
    )
