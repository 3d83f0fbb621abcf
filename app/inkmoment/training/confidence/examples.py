"""Requests whose right answers are known, as evidence that a confidence can be fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from inkmoment.arrays import Bools, Floats
from inkmoment.fields.confidence import voting
from inkmoment.fields.confidence.evidence import (
    MARK_TRAITS,
    CodeEvidence,
    MarkEvidence,
    code_evidence,
    mark_evidence,
)
from inkmoment.fields.rules import Rules
from inkmoment.fields.trials import Trial
from inkmoment.fields.written import likeliest_meaning
from inkmoment.training.truths import Truth

_MOST_CODES, _MOST_WAYS = 16, 6
# Of wrong labels: the share that name any one rival, and the share that no reader proposes.
_A_RIVAL, _UNPROPOSED = 0.02, 0.7


@dataclass
class Example:
    """One request.

    `trial` is the place of the trial in the right script and way up, or None if there is no number
    to read. `marks` is the evidence on the true code, or on the likeliest if that was not proposed.
    `is_true_way` is None where the label says nothing about them. A request that names a `source`
    is an ordinary one, which may vouch for an error rate. A real `field` has its set and its file.
    """

    codes: CodeEvidence
    trial: int | None
    is_true_code: Bools
    keeps_rules: Bools
    marks: MarkEvidence | None
    is_true_way: Bools | None
    covers_marks: bool
    weight: float = 1
    source: str = ""
    field: tuple[str, str] | None = None

    @classmethod
    def of(
        cls, trials: Sequence[Trial], rules: Rules, truth: Truth | None, trial: int | None
    ) -> Self:
        trial, evidence = trial if truth else None, code_evidence(trials, rules)
        true_codes = truth.codes if truth and trial is not None else []
        likelihood = evidence.log_chances.sum(axis=2).max(axis=0)
        is_true = np.isin(evidence.codes, true_codes)
        kept = np.lexsort((-likelihood, ~is_true))[:_MOST_CODES]
        codes = [evidence.codes[place] for place in kept]
        evidence = CodeEvidence(
            codes,
            evidence.features,
            evidence.log_chances[:, kept].astype(np.float32),
            evidence.traits[kept].astype(np.float32),
        )
        marks = is_true_way = None
        if codes and trials[0].is_of_digits:
            marks = _likeliest(mark_evidence(trials[trial or 0], codes[0]))
            if (
                truth
                and codes[0] in true_codes
                and (truth.shows_marks or truth.shows_sign or truth.is_a_whole_number)
            ):
                is_true_way = np.array([truth.agrees_with_marks_of(way) for way in marks.ways])
        keeps_rules = np.array([not rules.broken_by(code) for code in codes], bool)
        return cls(
            evidence, trial, is_true[kept], keeps_rules, marks, is_true_way, rules.covers_marks
        )


def _likeliest(marks: MarkEvidence) -> MarkEvidence:
    kept = np.argsort(-marks.log_chances.clip(-8).sum(axis=1))[:_MOST_WAYS]
    return MarkEvidence(
        [marks.ways[place] for place in kept], marks.log_chances[kept], marks.traits[kept]
    )


class Vote(NamedTuple):
    """Rows of evidence, padded to one length. The masks are numbers, so that they multiply."""

    log_chances: Any  # (rows, candidates, 2)
    traits: Any  # (rows, candidates, traits)
    is_candidate: Any  # (rows, candidates)
    is_true: Any  # (rows, candidates)
    is_unproposed: Any  # (rows,): the truth is for this row, and is none of its candidates

    @classmethod
    def empty(cls, rows: int, candidates: int, traits: int) -> Self:
        shapes = (candidates, 2), (candidates, traits), (candidates,), (candidates,), ()
        return cls(*(np.zeros((rows, *shape)) for shape in shapes))

    def fill(self, row: int, log_chances: Floats, traits: Floats, is_true: Bools | None) -> None:
        count = len(log_chances)
        self.log_chances[row, :count], self.traits[row, :count] = log_chances, traits
        self.is_candidate[row, :count] = 1
        if is_true is not None:
            self.is_true[row, :count], self.is_unproposed[row] = is_true, not is_true.any()

    def weights(self, library: Any, terms: Any) -> tuple[Any, Any, Any]:
        """Return the weights of the candidates, and for each row those of the truth and of all."""
        weights, unproposed = voting.weights(library, terms, self.log_chances, self.traits)
        weights = weights * self.is_candidate
        right = (weights * self.is_true).sum(1) + unproposed * self.is_unproposed
        return weights, right, weights.sum(1) + unproposed


class Table(NamedTuple):
    """Many examples as arrays, of NumPy or of PyTorch.

    `features` and `codes` have a row for each trial, and `marks` one for each example. `rows` lists
    each example's trials, where `is_row` is 1.
    """

    features: Any
    codes: Vote
    marks: Vote
    rows: Any
    is_row: Any
    marks_row: Any
    has_no_number: Any
    weights: Any

    @classmethod
    def of(cls, examples: Sequence[Example]) -> Self:
        counts = np.array([len(example.codes.features) for example in examples])
        starts, is_row = counts.cumsum() - counts, np.arange(counts.max()) < counts[:, None]
        widest = max(1, *(len(example.codes.codes) for example in examples))
        codes = Vote.empty(counts.sum(), widest, examples[0].codes.traits.shape[1])
        marks = Vote.empty(len(examples), _MOST_WAYS, len(MARK_TRAITS))
        for place, (start, example) in enumerate(zip(starts, examples, strict=True)):
            for trial, log_chances in enumerate(example.codes.log_chances):
                is_true = example.is_true_code if trial == example.trial else None
                codes.fill(start + trial, log_chances, example.codes.traits, is_true)
            if example.marks:
                marks.fill(
                    place, example.marks.log_chances, example.marks.traits, example.is_true_way
                )
        return cls(
            np.vstack([example.codes.features for example in examples]),
            codes,
            marks,
            (starts[:, None] + np.arange(counts.max())) * is_row,
            is_row.astype(float),
            starts + [example.trial or 0 for example in examples],
            np.array([example.trial is None for example in examples], float),
            np.array([example.weight for example in examples], float),
        )

    def losses(self, library: Any, terms: Any, wrong_labels: float = 0) -> tuple[Any, Any]:
        """Return each example's negative log-likelihood: of its code, and of its marks.

        `terms` are the network's outputs, and `wrong_labels` the share of labels to doubt.
        """
        _, right, everything = self.codes.weights(library, terms[:, voting.OF_CODES])
        chances = (self._summed(right) + self.has_no_number) / (self._summed(everything) + 1)
        is_unproposed = self._summed(self.codes.is_unproposed)
        chances = chances + wrong_labels * (_A_RIVAL + (_UNPROPOSED - _A_RIVAL) * is_unproposed)
        _, right, everything = self.marks.weights(
            library, terms[self.marks_row][:, voting.OF_MARKS]
        )
        is_known = (self.marks.is_true.sum(1) + self.marks.is_unproposed).clip(0, 1)
        of_marks = right / everything + wrong_labels * _A_RIVAL
        return -library.log(chances + 1e-12), -is_known * library.log(of_marks + 1e-12)

    def chances(self, terms: Floats) -> tuple[Floats, Floats]:
        """Return the chances of each example's codes, and those of its ways to mark one."""
        weights, _, everything = self.codes.weights(np, terms[:, voting.OF_CODES])
        summed = (weights[self.rows] * self.is_row[..., None]).sum(axis=1)
        ways, _, all_ways = self.marks.weights(np, terms[self.marks_row][:, voting.OF_MARKS])
        return summed / (self._summed(everything) + 1)[:, None], ways / all_ways[:, None]

    def _summed(self, by_row: Any) -> Any:
        return (by_row[self.rows] * self.is_row).sum(1)


def outcomes(examples: Sequence[Example], table: Table, terms: Floats) -> tuple[Floats, Bools]:
    """Return the confidence of each example's best reading, and whether that is right.

    What breaks a rule is rejected at any threshold, so its confidence is given as 0.
    """
    confidences, is_right = np.zeros(len(examples)), np.zeros(len(examples), bool)
    for place, (example, codes, ways) in enumerate(
        zip(examples, *table.chances(terms), strict=True)
    ):
        if example.codes.codes and example.keeps_rules[best := codes.argmax()]:
            confidences[place], is_right[place] = codes[best], example.is_true_code[best]
            if example.marks and example.covers_marks:
                spellings, is_true = example.marks.ways, example.is_true_way
                chosen, chance = likeliest_meaning(spellings, ways[: len(spellings)].tolist())
                alike = [way.meaning == spellings[chosen].meaning for way in spellings]
                confidences[place] *= chance
                is_right[place] &= is_true is None or is_true[alike].any()
    return confidences, is_right
