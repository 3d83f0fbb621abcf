"""Hold the readers' votes on one field."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields.confidence import voting
from inkmoment.fields.confidence.evidence import (
    CODE_TRAITS,
    code_evidence,
    code_traits,
    mark_evidence,
)
from inkmoment.fields.confidence.fitted import Confidence
from inkmoment.fields.rules import Rules
from inkmoment.fields.trials import Trial
from inkmoment.fields.written import Written


class Candidate(NamedTuple):
    """A code, its chance in all trials together, and the place of the trial that gives it most."""

    code: str
    chance: float
    trial: int


class Count(NamedTuple):
    """The `candidates`, likeliest first. Each chance is a weight divided by `total`."""

    candidates: list[Candidate]
    total: float

    @property
    def chance_of_no_number(self) -> float:
        return 1 / self.total


class Ballot:
    """`offsets` has a row for each trial, which is added to the confidence network's outputs.

    With None in its place, the lattice's own chances are used, and the network only weighs rules.
    """

    def __init__(
        self, trials: Sequence[Trial], offsets: Floats | None, rules: Rules, confidence: Confidence
    ) -> None:
        self.trials = trials
        self._evidence = code_evidence(trials, rules)
        terms = confidence.terms(self._evidence.features)
        if offsets is None:
            scales = [trial.lattice.log_scale if trial.lattice else 0 for trial in trials]
            self._terms = voting.plain_terms(terms, self._evidence.log_chances, scales)
        else:
            self._terms = terms + offsets

    def count(self, rules: Rules) -> Count:
        """Count the vote on the proposed codes, under the request's rules or under fewer."""
        codes = self._evidence.codes
        weights, unproposed = self._weights(codes, self._evidence.log_chances, rules)
        total = 1 + float(weights.sum() + unproposed.sum())
        return Count(_candidates(codes, weights / total), total)

    def further(self, count: Count, rules: Rules, wanted: int) -> list[Candidate]:
        """Return more candidates. They share the weight of the unproposed, and change no chance."""
        proposed = (code for trial in self.trials for code in trial.proposals(rules, wanted))
        if not (codes := [c for c in dict.fromkeys(proposed) if c not in self._evidence.codes]):
            return []
        log_chances = np.array([trial.log_chances(codes) for trial in self.trials])
        weights, unproposed = self._weights(codes, log_chances, rules)
        return _candidates(codes, weights * min(1, unproposed.sum() / weights.sum()) / count.total)

    def markings(self, candidate: Candidate) -> list[tuple[Written, float]]:
        """Return the ways in which a code may be marked, with their chances, likeliest first."""
        ways, log_chances, traits = mark_evidence(self.trials[candidate.trial], candidate.code)
        terms = self._terms[None, candidate.trial, voting.OF_MARKS]
        weights, unproposed = voting.weights(np, terms, log_chances[None], traits[None])
        chances = (weights[0] / (weights.sum() + unproposed[0])).tolist()
        return sorted(zip(ways, chances, strict=True), key=lambda pair: -pair[1])

    def odds_of_a_misfit(self, candidate: Candidate) -> float:
        """Return the weight of what breaks a rule of form, against the same if it kept it."""
        terms = self._terms[candidate.trial]
        fits, misfits = (terms[voting.OUTPUTS.index(name)] for name in CODE_TRAITS[:2])
        return float(np.exp(min(0, misfits - fits)))

    def _weights(
        self, codes: list[str], log_chances: Floats, rules: Rules
    ) -> tuple[Floats, Floats]:
        terms = self._terms[:, voting.OF_CODES]
        return voting.weights(np, terms, log_chances, code_traits(codes, rules)[None])


def _candidates(codes: list[str], chances: Floats) -> list[Candidate]:
    found = map(Candidate, codes, chances.sum(axis=0).tolist(), chances.argmax(axis=0).tolist())
    return sorted(found, key=lambda candidate: -candidate.chance)
