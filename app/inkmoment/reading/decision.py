"""From probabilities to a read or a reject."""

import numpy as np

from inkmoment.arrays import Bools, Floats
from inkmoment.classifiers.calibration import ErrorCurve
from inkmoment.errors import OptionError
from inkmoment.model.model import Model, Rotation
from inkmoment.reading.options import DecisionOptions
from inkmoment.reading.results import Cause, Rejection, Threshold
from inkmoment.text import ascii_digits, tidy

# People do write what a form forbids. Leaving such labels a little weight makes a clear one a
# doubtful read, and not a sure read of the nearest allowed label.
FORBIDDEN_WEIGHT = 0.01

# Held-out photographs seldom show a stamp, under which most misreads have a confidence of 0.8 to
# 0.9. So a cluttered image needs at least what each of this many characters would.
_CLUTTER = 6

NOT_A_CHARACTER = Cause("not_a_character", "This looks like a scribble, a blot or a cross-out.")
SEVERAL_DIGITS = Cause(NOT_A_CHARACTER.code, "This looks like a whole number, not one character.")
READ_AS_A_FIELD = "If this is a whole number, read it as a field: /recognize/field, or --field."


def allowed_labels(model: Model, only: tuple[str, ...] | None) -> Bools:
    allowed = np.full(len(model.labels), only is None)
    for label in map(tidy, only or ()):
        if label in model.labels:
            allowed[model.labels.index(label)] = True
        elif (number := ascii_digits(label)) and number in model.ascii:
            allowed[model.ascii.index(number)] = True
        else:
            raise OptionError(
                f"Option 'only': the model has no label {label[:40]!r}. It has:"
                f" {', '.join(model.labels)}."
            )
    return allowed


def restricted(probabilities: Floats, allowed: Bools) -> Floats:
    """Condition on the allowed labels. The others get 0."""
    forbidden = probabilities[:, ~allowed].sum(axis=1, keepdims=True)
    conditioned: Floats = probabilities * allowed / (1 - (1 - FORBIDDEN_WEIGHT) * forbidden)
    return conditioned


def rejection_for(
    curve: ErrorCurve, options: DecisionOptions, parts: int = 1, room: float = 1
) -> Rejection | None:
    """`room` is how many times more often the curve's reads go wrong than those now asked for."""
    if options.max_error is None:
        return None if options.min_confidence is None else Rejection(options.min_confidence)
    threshold = curve.threshold(min(1, room * options.max_error), room * parts)
    rejection = Rejection(
        max(round(threshold.confidence, 6), options.min_confidence or 0), threshold.vouched
    )
    if not threshold.vouched:
        rejection.warning = (
            f"The model's {curve.samples:,} held-out samples cannot vouch for an error rate of"
            f" {options.max_error:g}, so a conservative threshold is used."
        )
    return rejection


def glyph_rejection(model: Model, turn: Rotation, options: DecisionOptions) -> Rejection | None:
    clean, cluttered = (
        rejection_for(model.calibration(turn, own).curve, options, parts)
        for own, parts in ((False, 1), (True, _CLUTTER))
    )
    if clean and cluttered and cluttered.threshold > clean.threshold:
        clean.cluttered = Threshold(cluttered.threshold, cluttered.vouched)
    return clean


def too_doubtful(
    confidence: float, rejection: Rejection | None, cluttered: bool = False
) -> Cause | None:
    if rejection is None or confidence >= (needed := rejection.needed(cluttered)):
        return None
    return Cause(
        "low_confidence",
        f"The confidence is {confidence:g}, and {needed:g} is needed.",
    )


def reported(confidences: Floats) -> Floats:
    """To six places, and never certain."""
    return np.minimum(np.round(confidences, 6), 0.999999)
