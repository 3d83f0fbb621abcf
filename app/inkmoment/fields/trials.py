"""A field as one model reads it, one way up: by its lattice, and by the line reader."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields.lattice import Edge, Lattice
from inkmoment.fields.letters import letter_lattices
from inkmoment.fields.pattern import DIGITS, reads_digits, symbols_of
from inkmoment.fields.pieces import Piece
from inkmoment.fields.rules import Rules
from inkmoment.fields.scoring import Writing, digit_lattices
from inkmoment.fields.search import Search
from inkmoment.fields.sighting import Sighting
from inkmoment.line_reader.network import CROSS
from inkmoment.line_reader.transcription import Transcript
from inkmoment.reading.recognizer import Recognizer
from inkmoment.scripts import Script, script_of

_FAINTEST = 1e-7  # A code with less chance than this in a lattice is not looked for.
PROPOSED = 3  # how many codes a reader proposes without the rules, and how many by them
# With less chance than this, a lattice has not seen a code, and cannot say where its digits are.
_UNSEEN = 1e-5
_REPAIRED = 2  # how many of the line reader's codes are edited until they keep the rules


@dataclass(frozen=True)
class Trial:
    """A reader that has no say is None: the `lattice` if the separator left nothing legible, and
    the `transcript` if the model does without the line reader. Codes are as `pattern` has them."""

    recognizer: Recognizer
    sighting: Sighting
    lattice: Lattice | None
    transcript: Transcript | None
    script: Script | None
    _edges: dict[str, tuple[Edge, ...] | None] = field(default_factory=dict, init=False)

    @cached_property
    def symbols(self) -> list[str]:
        return symbols_of(self.recognizer.model)

    @property
    def is_of_digits(self) -> bool:
        return self.symbols[0] in DIGITS

    @property
    def is_boxed(self) -> bool:
        return bool(self.lattice and self.lattice.edges[0].cell)

    @cached_property
    def search(self) -> Search | None:
        return Search(self.lattice, self.symbols) if self.lattice else None

    @cached_property
    def by_lattice(self) -> list[str]:
        """The lattice's likeliest codes, whatever the rules."""
        found = self.search.codes(_FAINTEST, widest=PROPOSED) if self.search else ()
        self._edges.update(best := dict(islice(found, PROPOSED)))
        return list(best)

    @cached_property
    def by_line_reader(self) -> list[str]:
        return self.transcript.codes() if self.transcript else []

    def edges_of(self, code: str) -> tuple[Edge, ...] | None:
        """Return the lattice's edge for each character of a code, if it has seen that code."""
        if self.search and code not in self._edges:
            self._edges[code] = self.search.edges_of(code, _UNSEEN)
        return self._edges.get(code)

    def proposals(self, rules: Rules, count: int = PROPOSED) -> list[str]:
        """Return each reader's likeliest codes, and the likeliest that keep the rules."""
        codes = [*self.by_lattice, *self.by_line_reader[:count]]
        if self.search and (rules.restricts_codes or count > PROPOSED):
            may_begin = rules.directory.has_prefix if rules.directory is not None else None
            widest = None if may_begin or rules.check else count
            least = 100 * _FAINTEST if widest is None else _FAINTEST
            found = self.search.codes(least, rules.pattern, may_begin, widest)
            codes += islice((code for code, _ in found if not rules.broken_by(code)), count)
        if self.transcript and self.by_line_reader and rules.broken_by(self.by_line_reader[0]):
            codes += self._repaired(self.transcript, rules)[:count]
        return list(dict.fromkeys(codes))

    def log_chances(self, codes: Sequence[str]) -> Floats:
        """Return (codes, 2): by the lattice, and by the line reader. One with no say gives 0."""
        chances = np.ones((len(codes), 2))
        if self.search:
            chances[:, 0] = [self.search.chance_of(code) for code in codes]
        if self.transcript and codes:
            chances[:, 1] = self.transcript.chances_of(codes)
        return np.log(chances + 1e-20)

    def _repaired(self, transcript: Transcript, rules: Rules) -> list[str]:
        """Return the codes that keep the rules and are one edit from the line reader's best."""
        edited = (
            code[:place] + digit + code[place + cut :]
            for code in self.by_line_reader[:_REPAIRED]
            for digit, cut in [("", 1), *((digit, cut) for digit in DIGITS for cut in (0, 1))]
            if not rules.lengths or len(code) + len(digit) - cut in rules.lengths
            for place in range(len(code) + 1 - cut)
        )
        codes = [code for code in dict.fromkeys(edited) if not rules.broken_by(code)]
        return (
            [codes[place] for place in np.argsort(-transcript.chances_of(codes))] if codes else []
        )


def trials_by(
    recognizer: Recognizer,
    sightings: Sequence[Sighting],
    lengths: tuple[int, ...],
    script: Script | None,
) -> list[Trial]:
    """Return a trial of each sighting. The model reads all their pieces in a few batches.

    The line reader takes part if it is given a `script` to read.
    """
    model = recognizer.model
    transcripts = [
        seen.in_script(script.name) if script and seen else None
        for seen in (sighting.transcription for sighting in sightings)
    ]
    writings: dict[int, Writing] = {}
    for place, (sighting, transcript) in enumerate(zip(sightings, transcripts, strict=True)):
        if sighting.line and sighting.is_legible and (kept := uncrossed(sighting, transcript)):
            # A piece holds one model's answer, so each model gets pieces of its own.
            writings[place] = sighting.line, [replace(piece, shape=[]) for piece in kept]
    lines = list(writings.values())
    found = (
        digit_lattices(model, lines, lengths)
        if reads_digits(model)
        else letter_lattices(model, lines)
    )
    lattices = {
        place: lattice for place, lattice in zip(writings, found, strict=True) if lattice.edges
    }
    return [
        Trial(
            recognizer, sighting, lattices.get(place), transcript, script or script_of(model.labels)
        )
        for place, (sighting, transcript) in enumerate(zip(sightings, transcripts, strict=True))
    ]


def uncrossed(sighting: Sighting, transcript: Transcript | None) -> Sequence[Piece]:
    """Return the pieces, without those that the line reader takes for crosses in unused boxes."""
    tokens = transcript.placed_tokens if transcript else []
    if not any(token == CROSS for token, _, _ in tokens):
        return sighting.pieces
    across = sighting.in_view(np.array([piece.centre for piece in sighting.pieces]))[:, :1]
    nearest = np.abs(across - [x for _, x, _ in tokens]).argmin(axis=1)
    return [
        p for p, place in zip(sighting.pieces, nearest, strict=True) if tokens[place][0] != CROSS
    ]
