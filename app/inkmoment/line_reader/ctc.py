"""Decode the line reader's chances, by connectionist temporal classification (Graves et al., 2006).

`chances` is always (steps, tokens), with CTC's blank in column 0.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from heapq import nlargest

import numpy as np

from inkmoment.arrays import Floats

_SURELY_BLANK = 1e-6


def without_idle_steps(chances: Floats) -> Floats:
    """Keep only the first step of each run that is surely blank. The others change nothing."""
    is_idle = chances[:, 0] > 1 - _SURELY_BLANK
    is_idle[1:] &= is_idle[:-1]
    is_idle[0] = False
    return chances[~is_idle]


def best_path(chances: Floats) -> list[tuple[int, float]]:
    """Return the likeliest token of each run of steps, with the step on which it is centred."""
    tokens = chances.argmax(axis=1)
    starts = np.flatnonzero(np.diff(tokens, prepend=-1))
    runs = zip(
        tokens[starts].tolist(), starts.tolist(), [*starts[1:].tolist(), len(tokens)], strict=True
    )
    return [(token, (start + stop - 1) / 2) for token, start, stop in runs if token]


def prefix_beam_search(
    chances: Floats,
    alphabet: str,
    width: int,
    least: float,
    may_begin: Callable[[str], bool] | None = None,
) -> dict[str, float]:
    """Return up to `width` likely strings with their chances, likeliest first.

    `alphabet` has a character for each column. A token with less than the `least` chance at a step
    is not tried there, and a prefix that `may_begin` refuses is dropped.
    """
    # Each prefix's chance of ending in a blank, and of ending in its last token.
    beam: dict[str, list[float]] = {"": [1.0, 0.0]}
    for row in chances.tolist():
        likely = [pair for pair in zip(alphabet[1:], row[1:], strict=True) if pair[1] > least]
        grown: defaultdict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for prefix, (after_blank, after_token) in beam.items():
            either = after_blank + after_token
            grown[prefix][0] += either * row[0]
            for token, chance in likely:
                is_repeat = prefix.endswith(token)
                if is_repeat:
                    grown[prefix][1] += after_token * chance
                longer = (after_blank if is_repeat else either) * chance
                if longer > least * least and (may_begin is None or may_begin(prefix + token)):
                    grown[prefix + token][1] += longer
        beam = dict(nlargest(width, grown.items(), key=_total)) if len(grown) > width else grown
    return {prefix: sum(parts) for prefix, parts in sorted(beam.items(), key=_total, reverse=True)}


def _total(item: tuple[str, list[float]]) -> float:
    return item[1][0] + item[1][1]


def forward(chances: Floats, strings: Sequence[Sequence[int]]) -> Floats:
    """Return the chance of each string of columns, summed over all of its alignments."""
    lengths = np.array([len(string) for string in strings])
    # The states are a blank, then each token with a blank after it.
    columns = np.zeros((len(strings), 2 * lengths.max() + 1), int)
    for row, string in zip(columns, strings, strict=True):
        row[1 : 2 * len(string) : 2] = string
    may_skip = np.zeros(columns.shape)
    may_skip[:, 2:] = columns[:, 2:] != columns[:, :-2]
    reached = np.zeros(
        (len(strings), columns.shape[1] + 2)
    )  # after two states that are never reached
    reached[:, 2] = 1
    here, before, two_before = reached[:, 2:], reached[:, 1:-1], reached[:, :-2]
    for emitted in chances[:, columns]:
        np.multiply(here + before + may_skip * two_before, emitted, out=here)
    rows = np.arange(len(strings))
    return np.asarray(here[rows, 2 * lengths] + before[rows, 2 * lengths])
