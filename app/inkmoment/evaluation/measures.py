"""Answers beside their labels, and the figures that come of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import bdtrc

from inkmoment.arrays import Bools, Floats
from inkmoment.datasets.dataset import Dataset, Sample
from inkmoment.reading.results import Rejection

PROMISES = (0.01, 0.005, 0.001)
_MOST_NAMED = 1000
# A promise is about an average. It is broken where chance alone would hardly give so many errors,
# and no longer vouched for where there are this many times too many.
_BY_CHANCE, _FAR_BEYOND = 0.05, 2

BROKEN_ADVICE = (
    "The promise is broken on this set: more of the reads are wrong than max_error allows. These"
    " scans differ from those that the model was calibrated on. Check the worst errors for wrong"
    " labels; then run 'inkmoment calibrate' on such scans, or adapt the model with 'inkmoment"
    " train --base'."
)


@dataclass
class Evaluation:
    """A place for each sample. One that could not be read at all has the answer "" and no ink."""

    samples: list[Sample]
    answers: list[str]
    confidences: Floats
    rejections: dict[float, Rejection | None]  # for each promise
    of_lines: bool = False  # fields, words or pages, whose labels are too many to list
    # A form's fields have their own, by name and promise.
    of_fields: dict[tuple[str, float], Rejection | None] = field(default_factory=dict)

    @property
    def correct(self) -> Bools:
        return np.array(
            [s.label == answer for s, answer in zip(self.samples, self.answers, strict=True)]
        )

    def confusions(self) -> Counter[tuple[str, str]]:
        return Counter(zip((sample.label for sample in self.samples), self.answers, strict=True))

    def summary(self) -> dict[str, Any]:
        pairs, given = self.confusions(), Counter(self.answers)
        counts = Counter(sample.label for sample in self.samples)
        wrong = [(pair, count) for pair, count in pairs.most_common() if pair[0] != pair[1]]
        return {
            "samples": len(self.samples),
            "accuracy": float(self.correct.mean()),
            "per_label": {
                label: {
                    "samples": count,
                    "recall": pairs[label, label] / count,
                    "precision": pairs[label, label] / given[label] if given[label] else None,
                }
                for label, count in sorted(counts.items())
                if not self.of_lines
            },
            "confusions": [
                {"label": label, "read_as": answer or None, "count": n}
                for (label, answer), n in wrong[:10]
            ],
            "read_rates": [self._under(promise) for promise in PROMISES],
        } | (self._of_lines() if self.of_lines else {})

    def _of_lines(self) -> dict[str, Any]:
        pairs = [(s.label, answer) for s, answer in zip(self.samples, self.answers, strict=True)]
        parts, correct = np.array([s.source for s in self.samples]), self.correct
        return {
            "word_error": _error_rate([(one.split(), other.split()) for one, other in pairs]),
            "character_error": _error_rate(pairs),
            "per_field": {
                part: {"samples": count, "accuracy": float(correct[parts == part].mean())}
                for part, count in Counter(parts.tolist()).items()
                if part
            },
        }

    def _under(self, max_error: float) -> dict[str, Any]:
        rejection = self.rejections[max_error] or Rejection(0, vouched=False)
        cluttered = [sample.doubt is not None for sample in self.samples]
        each = (self.of_fields.get((s.source, max_error)) or rejection for s in self.samples)
        read = self.confidences >= list(map(Rejection.needed, each, cluttered))
        read &= np.array(self.answers) != ""
        reads, errors = int(read.sum()), int((~self.correct[read]).sum())
        is_broken = bool(errors and bdtrc(errors - 1, reads, max_error) < _BY_CHANCE)
        is_beyond = errors > _FAR_BEYOND * max_error * reads
        deciding = (any(cluttered) and rejection.cluttered) or rejection
        return {
            "max_error": max_error,
            "read_rate": float(read.mean()),
            "error_rate": errors / reads if reads else None,
            "vouched": deciding.vouched and bool(reads) and not (is_broken or is_beyond),
            "broken": is_broken,
        }


def verdict(rate: dict[str, Any]) -> str:
    """Of one of a summary's `read_rates`: is it vouched for?"""
    return "no: broken on this set" if rate["broken"] else "yes" if rate["vouched"] else "no"


def _error_rate(pairs: Sequence[tuple[Sequence[str], Sequence[str]]]) -> float:
    """The edits that turn the answers into the truths, over the truths' length."""
    return sum(_edits(*pair) for pair in pairs) / max(1, sum(len(truth) for truth, _ in pairs))


def _edits(truth: Sequence[str], answer: Sequence[str]) -> int:
    row = list(range(len(answer) + 1))
    for done, one in enumerate(truth, 1):
        before, row[0] = row[0], done
        for i, other in enumerate(answer, 1):
            before, row[i] = row[i], min(row[i] + 1, row[i - 1] + 1, before + (one != other))
    return row[-1]


def pooled(parts: Sequence[Evaluation]) -> Evaluation:
    """Of models that share one calibration."""
    return Evaluation(
        [sample for part in parts for sample in part.samples],
        [answer for part in parts for answer in part.answers],
        np.concatenate([part.confidences for part in parts]),
        parts[0].rejections,
    )


def skipped_report(dataset: Dataset) -> dict[str, Any]:
    named = [
        {"file": entry.file, "reason": reason} for entry, reason in dataset.skipped[:_MOST_NAMED]
    ]
    return {"skipped_count": len(dataset.skipped), "skipped": named}
