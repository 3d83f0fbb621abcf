"""Digits and marks as the strokes of a pen, for the shapes that the data sets seldom show.

A skeleton is a string of strokes parted by `|`. A stroke is a run of points, and a point is its
column and its row on a grid of 0 to 9. Strokes that name the same point stay joined there.
"""

from functools import cache

import cv2
import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.ink.geometry import trimmed
from inkmoment.synthesis.scenes.chance import Chance

# For each script, the ways to write each digit. The Latin ones include the French and German.
CURSIVE = {
    "latin": (
        ("50 22 05 18 49 87 94 71 40", "40 13 06 28 59 87 94 71", "60 22 05 18 49 87 94 61 31 23"),
        (
            "50 59", "05 33 60|60 59", "08 44 70|70 79", "32 50|50 59", "22 50|50 59|19 89",
            "06 35 62 70|70 65 69", "09 35 60|60 65 89", "14 60|60 49",
        ),
        (
            "12 30 70 82 55 09|09 49 99", "12 30 70 83 57 29 08 27 58 99", "11 50 81|81 19|19 99",
            "22 40 70 72 36 18 29 68 98", "33 12 30 70 82 56 09|09 38 69 98",
            "43 22 40 71 64 28 09 07 38 69 97",
        ),
        (
            "11 40 71 72 44|44 75 87 59 18", "10 80|80 34|34 74 87 59 18",
            "21 50 81 63 34|34 65 77 49 09", "31 60 81 53 44 65 77 49 18",
        ),
        (
            "30 06|06 96|72 79", "70 06|06 96|70 79", "10 04 35 84|80 79", "50 15 26 75|73 59",
            "40 06|06 45 74|74 69", "60 23 06 47 96|64 59", "20 03 25 63 70|70 69",
        ),
        (
            "90 20|20 14|14 53 85 87 49 08", "90 40 22 44 76 68 39 08",
            "30 24|24 64 86 69 18|31 90",
            "30 23 55 67 39 08|30 90", "20 14|14 44 66 48 09|42 91", "90 51 42 46 39 07",
            "90 41|41 55 48 29 07",
        ),
        ("70 32 06 18 49 87 75 45 17", "60 23 16 39 78 86 55 36 38", "80 50 13 17 49 88 85 54 16"),
        (
            "00 90|90 39", "00 90|90 39|25 95", "02 10|10 90|90 49|25 85",
            "01 20 51 80|80 55 49|15 94", "13 10|10 80|80 79", "11 70|70 64 59|26 95",
        ),
        (
            "71 40 11 23 66 78 49 18 26 63 81", "50 21 23 54 83 81 50|54 16 18 49 88 86 54",
            "60 20 12 45 77 49 17 44 90",
        ),
        (
            "81 50 11 13 44 82|81 79", "81 50 11 13 44 81|81 85 68 39 08",
            "72 50 11 03 34 72|72 66 39", "70 30 12 34 72|70 76 59 29 17",
            "84 44 12 40 71 84 78 49 18",
        ),
    ),
    "persian": (
        ("50 12 06 49 87 93 50", "40 04 28 78 94 61 31"),
        ("30 54 59", "50 59", "20 44 69"),
        (
            "10 35 39|10 33 73 80", "10 25 49|22 54 82 90", "10 24 29|10 33 62 70",
            "90 61 01|01 25 49", "90 72 31 02 26 59", "80 53 11|11 35 49",
        ),
        (
            "10 25 39|10 23 43 50|50 63 83 90", "00 25 39|12 33 41|41 63 82 90",
            "90 82 63 41 20 02 16 49", "90 83 63 50|50 31 02 16 69", "91 73 52 40|40 11 04 39",
            "90 72 51 32 11|11 25 39",
        ),
        (
            "10 25 39|13 44 94|44 32 50 80", "70 31 23 64|64 26 28 59 99",
            "00 24 39|24 54 93|54 42 60 81", "70 41 43 94|94 44 03|03 26 49",
            "60 21 33 84|84 34 04|04 27 49",
        ),
        ("40 15 07 29 47|47 69 98 85 40", "30 85 88 69 57|57 39 08 14 51", "40 15 08 49 88 74 40"),
        ("80 40 21 33 73|73 36 19", "00 31 70|70 75 89", "60 20 12 44 83|83 56 39"),
        ("00 35 49|49 64 90", "01 49|49 90"),
        ("09 34 40|40 65 99", "09 50|50 98"),
        ("73 33 12 30 61 73|73 76 89", "62 40 11 13 44 62|62 65 79"),
    ),
}  # fmt: skip
# Latin digits as they are drawn along the guide dots of a box. Their corners are not rounded.
SQUARE = (
    ("00 90 99 09 00",),
    ("90 99", "40 49", "00 09"),
    ("00 90 94 04 09 99",),
    ("00 90 99 09|04 94",),
    ("00 04 94|90 99",),
    ("90 00 04 94 99 09",),
    ("90 00 09 99 94 04", "00 09 99 94 04"),
    ("00 90 99", "03 00 90 99", "00 90 49"),
    ("00 90 99 09 00|04 94",),
    ("94 04 00 90 99 09", "94 04 00 90 99"),
)
SEVEN_SEGMENTS = SQUARE[8][0]
CROSSES = "00 99|90 09", "00 45 99|90 44 09", "10 89|90 09", "00 99|99 90|90 09"
_SUBPIXEL_BITS = 4


def drawn(
    skeleton: str,
    size: tuple[float, float],
    pen: float,
    chance: Chance,
    tremor: float = 0.05,
    is_curved: bool = True,
) -> Pixels:
    """Return a skeleton's ink, in a box of this width and height.

    Each point strays by `tremor`, as a share of the box.
    """
    places = {
        point: np.array([int(n) / 9 + chance.gauss(0, tremor) for n in point]) * size
        for point in sorted(set(skeleton.replace("|", " ").split()))
    }
    paths = [
        np.array([places[point] for point in stroke.split()]) for stroke in skeleton.split("|")
    ]
    return traced([_spline(len(path)) @ path for path in paths] if is_curved else paths, pen)


def traced(paths: list[Floats], pen: float) -> Pixels:
    """Return the ink that a pen of this width leaves along these (points, 2) paths."""
    points = np.vstack(paths)
    corner = points.min(axis=0) - pen - 2
    width, height = (points.max(axis=0) - corner + pen + 3).astype(int)
    canvas = np.zeros((2 * height, 2 * width), np.uint8)  # OpenCV's pens are whole pixels wide.
    fixed = [((path - corner) * 2 * 2**_SUBPIXEL_BITS).astype(np.int32) for path in paths]
    cv2.polylines(
        canvas, fixed, False, 255, max(1, round(2 * pen) - 1), cv2.LINE_AA, _SUBPIXEL_BITS
    )
    return trimmed(cv2.resize(canvas, (width, height), interpolation=cv2.INTER_AREA))


@cache
def _spline(count: int) -> Floats:
    """Return the matrix that takes so many points to a Catmull-Rom spline through them."""
    along = np.linspace(0, 1, 6)[:, None] ** np.arange(4)
    weights = along @ np.array(((0, 2, 0, 0), (-1, 0, 1, 0), (2, -5, 4, -1), (-1, 3, -3, 1))) / 2
    picks = np.eye(count)[np.arange(-1, count + 1).clip(0, count - 1)]
    return np.vstack([weights @ picks[start : start + 4] for start in range(count - 1)])
