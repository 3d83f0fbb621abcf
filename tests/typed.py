"""Typed numbers and pages, set by other code than the line reader's scenes."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tests import scans


def in_strokes(text, scale=1.3):
    """Set Latin text in OpenCV's own font, which needs no file."""
    (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, scale, 2)
    page = np.full((height + 44, width + 50), 255, np.uint8)
    return cv2.putText(page, text, (25, height + 22), cv2.FONT_HERSHEY_SIMPLEX, scale, 0, 2)


def in_font(text, file, size):
    font = ImageFont.truetype(file, size)
    page = Image.new("L", (round(font.getlength(text)) + 2 * size, 2 * size), 255)
    ImageDraw.Draw(page).text((size, size), text, 0, font, "lm", direction="ltr")
    return np.asarray(page)


def page_of(lines):
    """Put pictures of lines under one another."""
    width = max(line.shape[1] for line in lines)
    rows = (np.pad(line, ((0, 0), (0, width - line.shape[1])), "maximum") for line in lines)
    return scans.padded(np.vstack(list(rows)), 30)
