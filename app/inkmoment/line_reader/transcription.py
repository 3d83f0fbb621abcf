"""What the line reader has made of one strip."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.classifiers.base import softmax
from inkmoment.line_reader import ctc, network
from inkmoment.line_reader.strip import FRAME_WIDTH, STRIP_HEIGHT, Band

_DIGITS = "0123456789"
_FIRST_DIGIT = network.TOKENS.index("0")
_WITHOUT_MARKS = str.maketrans("", "", network.MARKS + network.CROSS)
_FAINT = 1e-4  # A token with less chance than this at a step is not tried there.
_BEAM = 6
_SURELY = 0.9
# The network reads well while the writing is no further than this from its band: in digit heights
# up or down, and in the logarithm of its size.
_ASIDE, _RESIZED = 0.22, 0.3


@dataclass(frozen=True)
class Transcription:
    """The network's outputs for the strip that was cut along `band`.

    `logits` is (steps, outputs), for all of `scripts`. `contents` are the chances of what the strip
    shows, by the names of `network.contents_of`. `typed` is the log-odds that a number is typed.
    `writing` is where the network itself sees a number, if it sees one.
    """

    band: Band
    scripts: Sequence[str]
    logits: Floats
    contents: Mapping[str, float]
    typed: float
    writing: Band | None

    @property
    def chance_of_nothing(self) -> float:
        """The chance that nothing is written or typed, whatever else is printed there."""
        return self.contents[network.EMPTY] + self.contents[network.PRINT_ONLY]

    @property
    def chance_of_a_number(self) -> float:
        return 1 - sum(self.contents[name] for name in network.NO_NUMBER)

    @property
    def is_surely_a_number(self) -> bool:
        """Whether it is surely one, and surely of one family of scripts."""
        return any(
            p > _SURELY for name, p in self.contents.items() if name not in network.NO_NUMBER
        )

    @property
    def misplacement(self) -> float:
        """How far the writing lies off the band. Up to 1, the network reads it well."""
        band, writing = self.band, self.writing
        if writing is None:
            return 0
        ends = writing.x - writing.length / 2, writing.x + writing.length / 2
        aside = max(abs(writing.level_at(x) - band.level_at(x)) for x in ends) / band.digit_height
        return max(
            aside / _ASIDE, abs(math.log(writing.digit_height / band.digit_height)) / _RESIZED
        )

    def of_several_lines(self) -> "Transcription":
        """Return the same, for a strip that is known to be one of several lines."""
        contents = {name: float(name == network.SEVERAL_LINES) for name in self.contents}
        return replace(self, contents=contents)

    def in_script(self, script: str) -> "Transcript":
        logits = self.logits[:, network.outputs_of(self.scripts.index(script))]
        return Transcript(softmax(logits.astype(np.float64)), self.band)


@dataclass(frozen=True)
class Transcript:
    """The chances of `network.TOKENS` at each step of a strip, if it is in a given script."""

    chances: Floats
    band: Band

    def codes(self) -> list[str]:
        """Return the likeliest strings of digits, whatever marks stand among them."""
        found = ctc.prefix_beam_search(self._of_digits, " " + _DIGITS, _BEAM, _FAINT)
        return [code for code in found if code]

    def chances_of(self, codes: Sequence[str]) -> Floats:
        """Return the chance of each string of digits."""
        return ctc.forward(self._of_digits, [[1 + int(digit) for digit in code] for code in codes])

    def spellings(self, code: str) -> dict[str, float]:
        """Return the likeliest ways in which a code is written, with their marks and crosses.

        Their chances add up to 1, unless the code cannot be read here at all.
        """
        if self.chances[:, 1:_FIRST_DIGIT].sum() < _FAINT:
            return {code: 1}
        found = ctc.prefix_beam_search(
            ctc.without_idle_steps(self.chances),
            network.TOKENS,
            _BEAM,
            _FAINT,
            lambda prefix: code.startswith(prefix.translate(_WITHOUT_MARKS)),
        )
        whole = {text: p for text, p in found.items() if text.translate(_WITHOUT_MARKS) == code}
        total = sum(whole.values())
        return {text: chance / total for text, chance in whole.items()} if total else {}

    @property
    def unreadable(self) -> float:
        """The greatest chance, at any step, of a letter or a struck-out digit."""
        return float(self.chances[:, network.TOKENS.index(network.UNREADABLE)].max())

    @property
    def doubt_about_crosses(self) -> float:
        """How near a cross comes to an even chance at any step, from 0 up to 1."""
        chances = self.chances[:, network.TOKENS.index(network.CROSS)]
        nearby = np.convolve(chances, (1, 1, 1), "same").clip(0, 1)
        return float(2 * np.minimum(chances, 1 - nearby).max())

    @cached_property
    def placed_tokens(self) -> list[tuple[str, float, float]]:
        """The likeliest tokens from left to right, each with its x and y in the picture."""
        path = ctc.best_path(self.chances)
        across = (np.array([step for _, step in path]) + 0.5) * FRAME_WIDTH
        points = self.band.in_picture(across, np.full(len(path), STRIP_HEIGHT / 2)).tolist()
        return [
            (network.TOKENS[token], x, y) for (token, _), (x, y) in zip(path, points, strict=True)
        ]

    @cached_property
    def _of_digits(self) -> Floats:
        """The chances with every mark taken for a blank, and without the unreadable token."""
        silent = self.chances[:, :_FIRST_DIGIT].sum(axis=1, keepdims=True)
        return ctc.without_idle_steps(
            np.hstack([silent, self.chances[:, _FIRST_DIGIT : _FIRST_DIGIT + len(_DIGITS)]])
        )
