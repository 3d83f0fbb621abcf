"""Make a transparent picture opaque, in the way that keeps its writing.

What is opaque is either the writing itself, in any colour, or a sheet that carries it.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.imaging.strips import spans

_OPAQUE = 0.9  # of the highest alpha
_SHAPE_PIXELS = 2**18  # the opaque region's shape is judged at about this size
# A region that fills this much of its bounding box may be a sheet, not a stroke.
_SHEET_FILL = 0.7
# The same of its convex hull, for a round or torn piece of light paper.
_SHEET_SOLIDITY = 0.75
_LIGHT_PAPER = 128  # grey level
# Grey levels between the lightest and darkest opaque pixels, for a sheet to carry writing.
_SHEET_CONTRAST = 24
_STRAIGHT = 1.5  # pixels by which a cut edge strays from a line, as rounding leaves it
_MOST_CORNERS = 8  # a turned sheet whose corners the picture's edges have cut off
_NARROWEST = 20  # pixels; a narrower region may be a straight stroke
_PIXELS_A_CORNER = 5  # of width: any small blob is within `_STRAIGHT` of some polygon
_CONVEX = 0.95  # of the hull, which a stepped edge never quite fills
_LARGE = 0.25  # of the picture, which a sheet covers,
_SPANNING = 0.8  # or which its bounding box does, if it is long and turned
_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class _Region:
    """The opaque part of a picture."""

    colour: Floats  # its median
    fill: float
    solidity: float
    is_cut: bool  # it is large and has straight edges, as no handwriting has
    has_holes: bool


def flatten(colour: Pixels, alpha: Pixels) -> Pixels:
    """Opaque pixels from (height, width[, 3]) and (height, width). It may overwrite both."""
    lowest, highest = int(alpha.min()), int(alpha.max())
    if lowest == highest and highest:
        return colour
    level = math.ceil(_OPAQUE * highest)
    if highest and (region := _opaque_region(colour, alpha, level)):
        is_paper = region.solidity > _SHEET_SOLIDITY and region.colour.mean() > _LIGHT_PAPER
        may_be_sheet = region.is_cut or is_paper or region.fill > _SHEET_FILL
        if may_be_sheet and _has_marks(colour, alpha, level):
            return _on_paper(colour, alpha, highest, region.colour)
        if region.is_cut:
            sheet = _on_paper(colour, alpha, highest, region.colour)
            if not region.has_holes or _has_marks(sheet, alpha, 0):
                return sheet
    return cv2.bitwise_not(cv2.normalize(alpha, alpha, 0, 255, cv2.NORM_MINMAX), alpha)


def over(colour: Pixels, alpha: Pixels, paper: Floats) -> Pixels:
    weight = alpha.astype(np.float32) / 255
    return cv2.blendLinear(colour, np.full_like(colour, paper), weight, 1 - weight)


def _opaque_region(colour: Pixels, alpha: Pixels, level: int) -> _Region | None:
    """None where there is none, or it is too sparse for any sheet."""
    step = math.ceil(math.sqrt(alpha.size / _SHAPE_PIXELS))
    opaque = alpha[::step, ::step] >= level
    mask = opaque.view(np.uint8)
    if not (area := cv2.countNonZero(mask)):
        return None
    outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    hull = cv2.convexHull(np.concatenate(outlines))
    hull_area = cv2.countNonZero(cv2.fillConvexPoly(np.zeros_like(mask), hull, 1))
    if area <= _SHEET_FILL * hull_area:
        return None
    outlined = cv2.countNonZero(cv2.drawContours(np.zeros_like(mask), outlines, -1, 1, cv2.FILLED))
    _, _, width, height = cv2.boundingRect(hull)
    breadth = (min(cv2.minAreaRect(hull)[1]) + 1) * step
    corners = len(cv2.approxPolyDP(max(outlines, key=len), _STRAIGHT, closed=True))
    is_cut = (
        4 <= corners <= min(_MOST_CORNERS, breadth / _PIXELS_A_CORNER)
        and breadth > _NARROWEST
        and outlined > _CONVEX * hull_area
        and area > _SHEET_SOLIDITY * hull_area
        and (area > _LARGE * mask.size or width * height > _SPANNING * mask.size)
    )
    return _Region(
        colour=np.median(colour[::step, ::step][opaque], axis=0),
        fill=area / (width * height),
        solidity=area / hull_area,
        is_cut=is_cut,
        has_holes=outlined > area,
    )


def _has_marks(colour: Pixels, alpha: Pixels, level: int) -> bool:
    """Whether the pixels whose alpha is at least `level` differ as ink does from paper."""
    darkest, lightest = 255.0, 0.0
    for rows in spans(*alpha.shape):
        if (counted := alpha[rows] >= level).any():
            grey = colour[rows]
            grey = grey if grey.ndim == 2 else cv2.cvtColor(grey, cv2.COLOR_RGB2GRAY)
            low, high, _, _ = cv2.minMaxLoc(grey, counted.view(np.uint8))
            darkest, lightest = min(darkest, low), max(lightest, high)
    return lightest - darkest > _SHEET_CONTRAST


def _on_paper(colour: Pixels, alpha: Pixels, highest: int, paper: Floats) -> Pixels:
    for rows in spans(*alpha.shape):
        if alpha[rows].min() == highest:
            continue
        # Turning a picture blends its rim with the black of the clear part, and leaves a line.
        above = min(rows.start, 1)
        least = cv2.erode(alpha[rows.start - above : rows.stop + 1], _NEIGHBOURS)[above:]
        own = alpha[rows]
        weight = np.where((own < highest) & (least[: len(own)] == 0), 0, own)
        colour[rows] = over(colour[rows], cv2.convertScaleAbs(weight, alpha=255 / highest), paper)
    return colour
