"""From the decoder's scores to chances of being right.

The candidates compete with one more answer, "none of these", in a softmax. Each answer's logit is
a weighted sum of a few measures, and a model's calibration holds the weights.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.classifiers.base import softmax
from inkmoment.model.text.alphabet import ILLEGIBLE
from inkmoment.model.text.model import TextModel
from inkmoment.words.decoder import best_path, decode_freely, decode_listed
from inkmoment.words.folding import Folding
from inkmoment.words.lexicon import Lexicon

FEWEST_CANDIDATES = 6  # that share the confidence, however few are shown
_LEAST_REST = 1e-6


class Candidates(NamedTuple):
    """Best first. `measures` has a row for each, and a last one for "none of these"."""

    texts: list[str]
    measures: Floats
    keys: list[int]  # in the lexicon, if there is one

    def shares(self, weights: Sequence[float]) -> Floats:
        shares: Floats = softmax((self.measures @ weights)[None])[0]
        return shares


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
    outputs = [0 if own == ILLEGIBLE else folding.output_of.get(own, 0) for own in lexicon.alphabet]
    found = decode_listed(chances, lexicon.trie, np.array(outputs), max(count, FEWEST_CANDIDATES))
    # An unlisted word fits as the best text of all does. But each entry of a long list is less
    # likely than one of a short list, and there are more long words than short ones.
    score, length = best_path(chances)
    haze = 1 - 3 * score / max(1, length)  # In an unclear hand, a poor fit says less.
    rows: list[tuple[float, ...]] = []
    for own in found:
        misfit, letters = max(0, -own.score), max(1, len(own.outputs))
        rows.append(
            (own.score, letters, 0, 0, 0, 0, math.sqrt(misfit), misfit / letters, misfit / haze)
        )
    rows.append((0, 0, 1, math.log(len(lexicon)), score, length, 0, 0, 0))
    keys = [own.key for own in found]
    return Candidates([lexicon.spelling(key) for key in keys], np.array(rows), keys)
