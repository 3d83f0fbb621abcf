"""How well size and place in the line agree with a piece being a digit, a zero or nothing.

Each function gives a weight from 0 to 1, the exponential of minus a cost. Lengths are in digit
heights, and areas in blots: squares of the stroke's width. The costs were set on fields composed of
held-out training digits, and then eased so that one touch of the pen is still a zero.
"""

import math
from itertools import pairwise

from inkmoment.fields.pieces import Piece
from inkmoment.fields.writing_size import Hand

DOT_ZEROS = "۰٠"

_SMALLEST_DIGIT = 0.75  # other than a zero, that costs nothing
_LARGEST_ZERO = 0.68
# The least doubt left between the two digits that can be rings, by what the model takes it for.
_FIVE_AS_ZERO, _ZERO_AS_FIVE = 0.003, 0.001
_PEN_TOUCH = 0.6  # blots
_FULL_ZERO = 3  # blots; a smaller mark close to a digit is more likely a part of it
_CUT, _CUT_A_STROKE = 2.2, 2.0  # for any cut, and for each stroke's width of ink that it crosses


def _over(value: float, limit: float, tolerance: float) -> float:
    """Half the squared excess, in tolerances; but linear past three of them, for odd hands."""
    excess = (value - limit) / tolerance
    return 0 if excess <= 0 else excess**2 / 2 if excess < 3 else 3 * excess - 4.5


def _under(value: float, limit: float, tolerance: float) -> float:
    return _over(limit, value, tolerance)


def digit_weights(
    piece: Piece,
    hand: Hand,
    labels: list[str],
    zero: int | None,
    five: int | None,
) -> list[float]:
    """Weigh the model's probabilities for a piece, which are blind to its size."""
    shape = piece.shape
    height, width = (side / hand.height for side in piece.ink.shape)
    size, rise, blots = max(height, 0.8 * width), hand.rise(piece), piece.area / hand.stroke**2
    too_large = _over(width, 0.6, 0.33) + _over(height, 1.6, 0.3)
    fit = math.exp(-too_large - _under(size, _SMALLEST_DIGIT, 0.1) - _over(abs(rise), 0.4, 0.2))
    weights = [share * fit for share in shape]
    if zero is None:
        return weights
    as_zero = (
        too_large
        + _over(rise, 0.22, 0.11)
        + _under(rise, -0.45, 0.13)
        + _under(blots, _PEN_TOUCH, 0.1)
    )
    if piece.is_part:  # The tip of any stroke looks like a zero once it is cut off.
        as_zero += 0.25 + _under(blots, _FULL_ZERO, 0.7) + _over(abs(rise), 0.15, 0.1)
    if labels[zero] not in DOT_ZEROS:  # A ring, which may be written small.
        weights[zero] = max(
            weights[zero], shape[zero] * math.exp(-as_zero - _under(size, 0.35, 0.07))
        )
        return weights
    # A mark too small to be any other digit has little shape to go by.
    likeness = max(shape[zero], 0 if piece.is_part else 0.4 * math.exp(-_over(size, 0.27, 0.05)))
    if five is not None:  # These two can both be rings, told apart by size.
        likeness = max(likeness, _FIVE_AS_ZERO * shape[five])
        weights[five] = max(
            weights[five],
            _ZERO_AS_FIVE * shape[zero] * math.exp(-too_large - _under(size, 0.7, 0.08)),
        )
    weights[zero] = likeness * math.exp(-as_zero - _over(size, _LARGEST_ZERO, 0.09))
    weights[zero] *= 1 - 0.99 * _dash_likeness(piece, hand)
    return weights


def _dash_likeness(piece: Piece, hand: Hand) -> float:
    height, width = (side / hand.height for side in piece.ink.shape)
    return math.exp(
        -_under(width / height, 2.4, 0.25) - _over(height, 0.25, 0.05) - _under(width, 0.27, 0.04)
    )


def skip_weight(piece: Piece, hand: Hand) -> float:
    """For leaving a piece out, as dust, print, a stray mark or a dash between groups."""
    blots = piece.area / hand.stroke**2
    as_dust = math.exp(-1.2 - _over(blots, 0.4, 0.22))
    as_stray = math.exp(-2 - _under(abs(hand.rise(piece)), 0.8, 0.12) - _over(blots, 4, 3))
    return max(as_dust, as_stray, 0.5 * _dash_likeness(piece, hand), piece.doubt)


def parting_weight(before: Piece, after: Piece, hand: Hand) -> float:
    """For one digit ending with `before`, and the next starting with `after`."""
    if before.parent == after.parent:
        return math.exp(-_CUT - _CUT_A_STROKE * after.severed / hand.stroke)
    gap = max(before.left, after.left) - min(before.right, after.right)
    overlap = max(0, -gap) / min(before.ink.shape[1], after.ink.shape[1])
    smallness = max(0.0, 1 - min(before.area, after.area) / hand.stroke**2 / _FULL_ZERO)
    closeness = min(1.0, max(0.0, 1 - gap / (0.2 * hand.height)))
    return math.exp(-4 * overlap - 3.5 * smallness * closeness)


def joining_weight(parts: list[Piece], hand: Hand) -> float:
    """For taking these neighbours as one digit."""
    cost, right = 0.0, parts[0].right
    for before, after in pairwise(parts):
        if after.parent != before.parent:
            gap = (after.left - right) / hand.height
            # The larger the lesser of the two, the likelier that it is a digit of its own.
            lesser = min(1.0, 3 * min(before.area, after.area) / (hand.stroke * hand.height))
            cost += lesser * (0.3 + 1.05 * min(1.0, max(0.0, 1 + gap / 0.2))) + _over(
                gap, 0.05, 0.08
            )
        right = max(right, after.right)
    return math.exp(-cost)
