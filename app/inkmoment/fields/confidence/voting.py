"""How the readers vote: a weighted product of their chances, in which neither has a veto.

A small network looks at a trial, and sets the terms of its vote. Each candidate then has the weight

    exp(level + Σ trait terms) · Π (chance + floor) ^ power

with a floor and a power for each reader. A further weight stands for every candidate that nobody
proposed. A trial's weights are all set against 1, for there being no number at all, so those of
several scripts and ways up can be added. A second vote of the same form is on a code's marks.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields.confidence.evidence import CODE_TRAITS, MARK_TRAITS
from inkmoment.fields.confidence.features import NAMES
from inkmoment.networks.layers import Layer, Operations, Signal

_TERMS = "lattice_power", "reader_power", "lattice_floor", "reader_floor", "unproposed", "level"
CODE_TERMS = (*_TERMS, *CODE_TRAITS)
MARK_TERMS = tuple(f"marks_{name}" for name in (*_TERMS, *MARK_TRAITS))
OUTPUTS = CODE_TERMS + MARK_TERMS
OF_CODES, OF_MARKS = slice(len(CODE_TERMS)), slice(len(CODE_TERMS), None)

_HIDDEN, _POINT = 32, (1, 1)
LAYERS = {
    "hidden": Layer(len(NAMES), _HIDDEN, _POINT),
    "curved": Layer(_HIDDEN, len(OUTPUTS), _POINT),
    "straight": Layer(len(NAMES), len(OUTPUTS), _POINT),
}
HEADS = "curved", "straight"
# The terms are measured from these, so that a network of zeros votes by a plain product.
_LOG_FLOOR, _LOG_UNPROPOSED, _LEVEL = -7, -6, 4
_HEAVIEST = 40  # of a weight's logarithm


def forward(do: Operations[Signal], features: Signal) -> Signal:
    """Return each trial's `OUTPUTS`. A trial is a pixel, and its features are the channels."""
    curved = do.convolve("curved", do.convolve("hidden", features), rectify=False)
    return curved + do.convolve("straight", features, rectify=False)  # type: ignore[no-any-return]


def plain_terms(terms: Floats, log_chances: Floats, log_scales: Sequence[float]) -> Floats:
    """Return terms under which a code's chance is the lattice's own, but for the rules.

    `terms` are the network's, and `log_scales` say how likely each trial's way up is.
    """
    plain, proposed = terms.copy(), np.exp(log_chances[..., 0]).sum(axis=1)
    plain[:, :2], plain[:, 2:4] = 0, -_HEAVIEST
    plain[:, 4] = np.log((1 - proposed).clip(1e-9)) - _LOG_UNPROPOSED
    plain[:, 5] = np.subtract(log_scales, max(log_scales)) + _HEAVIEST / 2
    return plain


def weights(library: Any, terms: Any, log_chances: Any, traits: Any) -> tuple[Any, Any]:
    """Return the weights of (trials, candidates), and for each trial that of the unproposed.

    `library` is NumPy to read, and PyTorch to fit. `terms` is (trials, terms) of one vote,
    `log_chances` is (trials, candidates, 2), and `traits` is (trials or 1, candidates, traits).
    """
    powers, floors = (
        library.exp(terms[:, None, 0:2].clip(-5, 1.5)),
        terms[:, None, 2:4] + _LOG_FLOOR,
    )
    level, of_traits = terms[:, 5] + _LEVEL, (traits * terms[:, None, 6:]).sum(2)
    scores = (powers * library.logaddexp(log_chances, floors)).sum(2) + of_traits + level[:, None]
    unproposed = terms[:, 4] + _LOG_UNPROPOSED + level
    return library.exp(scores.clip(-200, _HEAVIEST)), library.exp(unproposed.clip(-200, _HEAVIEST))
