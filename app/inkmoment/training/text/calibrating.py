"""Calibrate a model of joined writing on lines that it did not learn from.

They are read with no list, and among lists of several lengths. Each is also read as if it were not
listed, which is the same search less its own entry.
"""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from inkmoment.arrays import Floats
from inkmoment.classifiers.calibration import ErrorCurve
from inkmoment.model.text.alphabet import shapes_of
from inkmoment.model.text.model import TextCalibration, TextModel
from inkmoment.training.text.examples import Example
from inkmoment.words.confidence import (
    FEWEST_CANDIDATES,
    Candidates,
    free_candidates,
    listed_candidates,
    unspaced,
)
from inkmoment.words.folding import Folding, folded
from inkmoment.words.lexicon import Lexicon

_LENGTHS = 20, 300, 3000, 20_000, 150_000
_UNLISTED = 20  # One word in so many is taken not to be listed.
_UNLISTED_AT_WORST = 6  # The thresholds allow for so many, since a short word has near neighbours.
_SIGNS = 1, 0, 0, 0, 0, 0, -1, -1, -1  # of the weights with a list: a worse fit may never gain
_PULL = 5.0  # towards the weights that were there, so that a few samples move them little
_DOUBT = 0.003  # the share of labels that are taken to be wrong


class _Trial(NamedTuple):
    candidates: Candidates
    truth: int  # its place among them; that after the last, for none of them
    weight: float = 1
    counts: bool = True  # in the error curve


def calibrate_text(
    model: TextModel, examples: Sequence[Example], vocabulary: Sequence[str]
) -> TextCalibration:
    """`vocabulary` fills the lists."""
    rng, before = random.Random(model.manifest.recipe.seed), model.manifest.calibration
    lines = [(model.chances(ink), text) for ink, text in examples if folded(text)]
    free = [_free_trial(model, *line) for line in lines]
    words = _enough_words([*vocabulary, *(text for _, text in lines)], rng)
    folding = Folding(model.alphabet)
    listed = {
        length: list(_listed_trials(folding, lines, words, length, rng))
        for length in _LENGTHS
        if length <= max(len(words), _LENGTHS[0])
    }
    free_weights = _fitted(free, before.free)
    weights = _fitted([trial for own in listed.values() for trial in own], before.listed, _SIGNS)
    return TextCalibration(
        free=free_weights,
        listed=weights,
        free_curve=_curve(free, free_weights),
        listed_curves={length: _curve(own, weights) for length, own in listed.items()},
    )


def _free_trial(model: TextModel, chances: Floats, text: str) -> _Trial:
    candidates = free_candidates(model, chances, FEWEST_CANDIDATES)
    shapes = [unspaced(shapes_of(own)) for own in (*candidates.texts, text)]
    return _Trial(candidates, shapes.index(shapes[-1]))


def _enough_words(texts: Sequence[str], rng: random.Random) -> list[str]:
    """The real ones first. Each of the rest is the start of one and the end of another."""
    words = {key: word for text in texts for word in text.split() if (key := folded(word))}
    real = list(words.values())
    rng.shuffle(real)
    made_up = {}
    for _ in range(2 * _LENGTHS[-1]):
        first, second = rng.choices(real, k=2)
        word = first[: rng.randint(2, 6)] + second[-rng.randint(2, 5) :]
        if (key := folded(word)) and key not in words:
            made_up[key] = word
    return real + list(made_up.values())


def _listed_trials(
    folding: Folding,
    lines: Sequence[tuple[Floats, str]],
    words: Sequence[str],
    length: int,
    rng: random.Random,
) -> Iterator[_Trial]:
    for start in range(0, len(lines), length // 2):
        group = lines[start : start + length // 2]
        others = rng.sample(words[: max(length, _LENGTHS[2])], min(length - len(group), len(words)))
        lexicon = Lexicon.of([*(text for _, text in group), *others])
        for place, (chances, text) in enumerate(group, start):
            found = listed_candidates(folding, chances, lexicon, FEWEST_CANDIDATES + 1)
            truth = [*map(folded, found.texts), folded(text)].index(folded(text))
            is_unlisted = place % _UNLISTED_AT_WORST == 0
            yield _Trial(found, truth, 1 - 1 / _UNLISTED, not is_unlisted)
            if truth < len(found.texts):
                texts = [own for i, own in enumerate(found.texts) if i != truth]
                found = Candidates(texts, np.delete(found.measures, truth, axis=0), [])
            yield _Trial(found, len(found.texts), 1 / _UNLISTED, is_unlisted)


def _fitted(
    trials: Sequence[_Trial], start: Sequence[float], signs: Sequence[int] = ()
) -> list[float]:
    """The weights that make the truths likeliest. Those with `signs` keep to them."""
    widest = max(len(own.candidates.measures) for own in trials)
    measures, absent = np.zeros((len(trials), widest, len(start))), np.zeros((len(trials), widest))
    for row, (candidates, *_) in enumerate(trials):
        measures[row, : len(candidates.measures)] = candidates.measures
        absent[row, len(candidates.measures) :] = -np.inf
    truths = np.arange(len(trials)), np.array([own.truth for own in trials])
    counted = np.array([own.weight for own in trials])

    def loss(weights: Floats) -> tuple[float, Floats]:
        shares = np.exp(log_softmax(measures @ weights + absent, axis=1))
        right, moved = shares[truths], weights - start
        excess = np.einsum("ij,ijk->ik", shares, measures) - measures[truths]
        slope = (counted * right / (right + _DOUBT)) @ excess + _PULL * moved
        return -counted @ np.log(right + _DOUBT) + _PULL * moved @ moved / 2, slope

    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in signs] or None
    weights: list[float] = (
        minimize(loss, np.array(start, float), jac=True, bounds=bounds).x.round(4).tolist()
    )
    return weights


def _curve(trials: Sequence[_Trial], weights: Sequence[float]) -> ErrorCurve:
    counted = [own for own in trials if own.counts and own.candidates.texts]
    shares = [own.candidates.shares(weights)[:-1] for own in counted]
    correct = [own.argmax() == trial.truth for own, trial in zip(shares, counted, strict=True)]
    return ErrorCurve.measure(np.array([own.max() for own in shares]), np.array(correct, bool))
