"""Flat paper under a camera: homographies, four-sided outlines, and marks against their paper."""

from collections.abc import Sequence

import cv2
import numpy as np

from inkmoment.arrays import Box, Floats, Pixels

_BLACK_LEVEL = 10  # grey levels added to the paper's, so that noise in the dark is no mark


def grey_of(pixels: Pixels) -> Pixels:
    return cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY) if pixels.ndim == 3 else pixels


def darkness(grey: Pixels, widest: int) -> Pixels:
    """The share of the paper's light that each mark takes, of 255, for marks up to so wide."""
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((widest | 1,) * 2, np.uint8))
    return cv2.divide(paper - grey, cv2.add(paper, np.full_like(paper, _BLACK_LEVEL)), scale=255)


def scaling(across: float, down: float | None = None, x: float = 0, y: float = 0) -> Floats:
    """The homography from an image's pixels to those of a resized copy, placed at x, y."""
    down = across if down is None else down
    return np.array(((across, 0, x + (across - 1) / 2), (0, down, y + (down - 1) / 2), (0, 0, 1)))


def mapped(homography: Floats, points: Floats) -> Floats:
    """Of (..., 2) points."""
    moved = points @ homography[:, :2].T + homography[:, 2]
    return np.asarray(moved[..., :2] / moved[..., 2:])


def corners_of(box: Sequence[float]) -> Floats:
    """Clockwise from the top left."""
    x, y, width, height = box
    return np.array(((x, y), (x + width, y), (x + width, y + height), (x, y + height)), np.float32)


def upright_box(points: Floats, width: int, height: int) -> Box:
    """Around the points, as far as a page of this size goes."""
    left, top = points.min(axis=0).round().clip(0, (width - 1, height - 1)).astype(int).tolist()
    right, bottom = points.max(axis=0).round().clip(0, (width, height)).astype(int).tolist()
    return left, top, max(1, right - left), max(1, bottom - top)


def four_sided(outline: Floats, fit: float) -> Floats | None:
    """Its corners, clockwise, if it fills at least the share `fit` of a quadrilateral."""
    hull = cv2.convexHull(outline)
    if len(hull) < 4:
        return None
    corners = cv2.approxPolyN(hull.astype(np.float32), 4).reshape(-1, 2)
    area = cv2.contourArea(corners, oriented=True) if len(corners) == 4 else 0
    if not area or cv2.contourArea(outline) < fit * abs(area):
        return None
    return corners if area > 0 else corners[::-1].copy()


def sides_of(corners: Floats) -> Floats:
    """Their lengths, from the first corner on."""
    return np.asarray(np.linalg.norm(np.roll(corners, -1, axis=-2) - corners, axis=-1))


def sampled(pixels: Pixels, places: Floats) -> Pixels:
    """The picture at (height, width, 2) `places`, averaged first where they lie far apart."""
    height, width = places.shape[:2]
    quad = places[[0, 0, -1, -1], [0, -1, -1, 0]].astype(np.float32)
    rim = np.vstack([places[0], places[-1], places[:, 0], places[:, -1]])
    step = float(np.sqrt(cv2.contourArea(quad) / (height * width)))
    x, y, wide, tall = upright_box(
        np.vstack([rim.min(axis=0) - 4, rim.max(axis=0) + 4]), *pixels.shape[1::-1]
    )
    part, places = pixels[y : y + tall, x : x + wide], (places - (x, y)).astype(np.float32)
    if step > 1.5 and min(wide, tall) > (factor := round(step)):
        part = cv2.resize(part, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
        places = (places + 0.5) / factor - 0.5
    return cv2.remap(part, places, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)


def warped(pixels: Pixels, to_picture: Floats, height: int, width: int) -> Pixels:
    """As `sampled`, at the places that a homography gives."""
    grid = np.dstack(np.meshgrid(*(np.arange(n, dtype=np.float32) for n in (width, height))))
    return sampled(pixels, cv2.perspectiveTransform(grid, to_picture))
