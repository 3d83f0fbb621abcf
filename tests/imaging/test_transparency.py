"""Writing survives transparency, whether it is the opaque part or lies on it."""

import cv2
import numpy as np
import pytest

from examples.pen import DIGITS
from tests import scans
from tests.samples import code, digit


def on_paper(grey):
    return scans.grainy(scans.tinted(grey, (40, 40, 110), (225, 220, 205)), 2)


def opaque(colour):
    return np.dstack([colour, np.full(colour.shape[:2], 255, np.uint8)])


def turned(samples, degrees, grow=True):
    """As a program does that blends the rim with the clear black around it."""
    height, width = samples.shape[:2]
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1)
    size = np.ceil(np.abs(matrix[:, :2]) @ (width, height)) if grow else np.array([width, height])
    matrix[:, 2] += (size - (width, height)) / 2
    return cv2.warpAffine(samples, matrix, size.astype(int).tolist())


def askew(grey, degrees, grow=True):
    """Upright writing on a turned sheet, as straightening a crooked scan leaves it."""
    return turned(opaque(on_paper(scans.tilted(scans.padded(grey, 25), -degrees))), degrees, grow)


def round_sheet(grey):
    colour = on_paper(scans.padded(grey, 30))
    height, width = colour.shape[:2]
    alpha = np.zeros((height, width), np.uint8)
    cv2.ellipse(alpha, ((width / 2, height / 2), (width - 2, height - 2), 0), 255, -1)
    return np.pad(np.dstack([colour, alpha]), ((9, 9), (9, 9), (0, 0)))


def ink_at(level, grey, hidden=None):
    page = scans.on_page(grey, 300, 400)
    colour = page if hidden is None else np.full_like(page, hidden)
    return np.dstack([colour] * 3 + [np.where(page < 128, level, 255).astype(np.uint8)])


WAYS = {
    "turned by 12 degrees": lambda g: askew(g, 12),
    "turned by 45 degrees": lambda g: askew(g, 45),
    "turned within its old size": lambda g: askew(g, 30, grow=False),
    "turned, 16 bits": lambda g: askew(g, 25).astype(np.uint16) * 257,
    "turned, light on dark": lambda g: turned(
        opaque(255 - scans.tilted(scans.padded(g, 25), -30)), 30
    ),
    "a round sheet": round_sheet,
    "ink at alpha 254": lambda g: ink_at(254, g),
    "ink at alpha 128": lambda g: ink_at(128, g),
    "ink cut out of the paper": lambda g: ink_at(0, g, hidden=255),
    "paper at alpha 254": lambda g: np.dstack([g, np.where(g < 128, 255, 254).astype(np.uint8)]),
    "faint ink on clear": lambda g: np.dstack([np.zeros_like(g), (255 - g) // 6]),
    "large white ink on clear, cropped": lambda g: scans.transparent(
        scans.cropped(scans.scaled(g, 6)), 255
    ),
    "large black ink on clear, cropped": lambda g: scans.transparent(
        scans.cropped(scans.scaled(g, 6)), 0
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_digit_is_read(digits, way):
    results = digits.recognize([WAYS[way](digit(number)) for number in range(10)])
    assert "".join(result.text or "?" for result in results) == DIGITS


# An empty round sheet cannot be told from a zero, which is a dot.
@pytest.mark.parametrize("way", [way for way in WAYS if way != "a round sheet"])
def test_empty_paper_is_blank(digits, way):
    results = digits.recognize([WAYS[way](np.full((n, n - 5), 255, np.uint8)) for n in (36, 60)])
    assert [result.status for result in results] == ["blank"] * 2


@pytest.mark.parametrize("degrees", [-7, 3, 6])
def test_a_field_with_clear_corners_is_read(fields, degrees):
    data = scans.save(turned(opaque(on_paper(code("4196720558"))), degrees))
    assert fields.recognize(data)[0].ascii == "4196720558"


@pytest.mark.parametrize("clear", [0, 1], ids=["black is clear", "white is clear"])
def test_a_png_of_one_bit_with_a_clear_tone(digits, clear):
    is_paper = digit(5) > 128
    data = scans.save(is_paper == clear, transparency=clear)
    assert data[24] == 1  # the bit depth
    assert digits.recognize(data)[0].ascii == "5"
