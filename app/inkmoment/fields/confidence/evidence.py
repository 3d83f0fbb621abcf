"""Gather what the readers say about a field's codes, and about the marks in one code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.fields.check_digits import CHECKS
from inkmoment.fields.confidence.features import features_of
from inkmoment.fields.marks import lattice_marks, transcript_marks
from inkmoment.fields.pattern import ANYTHING
from inkmoment.fields.rules import Rules
from inkmoment.fields.trials import Trial
from inkmoment.fields.written import Written

# What may be true of a code. Each counts only in a request that has that rule.
CODE_TRAITS = "fits", "misfits", "listed", "unlisted", "passes_check", "fails_check"
# What may be true of one way to mark a code.
MARK_TRAITS = "breaks", "minus", "leading_mark", "minus_unlike_lattice"


class CodeEvidence(NamedTuple):
    codes: list[str]
    features: Floats  # (trials, features)
    log_chances: Floats  # (trials, codes, 2): by the lattice, and by the line reader
    traits: Floats  # (codes, CODE_TRAITS)


class MarkEvidence(NamedTuple):
    """Each of `ways` has another sign, or marks at other places."""

    ways: list[Written]
    log_chances: Floats  # (ways, 2)
    traits: Floats  # (ways, MARK_TRAITS)


def code_evidence(trials: Sequence[Trial], rules: Rules) -> CodeEvidence:
    """Have every reader of every trial score every code that any of them proposes."""
    codes = list(dict.fromkeys(code for trial in trials for code in trial.proposals(rules)))
    log_chances = np.array([trial.log_chances(codes) for trial in trials])
    features = [
        features_of(trial, codes, logs) for trial, logs in zip(trials, log_chances, strict=True)
    ]
    return CodeEvidence(codes, np.array(features), log_chances, code_traits(codes, rules))


def code_traits(codes: Sequence[str], rules: Rules) -> Floats:
    traits = np.zeros((len(codes), len(CODE_TRAITS)))
    for row, code in zip(traits, codes, strict=True):
        fits = rules.pattern.fits(code)
        if rules.pattern != ANYTHING:
            row[0 if fits else 1] = 1
        if rules.directory is not None and fits:
            row[2 if code in rules.directory else 3] = 1
        if rules.check and fits:
            row[4 if CHECKS[rules.check].passes(code) else 5] = 1
    return traits


def mark_evidence(trial: Trial, code: str) -> MarkEvidence:
    by_lattice, sees_minus = lattice_marks(trial, code)
    by_reader = transcript_marks(trial, code)
    # Where both readers have a marking, the line reader knows better which marks they are.
    ways = {way.marking: way for way in (Written(code), *by_lattice, *by_reader)}
    breaks_chance = {way.breaks: chance for way, chance in by_lattice.items()}
    marking_chance = {way.marking: chance for way, chance in by_reader.items()}
    chances = [
        (
            breaks_chance.get(tuple(filter(None, breaks)), 0) if by_lattice else 1,
            marking_chance.get((is_negative, breaks), 0) if by_reader else 1,
        )
        for is_negative, breaks in ways
    ]
    traits = [
        (len(breaks), is_negative, 0 in breaks, bool(by_lattice) and is_negative != sees_minus)
        for is_negative, breaks in ways
    ]
    return MarkEvidence(
        list(ways.values()), np.log(np.add(chances, 1e-20)), np.array(traits, float)
    )
