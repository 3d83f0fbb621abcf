"""Which of an envelope's codes is the destination's.

This is postal custom, and no drawn envelope could teach it, so it is set down and not fitted. The
sender writes at the top, or in India at the lower left. The destination is below and beside that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inkmoment.classifiers.base import logistic
from inkmoment.pages.envelopes.candidates import Candidate, corners_in_picture, shared

# Each is a step in log-odds, the share of the envelope at which it comes, and how gradually.
_BELOW_THE_SENDER = 10, 0.42, 0.05
_BESIDE_THE_SENDER = 6, 0.28, 0.05
_ABOVE_ANY_DESTINATION = 0.33, 0.022
_LOWER = 3  # log-odds over the whole height, since a code ends its address
_BOXED = 6
_PLACE_TELLS_THE_TURN = 0.25  # of its log-odds; the digits tell far more
_TRUE = 0.5


class Decision(NamedTuple):
    """`chance` is that `chosen` is the destination's code, and `unrivalled` that no other is."""

    chosen: Candidate
    chance: float
    unrivalled: float
    others: list[Candidate]


def decide(candidates: Sequence[Candidate]) -> Decision:
    surveys = {id(own.run.survey) for own in candidates}
    ways = [_places([own for own in candidates if id(own.run.survey) == key]) for key in surveys]
    weights = np.array([_weight(way) for way in ways])
    places = ways[weights.argmax()]
    upright = 1 / float(np.exp(weights - weights.max()).sum())
    decisions = [_as_the_destination(own, chance, places) for own, chance in places]
    best = max(decisions, key=lambda own: own.chance)
    alike = sum(own.chance for own in decisions if _agree(own.chosen, best.chosen))
    return best._replace(chance=upright * min(1, max(best.chance, alike)))


def _places(candidates: list[Candidate]) -> list[tuple[Candidate, float]]:
    """Of runs that overlap, the best, with the chance that it is a code and they are not."""
    groups: list[list[Candidate]] = []
    for own in sorted(candidates, key=lambda own: -own.odds):
        corners = corners_in_picture(own.run)
        near = (g for g in groups if shared(corners, corners_in_picture(g[0].run)) > 0.5)
        if group := next(near, None):
            group.append(own)
        else:
            groups.append([own])
    found = []
    for best, *rest in groups:
        rivals = sum(math.exp(own.odds) for own in rest if own.code and not _agree(own, best))
        found.append((best, math.exp(best.odds) / (1 + math.exp(best.odds) + rivals)))
    return found


def _weight(places: list[tuple[Candidate, float]]) -> float:
    """Of one way up."""
    custom = max(chance * _custom(own) for own, chance in places)
    return sum(math.log1p(math.exp(own.odds)) for own, _ in places) + _PLACE_TELLS_THE_TURN * custom


def _custom(candidate: Candidate) -> float:
    x, y = candidate.place
    steps = (y, _BELOW_THE_SENDER), (x, _BESIDE_THE_SENDER)
    placed = sum(step * logistic((share - at) / width) for share, (step, at, width) in steps)
    return float(placed + _LOWER * y + _BOXED * candidate.is_boxed)


def _agree(first: Candidate, second: Candidate) -> bool:
    return first is second or (bool(first.code) and first.code == second.code)


def _as_the_destination(
    own: Candidate, chance: float, places: list[tuple[Candidate, float]]
) -> Decision:
    rivals = [(other, its) for other, its in places if not _agree(own, other)]
    unrivalled = math.prod(
        1 - its * _may_be_it(other) * logistic(_custom(other) - _custom(own))
        for other, its in rivals
    )
    others = [other for other, its in rivals if its > _TRUE]
    return Decision(own, chance * _may_be_it(own) * unrivalled, unrivalled, others)


def _may_be_it(candidate: Candidate) -> float:
    at, width = _ABOVE_ANY_DESTINATION
    return float(logistic((candidate.place[1] - at) / width))
