"""Make a letter from another by giving it a dot."""

import cv2
import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.ink.geometry import stroke_width, trimmed


def with_dot_below(ink: Pixels, rng: np.random.Generator) -> Pixels:
    """Add a dot at the foot, to the left or in the middle, clear of the strokes, as a nukta is."""
    radius = max(1, round(stroke_width(ink) * rng.uniform(0.6, 1.1)))
    height, width = ink.shape
    margin = height // 3 + 4 * radius
    canvas = np.pad(ink, margin)
    room = cv2.distanceTransform((canvas < 100).astype(np.uint8), cv2.DIST_L2, 3)
    rows, columns = np.nonzero((room > 1.8 * radius) & (room < 2 * radius + 0.14 * height))
    across, down = (columns - margin) / width, (rows - margin) / height
    places = np.flatnonzero((down > 0.8) & (across > -0.1) & (across < 0.6))
    place = rng.choice(places) if places.size else rows.argmax()
    cv2.circle(canvas, (int(columns[place]), int(rows[place])), radius, 255, -1, cv2.LINE_AA)
    return trimmed(canvas)
