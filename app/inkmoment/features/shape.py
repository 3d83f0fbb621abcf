"""Abandah and Anssari's shape features: secondaries, outline and proportions."""

import math

import cv2
import numpy as np

from inkmoment.arrays import Floats, Ints
from inkmoment.features.base import Extractor, Parts
from inkmoment.ink.parts import components

_HARMONICS = 6
_SECONDARY_TYPES = ("one_dot", "two_dots", "three_dots", "dash", "stroke")
_SECONDARY = (*_SECONDARY_TYPES, "above", "below", "within", "count", "share", "x", "y")
_PROPORTIONS = (
    "area",
    "width_to_height",
    "orientation",
    "elongation",
    "perimeter_to_diagonal",
    "loops",
)
_NAMES = (
    *(f"secondary_{name}" for name in _SECONDARY),
    *_PROPORTIONS,
    *(f"fourier_{n}_{part}" for n in range(1, _HARMONICS + 1) for part in "abcd"),
)


class ShapeFeatures(Extractor):
    """What is absent, such as the secondaries of a letter that has none, gives zeros."""

    def __init__(self, parts: Parts = ("whole",)) -> None:
        self.parts = parts

    def _names(self) -> list[str]:
        return [f"shape_{name}" for name in _NAMES]

    def _extract(self, glyphs: Floats) -> Floats:
        features = np.zeros((len(glyphs), len(_NAMES)), np.float32)
        for glyph, row in zip(glyphs, features, strict=True):
            pieces, stats, body = components(glyph)
            if body:
                outlines, _ = cv2.findContours(
                    (pieces == body).astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE
                )
                outline = max(outlines, key=cv2.contourArea)
                row[:] = (
                    *_secondaries(stats[body], np.delete(stats, [0, body], axis=0)),
                    *_proportions(pieces, outline),
                    len(outlines) - 1,
                    *elliptic_fourier(outline[:, 0] * (1, -1) / len(glyph), _HARMONICS).ravel(),
                )
        return features


def _secondaries(body: Ints, others: Ints) -> list[float]:
    others = others[others[:, 4] >= 0.01 * body[4]]  # crumbs of a broken stroke are not dots
    if not len(others):
        return [0.0] * len(_SECONDARY)
    areas, extent = others[:, 4], max(body[2:4])
    x, y = (
        np.average(others[:, :2] + others[:, 2:4] / 2, axis=0, weights=areas)
        - body[:2]
        - body[2:4] / 2
    )
    width, height = others[areas.argmax(), 2:4]
    if len(others) == 1 and width > 1.8 * height:
        kind = "dash"  # two dots, written as one
    elif len(others) == 1 and max(width, height) > 0.3 * extent:
        kind = "stroke"  # hamza, madda, or three dots written as a hat
    else:
        kind = _SECONDARY_TYPES[min(len(others), 3) - 1]
    above, below = y < -0.3 * body[3], y > 0.3 * body[3]
    return [
        *(kind == name for name in _SECONDARY_TYPES),
        *(above, below, not (above or below)),
        *(len(others), areas.sum() / (areas.sum() + body[4]), x / extent, -y / extent),
    ]


def _proportions(pieces: Ints, outline: Ints) -> list[float]:
    mask = (pieces > 0).astype(np.uint8)
    moments = cv2.moments(mask)
    _, _, width, height = cv2.boundingRect(mask)
    _, _, body_width, body_height = cv2.boundingRect(outline)
    skew, stretch = -2 * moments["mu11"], moments["mu20"] - moments["mu02"]
    return [
        moments["m00"] / mask.size,
        width / height,
        math.atan2(skew, stretch) / 2,
        math.hypot(skew, stretch) / max(1.0, moments["mu20"] + moments["mu02"]),
        cv2.arcLength(outline, closed=True) / 2 / math.hypot(body_width, body_height),
    ]


def elliptic_fourier(outline: Floats, harmonics: int) -> Floats:
    """Kuhl and Giardina's (harmonics, 4) coefficients a, b, c, d of a closed outline of x, y."""
    steps = np.roll(outline, -1, axis=0) - outline
    lengths = np.hypot(*steps.T)
    if not lengths.any():
        return np.zeros((harmonics, 4))
    headings = steps[lengths > 0] / lengths[lengths > 0, None]
    times = np.concatenate([[0], lengths[lengths > 0].cumsum()])
    n = np.arange(1, harmonics + 1)[:, None]
    waves = np.diff(np.exp(2j * np.pi * n * times / times[-1]), axis=1) @ headings
    coefficients: Floats = (waves * times[-1] / (2 * (n * np.pi) ** 2)).view(np.float64)
    return coefficients
