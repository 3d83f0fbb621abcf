"""What the separator's networks are shown."""

from itertools import combinations_with_replacement

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels

_PAPER_WINDOW = np.ones((13, 13), np.uint8)  # wider than nearly any stroke
_STROKE_WINDOW = np.ones((7, 7), np.uint8)
_BLACK_LEVEL = 8  # grey levels added to the paper's, so that noise in the dark is not ink
_GRAIN = 0.06  # of the paper's light: marks this faint are not raised to full strength
# Darkness, and two axes of hue. Blue counts for more than in luma, so that a yellow pen shows.
_OPPONENTS = np.array(((0.3, 0.48, 0.22), (1, 0, -1), (-0.5, 1, -0.5)), np.float32)
_RIDGE = 1e-4  # of the mean square: keeps the fit of a grey image's colours solvable


def planes(pixels: Pixels) -> Floats:
    """The first network's input, (height, width, 5), for dark marks on grey or RGB paper.

    A mark's darkness is given against its own neighbourhood's strongest, so that a faint pen beside
    a black frame is as plain as any; as it truly is, so that grain stays grain; and against the
    lightest pixel, for a stroke too thick to have paper beside it.
    """
    if pixels.ndim == 2:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)
    paper = cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, _PAPER_WINDOW)
    absorbed = (paper - pixels) / (paper + np.float32(_BLACK_LEVEL))
    dark, warm, green = cv2.split(cv2.transform(absorbed, _OPPONENTS))
    gain = 1.2 / (cv2.blur(cv2.dilate(dark, _STROKE_WINDOW), (5, 5)) + np.float32(_GRAIN))
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    lightest = float(grey.max()) + _BLACK_LEVEL
    # This is never 0, as the padding is, so it also shows where the image ends.
    overall = 2 - grey * np.float32(1.5 / lightest)
    return cv2.merge([2 * dark * gain, 2 * np.sqrt(dark), warm * gain, green * gain, overall])


def darkest(planes: Floats, mask: Pixels) -> float:
    """The greatest share of the paper's light that any of these pixels has lost."""
    return (cv2.minMaxLoc(cv2.extractChannel(planes, 1), mask)[1] / 2) ** 2


def with_hints(planes: Floats, ink: Pixels) -> Floats:
    """The second network's input: also the `ink` that the first found, and all of a like colour.

    A convolution cannot compare a mark's colour with the pen's at the other end of the field. So
    the colours are fitted to the first answer, over the whole image. One pen wrote it all, and this
    brings out its strokes under a stamp, and shows up the stamp's own letters.
    """
    strength, root, warm, green, _ = cv2.split(planes)
    dark = np.square(root / 2)
    ungained = 2 * dark / (strength + np.float32(1e-4))
    warm, green = warm * ungained, green * ungained
    products = (a * b for a, b in combinations_with_replacement((dark, warm, green), 2))
    terms = np.array([root / 2, dark, warm, green, *products]).reshape(-1, ink.size)
    found = ink * np.float32(1 / 255)
    squares = (terms @ terms.T).astype(np.float64)
    squares += _RIDGE * np.diag(squares.diagonal() + 1)
    weights = np.linalg.solve(squares, terms @ found.ravel()).astype(np.float32)
    alike = (weights @ terms).reshape(ink.shape).clip(-0.5, 1.5)
    return np.dstack([planes, 2 * found, 2 * alike])
