"""Cut the parts of a kept page out of its image, upright, for a model to learn from."""

import math
from collections.abc import Sequence
from difflib import SequenceMatcher

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.pages.planar import corners_of, scaling, sides_of, warped
from inkmoment.review.items import ReviewItem
from inkmoment.review.parts import Part
from inkmoment.text import with_ascii_digits

_INK_MARGIN = 0.5  # of the writing's height
_FIELD_MARGIN = 0.25  # of a field's height
_SAME_CODE = 0.5  # how alike the reading and the keying are, if the right place was read
_LEAST_DETERMINANT = 0.3  # Nearer to 45 degrees, an upright box does not tell the writing's sides.


def corners_of_part(item: ReviewItem, part: Part, text: str) -> Floats | None:
    """Give the corners, on the page, of the place where `text` is written; None if it is unknown.

    They run clockwise from the writing's top left.
    """
    result = item.result
    if item.kind == "form":
        return _of_field(item, part)
    x, y, width, height = item.options.get("region") or (0, 0, item.width, item.height)
    box: Sequence[float] = x, y, min(width, item.width - x), min(height, item.height - y)
    if item.kind == "envelope":
        guess = next((alternative["text"] for alternative in result["alternatives"]), "")
        likeness = SequenceMatcher(None, with_ascii_digits(guess), with_ascii_digits(text)).ratio()
        if likeness < _SAME_CODE or not result["box"]:
            return None
        box = _widened(result["box"], _INK_MARGIN)
    return np.roll(corners_of(box), round((result["angle"] or 0) / 90), axis=0)


def upright_crop(item: ReviewItem, pixels: Pixels, corners: Floats) -> Pixels:
    """Straighten what lies within `corners`. `pixels` may be a reduced copy of the item's page."""
    to_pixels = scaling(pixels.shape[1] / item.width, len(pixels) / item.height)
    corners = cv2.perspectiveTransform(corners[None], to_pixels)[0]
    width, height = (max(1, round(side)) for side in sides_of(corners)[:2].tolist())
    to_picture = cv2.getPerspectiveTransform(corners_of((0, 0, width, height)), corners)
    return warped(pixels, to_picture, height, width)


def _of_field(item: ReviewItem, part: Part) -> Floats | None:
    reason = part.result.get("reason") or {}
    if not item.result.get("corners") or reason.get("code") == "not_visible":
        return None
    if not (item.template and part.rules.get("box")):
        return _around_ink(part.result["box"], item.result["angle"] or 0)
    blank = corners_of((0, 0, item.template.width, item.template.height))
    to_page = cv2.getPerspectiveTransform(blank, np.array(item.result["corners"], np.float32))
    around = corners_of(_widened(part.rules["box"], _FIELD_MARGIN))
    return np.asarray(cv2.perspectiveTransform(around[None], to_page)[0])


def _around_ink(box: Sequence[int], degrees: float) -> Floats | None:
    """Find the tilted rectangle whose upright bounding box is `box`.

    An item of release 1.2 has no template, so only its own result says where a field was read.
    """
    x, y, width, height = box
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    if abs(determinant := cos**2 - sin**2) < _LEAST_DETERMINANT:
        return None
    along = (width * abs(cos) - height * abs(sin)) / determinant
    across = (height * abs(cos) - width * abs(sin)) / determinant
    if min(along, across) < 1:
        return None
    centred = corners_of(_widened((-along / 2, -across / 2, along, across), _INK_MARGIN))
    turned = centred @ np.array(((cos, -sin), (sin, cos)))
    return np.asarray(turned + np.array((x + width / 2, y + height / 2)), np.float32)


def _widened(box: Sequence[float], share: float) -> tuple[float, float, float, float]:
    x, y, width, height = box
    margin = share * min(width, height)
    return x - margin, y - margin, width + 2 * margin, height + 2 * margin
