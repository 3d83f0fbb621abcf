"""Turn the decoder's scores into chances of being right.

The candidates compete with one more answer, "none of these", in a softmax. Each answer's logit is
a weighted sum of a few measures, and a model's calibration holds the weights.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.classifiers.base import softmax
from inkmoment.model.text.alphabet import BLANK, ILLEGIBLE
from inkmoment.model.text.model import TextModel
from inkmoment.words.decoder import best_path, decode_freely, decode_listed
from inkmoment.words.folding import Folding
from inkmoment.words.lexicon import Lexicon

FEWEST_CANDIDATES = 6  # that share the confidence, however many are shown
MOST_CANDIDATES = 50
_LEAST_REST = 1e-6


class Candidates(NamedTuple):
    """The texts are best first. `measures` has a row for each, and then for "none of these"."""

    texts: list[str]
    measures: Floats
    keys: list[int]  # in the lexicon, if there is one

    def shares(self, weights: Sequence[float]) -> Floats:
        shares: Floats = softmax((self.measures @ weights)[None])[0]
        return shares


def runners_up(
    shown: Candidates, shares: Floats, wider: Candidates, weights: Sequence[float]
) -> list[tuple[str, float]]:
    """Give the further texts of a `wider` search, best first, each with its chance.

    They divide the share that `shown` left for "none of these", and rank below all of `shown`. So
    asking for more alternatives changes neither the answer nor its confidence.
    """
    known = set(map(unspaced, shown.texts))
    places = [place for place, text in enumerate(wider.texts) if unspaced(text) not in known]
    rest = Candidates([wider.texts[place] for place in places], wider.measures[[*places, -1]], [])
    chances = np.minimum(shares[-1] * rest.shares(weights)[:-1], shares[:-1].min(initial=1))
    return sorted(zip(rest.texts, chances.tolist(), strict=True), key=lambda pair: -pair[1])


def unspaced(text: str) -> str:
    """Hands do not show where a space is, so a transcription is right whatever its spaces."""
    return text.replace(" ", "").replace("\u200c", "")


def free_candidates(model: TextModel, chances: Floats, count: int) -> Candidates:
    spellings: dict[str, str] = {}
    sums: dict[str, float] = {}
    for score, outputs, _ in decode_freely(chances, 2 * max(count, FEWEST_CANDIDATES)):
        if key := unspaced(text := model.alphabet.decode(outputs)):
            spellings.setdefault(key, text)
            sums[key] = float(np.logaddexp(sums.get(key, -np.inf), score))
    order = sorted(sums, key=sums.__getitem__, reverse=True)
    rest = max(_LEAST_REST, 1 - sum(map(math.exp, sums.values())))
    length = len(order[0]) if order else 0
    rows = [*((sums[key], 0, 0, 0) for key in order), (math.log(rest), 1, length, math.log(rest))]
    return Candidates([spellings[key] for key in order], np.array(rows), [])


def listed_candidates(
    folding: Folding, chances: Floats, lexicon: Lexicon, count: int
) -> Candidates:
    chances = folding(chances)
    outputs = [
        BLANK if letter == ILLEGIBLE else folding.output_of.get(letter, BLANK)
        for letter in lexicon.alphabet
    ]
    found = decode_listed(chances, lexicon.trie, np.array(outputs), max(count, FEWEST_CANDIDATES))
    # An unlisted word fits as the best text of all does. But each entry of a long list is less
    # likely than one of a short list, and there are more long words than short ones.
    score, length = best_path(chances)
    untidiness = 1 - 3 * score / max(1, length)  # In an unclear hand, a poor fit says less.
    rows: list[tuple[float, ...]] = []
    for entry in found:
        misfit, letters = max(0, -entry.score), max(1, len(entry.outputs))
        misfits = math.sqrt(misfit), misfit / letters, misfit / untidiness
        rows.append((entry.score, letters, 0, 0, 0, 0, *misfits))
    rows.append((0, 0, 1, math.log(len(lexicon)), score, length, 0, 0, 0))
    keys = [entry.key for entry in found]
    return Candidates([lexicon.spelling(key) for key in keys], np.array(rows), keys)
