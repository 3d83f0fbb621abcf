"""Fold away what a hand does not show, and what people type in several ways, before matching."""

import unicodedata
from functools import cache

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.model.text.alphabet import BLANK, ILLEGIBLE, Alphabet, shapes_of

_ALIKE = {"ا": "آأإٱٲٳ", "و": "ؤ", "ي": "ىئےۓ", "ك": "ڪ", "ه": "ةۀۂۃہھە", "": "ء"}
_FOLDS = {variant: letter for letter, variants in _ALIKE.items() for variant in variants}


def folded(text: str) -> str:
    """Reduce a text to the letters that a reader can tell apart, in the order that they lie."""
    return "".join(map(_fold, shapes_of(text)))


@cache
def _fold(shape: str) -> str:
    if shape.isdecimal():
        return str(unicodedata.decimal(shape))
    return _FOLDS.get(shape, shape) if shape.isalpha() or shape == ILLEGIBLE else ""


class Folding:
    """Maps a model's outputs to the folded `letters`, of which the blank is the first."""

    def __init__(self, alphabet: Alphabet) -> None:
        folds = ["", *map(_fold, alphabet.shapes)]
        self.letters = sorted(set(folds))
        self.output_of = {letter: output for output, letter in enumerate(self.letters)}
        self._outputs = np.array([self.output_of[letter] for letter in folds])
        self._matrix = np.eye(len(self.letters))[self._outputs]

    def lacks(self, key: str) -> list[str]:
        """Give the letters of a folded text that the model cannot give."""
        return [letter for letter in key if letter not in self.output_of or letter == ILLEGIBLE]

    def __call__(self, chances: Floats) -> Floats:
        result: Floats = chances @ self._matrix
        shapes = chances.argmax(axis=1)
        letters = self._outputs[shapes]
        # Two shapes in a row that are now one letter may still be two, so a blank may part them.
        merged = np.flatnonzero(
            (np.diff(shapes) != 0) & (np.diff(letters) == 0) & (letters[1:] > 0)
        )
        if not merged.size:
            return result
        between = result[merged] / 2
        between[:, BLANK] += 0.5
        return np.insert(result, merged + 1, between, axis=0)
