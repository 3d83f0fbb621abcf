"""Find the likeliest texts for a line's chances, by CTC's forward sum over all alignments.

This is the prefix search of Graves et al. (2006), with a beam. It advances a letter at a time, and
ranks each prefix by the chance that the line begins so.
No text can be likelier than its prefixes, and the cost hardly depends on the length of a list.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Floats, Ints
from inkmoment.model.text.alphabet import BLANK
from inkmoment.pacing import checkpoint
from inkmoment.words.trie import Trie

_BEAM_IN_A_LIST, _FREE_BEAM = 64, 10


class Hypothesis(NamedTuple):
    score: float  # the log of its chance
    outputs: list[int]
    key: int  # its number in the trie, if there is one


class _Steps(NamedTuple):
    """The ways on from a beam: from which of its places, by which output, to which node."""

    parents: Ints
    outputs: Ints
    nodes: Ints


def decode_freely(chances: Floats, count: int) -> list[Hypothesis]:
    """Find the `count` likeliest texts of all, best first. `chances` is (frames, outputs)."""
    others = chances.shape[1] - 1

    def steps(nodes: Ints) -> _Steps:
        parents, outputs = np.divmod(np.arange(len(nodes) * others), others)
        return _Steps(parents, outputs + 1, outputs)

    return _search(chances, steps, np.zeros_like, count, max(count, _FREE_BEAM))


def decode_listed(chances: Floats, trie: Trie, output_of: Ints, count: int) -> list[Hypothesis]:
    """Find the likeliest keys. `output_of` maps the trie's letters to outputs, or to the blank."""

    def steps(nodes: Ints) -> _Steps:
        children, parents = trie.children(nodes)
        outputs = output_of[trie.letters[children]]
        known = outputs != BLANK
        return _Steps(parents[known], outputs[known], children[known])

    return _search(chances, steps, trie.ends.take, count, _BEAM_IN_A_LIST)


def best_path(chances: Floats) -> tuple[float, int]:
    """Estimate the score of the likeliest text of all, and its length."""
    outputs = chances.argmax(axis=1)
    length = np.count_nonzero(outputs[np.diff(outputs, prepend=BLANK) != 0])
    # Beside a letter, the blank would mostly have given the same text.
    either = chances.max(axis=1) + chances[:, BLANK] * (outputs != BLANK)
    return float(np.log(either).sum()), int(length)


def _search(
    chances: Floats,
    steps: Callable[[Ints], _Steps],
    key_at: Callable[[Ints], Ints],
    count: int,
    beam: int,
) -> list[Hypothesis]:
    # `held[output, t]`: the log chance that each of the first t frames shows that output.
    held = np.zeros((chances.shape[1], len(chances) + 1))
    np.log(chances.T).cumsum(axis=1, out=held[:, 1:])
    # For each prefix and t, the log chance that t frames show it: in all, and ending on a blank.
    total = blank = held[None, BLANK]
    nodes, last, paths = np.zeros(1, np.int64), np.array([BLANK]), np.zeros((1, 0), np.int64)
    found: list[Hypothesis] = []
    least = -np.inf
    for _ in range(len(chances)):
        checkpoint()
        parents, outputs, nodes = steps(nodes)
        peaks = total.max(axis=1, keepdims=True)
        onward = np.exp(total[:, :-1] - peaks) @ chances
        doubled = np.exp(blank[:, :-1] - peaks) * chances.T[last]  # A blank must part the two.
        onward[np.arange(len(last)), last] = doubled.sum(axis=1)
        with np.errstate(divide="ignore"):
            bounds = (np.log(onward) + peaks)[parents, outputs]
        kept = np.flatnonzero(bounds > least)
        if not kept.size:
            break
        if len(kept) > beam:
            kept = kept[bounds[kept].argpartition(-beam)[-beam:]]
        parents, outputs, nodes = parents[kept], outputs[kept], nodes[kept]
        ready = np.where((outputs == last[parents])[:, None], blank[parents], total[parents])
        letter = _forward_in_state(ready, held[outputs])
        blank = _forward_in_state(letter, held[None, BLANK])
        total, last = np.logaddexp(letter, blank), outputs
        paths = np.column_stack([paths[parents], outputs])
        keys = key_at(nodes)
        for place in np.flatnonzero((keys >= 0) & (total[:, -1] > least)).tolist():
            found.append(Hypothesis(total.item(place, -1), paths[place].tolist(), keys.item(place)))
        found = sorted(found, reverse=True)[:count]
        if len(found) == count:
            least = found[-1].score
    return found


def _forward_in_state(ready: Floats, held: Floats) -> Floats:
    """Give the log chance of entering an output after being `ready`, and holding it until t."""
    result = np.full(ready.shape, -np.inf)
    np.logaddexp.accumulate(ready[:, :-1] - held[:, :-1], axis=1, out=result[:, 1:])
    result += held
    return result
