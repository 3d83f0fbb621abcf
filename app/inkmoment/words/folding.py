"""What matching overlooks: whatever a hand does not show, or people type in several ways."""

import unicodedata
from functools import cache

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.model.text.alphabet import BLANK, ILLEGIBLE, Alphabet, shapes_of

_ALIKE = {"ا": "آأإٱٲٳ", "و": "ؤ", "ي": "ىئ", "ه": "ةۀۂۃہھە", "": "ء"}
_FOLDS = {variant: letter for letter, variants in _ALIKE.items() for variant in variants}


def folded(text: str) -> str:
    """Texts that give the same are one to a reader. It is in the order that the pen meets."""
    return "".join(map(_fold, shapes_of(text)))


@cache
def _fold(shape: str) -> str:
    if shape.isdecimal():
        return str(unicodedata.decimal(shape))
    return _FOLDS.get(shape, shape) if shape.isalpha() or shape == ILLEGIBLE else ""


class Folding:
    """A model's outputs as folded `letters`, with the blank first."""

    def __init__(self, alphabet: Alphabet) -> None:
        folds = ["", *map(_fold, alphabet.shapes)]
        self.letters = sorted(set(folds))
        self.output_of = {letter: output for output, letter in enumerate(self.letters)}
        self._outputs = np.array([self.output_of[letter] for letter in folds])
        self._matrix = np.eye(len(self.letters))[self._outputs]

    def lacks(self, key: str) -> list[str]:
        """The letters of a folded text that the model cannot give."""
        return [own for own in key if own not in self.output_of or own == ILLEGIBLE]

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
