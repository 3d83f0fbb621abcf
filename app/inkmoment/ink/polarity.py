"""Is the writing darker or lighter than its paper?"""

import cv2
import numpy as np

from inkmoment.arrays import Pixels

_THUMBNAIL = 24
# Dark ink is far commoner, so light ink must win a tight crop's vote by this much.
_DARK_PRIOR = 0.25


def ink_is_light(grey: Pixels) -> bool:
    if min(grey.shape) > _THUMBNAIL:
        # On evenly lit paper, most pixels are at one end of the range and the ink is at the other.
        darkest, lightest, _, _ = cv2.minMaxLoc(grey)
        third = (lightest - darkest) / 3
        if np.count_nonzero(grey >= int(lightest - third)) > 0.86 * grey.size:
            return False
        if (
            np.count_nonzero(grey <= int(darkest + third / 2)) > 0.86 * grey.size
            and grey.item(0) < darkest + third
        ):
            return True
    _, light = cv2.threshold(grey, 0, 1, cv2.THRESH_BINARY | cv2.THRESH_OTSU)
    if is_sheet(light):
        return False
    if _is_tight_crop(light) and _is_two_toned(grey, light):
        return _ink_likeness(light) > _ink_likeness(1 - light) + _DARK_PRIOR
    # Elsewhere ink is what departs rarely, but far, from the local median.
    reach = _THUMBNAIL // 2
    small = cv2.resize(grey, (_THUMBNAIL, _THUMBNAIL), interpolation=cv2.INTER_NEAREST_EXACT)
    padded = cv2.copyMakeBorder(small, reach, reach, reach, reach, cv2.BORDER_REFLECT_101)
    median = cv2.medianBlur(padded, 2 * reach - 1)[reach:-reach, reach:-reach]
    departure = grey.astype(np.float32) - cv2.resize(median, grey.shape[::-1])
    departure[departure > 0] *= 0.8  # Glare and correction fluid are light, and are not ink.
    # Shading departs too, but smoothly, so each pixel counts by the edges near it.
    edges = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8))
    edges = cv2.threshold(edges, 0.4 * float(edges.max()), 0, cv2.THRESH_TOZERO)[1]
    return float((departure * np.abs(departure) * edges).sum()) > 0


def is_sheet(tone: Pixels) -> bool:
    """Does this tone outline a rectangle over much of the image, as paper inside a box does?"""
    x, y, width, height = cv2.boundingRect(tone.view(np.uint8))
    if width * height <= 0.4 * tone.size or width == tone.shape[1] or height == len(tone):
        return False
    inside = tone[y : y + height, x : x + width]
    return min(_side_shares(inside)) > 0.9


def _side_shares(tone: Pixels) -> list[float]:
    return [float(side.mean()) for side in (tone[0], tone[-1], tone[:, 0], tone[:, -1])]


def _is_two_toned(grey: Pixels, light: Pixels) -> bool:
    """Otsu's split explains most of the variance; of an even slope of light it explains 3/4."""
    share = float(light.mean())
    step = cv2.mean(grey, light)[0] - cv2.mean(grey, 1 - light)[0]
    return share * (1 - share) * step**2 > 0.78 * float(grey.var())


def _is_tight_crop(light: Pixels) -> bool:
    """Both tones reach the edges, and neither is so rare that it must be the ink."""
    sides = _side_shares(light)
    if min(light.shape) <= 16 or light.shape[0] > 2.5 * light.shape[1]:
        return 0 < max(sides) < 1 and light.shape[1] < 3 * light.shape[0]
    return all(0 < side < 1 for side in sides) and 0.1 < float(light.mean()) < 0.9


def _ink_likeness(tone: Pixels) -> float:
    """Ink is in one piece, keeps off the corners and edges, and covers the lesser part."""
    _, _, stats, _ = cv2.connectedComponentsWithStats(tone)
    areas = stats[1:, cv2.CC_STAT_AREA]
    corners = tone[[0, 0, -1, -1], [0, -1, 0, -1]].mean()
    edges = np.concatenate([tone[0], tone[-1], tone[:, 0], tone[:, -1]]).mean()
    whole = areas.max(initial=0) / max(1, areas.sum())
    return float(1.5 * whole - 0.5 * corners - edges - 0.7 * tone.mean())
