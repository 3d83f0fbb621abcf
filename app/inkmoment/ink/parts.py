"""Split a glyph into its main body and its secondary components: dots, hamza, strokes."""

from typing import Literal, TypeAlias

import cv2
import numpy as np

from inkmoment.arrays import Floats, Ints

Part: TypeAlias = Literal["whole", "body", "secondary"]

INKED = 0.3  # the level from which a glyph's pixel counts as ink


def components(glyph: Floats) -> tuple[Ints, Ints, int]:
    """The component of each pixel (0 is paper), their statistics, and the body's number or 0.

    The body is the largest component, with a discount for lying far from the centre.
    """
    count, pieces, stats, centres = cv2.connectedComponentsWithStats(
        (glyph > INKED).astype(np.uint8)
    )
    if count == 1:
        return pieces, stats, 0
    offsets = np.hypot(*(centres[1:] - (len(glyph) - 1) / 2).T) / len(glyph)
    return pieces, stats, 1 + int((stats[1:, cv2.CC_STAT_AREA] * (1 - offsets)).argmax())


def part_of(glyphs: Floats, part: Part) -> Floats:
    """Each glyph with only that part left, in its place. Body and secondary add up to the whole."""
    if part == "whole":
        return glyphs
    secondary = np.zeros_like(glyphs)
    for glyph, rest in zip(glyphs, secondary, strict=True):
        pieces, stats, body = components(glyph)
        if len(stats) > 2:
            others = ((pieces > 0) & (pieces != body)).astype(np.uint8)
            with_soft_edge = cv2.dilate(others, np.ones((3, 3), np.uint8)) & (pieces != body)
            rest[:] = glyph * with_soft_edge
    return secondary if part == "secondary" else glyphs - secondary
