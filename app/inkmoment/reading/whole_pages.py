"""Notice a whole envelope or form that was sent to be read as one character."""

import cv2

from inkmoment.imaging.page import Page
from inkmoment.ink.geometry import components
from inkmoment.ink.view import Viewer

READ_AS_A_PAGE = (
    "If this is a whole envelope or form, read it as one: /recognize/envelope or /recognize/form,"
    " or --envelope or --template."
)

_LEAST_SIDES = 240, 480  # pixels: the shorter and the longer side of the smallest legible envelope
_VIEW_SIDE = 640
_WINDOW, _CONTRAST = 15, 25  # A mark is so many grey levels darker than the pixels around it.
_LEAST_AREA = 12  # pixels of the view; what is smaller is dust
_FEWEST_MARKS = 8


def may_be_a_whole_page(page: Page) -> bool:
    """Tell whether the page is large, and has more separate marks than one character would."""
    shorter, longer = sorted((page.width, page.height))
    if shorter < _LEAST_SIDES[0] or longer < _LEAST_SIDES[1]:
        return False
    viewer = Viewer(page)
    pixels = viewer.view(viewer.whole, _VIEW_SIDE).pixels
    grey = pixels.min(axis=2) if pixels.ndim == 3 else pixels
    marks = cv2.adaptiveThreshold(
        grey, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY_INV, _WINDOW, _CONTRAST
    )
    areas = components(marks)[1][1:, cv2.CC_STAT_AREA]
    return int((areas >= _LEAST_AREA).sum()) >= _FEWEST_MARKS
