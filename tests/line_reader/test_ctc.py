"""The decoders, against a sum over every alignment of a few steps."""

from collections import defaultdict
from itertools import groupby, product

import numpy as np
import pytest

from inkmoment.line_reader import ctc

ALPHABET = " abc"


def by_enumeration(chances):
    found = defaultdict(float)
    for path in product(range(len(ALPHABET)), repeat=len(chances)):
        text = "".join(ALPHABET[token] for token, _ in groupby(path) if token)
        found[text] += chances[np.arange(len(path)), path].prod()
    return found


@pytest.mark.parametrize("seed", range(5))
def test_both_decoders_sum_over_all_alignments(seed):
    chances = np.random.default_rng(seed).dirichlet([0.5] * len(ALPHABET), 5)
    exact = by_enumeration(chances)
    strings = [[ALPHABET.index(token) for token in text] for text in exact]
    assert ctc.forward(chances, strings) == pytest.approx(list(exact.values()))
    searched = ctc.prefix_beam_search(chances, ALPHABET, 1000, 0)
    assert {text: searched[text] for text in exact} == pytest.approx(exact)


def test_dropping_idle_steps_keeps_a_repeated_token_apart():
    chances = np.eye(len(ALPHABET))[[0, 0, 1, 0, 0, 0, 1, 1, 0, 0]]
    assert len(kept := ctc.without_idle_steps(chances)) < len(chances)
    assert ctc.forward(kept, [[1, 1], [1]]).tolist() == [1, 0]
