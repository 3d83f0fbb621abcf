"""Samples for labels that no handwriting covers: glyphs of fonts, and letters given a dot."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from inkmoment.arrays import Pixels
from inkmoment.errors import DatasetError
from inkmoment.imaging.distort import trimmed
from inkmoment.imaging.strokes import stroke_width


def printed(text: str, font_file: str, folder: Path | None) -> Pixels:
    """The font is looked for in `folder`, and then among the system's."""
    local = folder / font_file if folder else None
    try:
        font = ImageFont.truetype(local if local and local.exists() else font_file, 72)
    except OSError as error:
        raise DatasetError(
            f"The font {font_file} is neither installed nor in INKMOMENT_DATASETS_DIR."
        ) from error
    canvas = Image.new("L", (120 * (len(text) + 1), 200))
    ImageDraw.Draw(canvas).text((40, 50), text, 255, font)
    return trimmed(np.asarray(canvas)).copy()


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
