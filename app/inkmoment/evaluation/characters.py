"""Measure a model on labelled samples."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inkmoment.arrays import Bools, Floats
from inkmoment.datasets.dataset import Dataset, Sample
from inkmoment.errors import DatasetError
from inkmoment.model.model import Model, Rotation
from inkmoment.parallel import BLOCK, Progress, quietly, spread
from inkmoment.reading.decision import glyph_rejection, reported
from inkmoment.reading.options import DecisionOptions
from inkmoment.reading.results import Rejection
from inkmoment.text import ascii_digits

PROMISES = (0.01, 0.005, 0.001)
_MOST_NAMED = 1000


@dataclass
class Evaluation:
    """A place for each sample. One that could not be read at all has the answer "" and no ink."""

    samples: list[Sample]
    answers: list[str]
    confidences: Floats
    rejections: dict[float, Rejection | None]  # for each promise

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
            },
            "confusions": [
                {"label": label, "read_as": answer or None, "count": n}
                for (label, answer), n in wrong[:10]
            ],
            "read_rates": [self._under(promise) for promise in PROMISES],
        }

    def _under(self, max_error: float) -> dict[str, Any]:
        rejection = self.rejections[max_error] or Rejection(0, vouched=False)
        cluttered = [sample.doubt is not None for sample in self.samples]
        read = self.confidences >= list(map(rejection.needed, cluttered))
        deciding = (any(cluttered) and rejection.cluttered) or rejection
        return {
            "max_error": max_error,
            "read_rate": float(read.mean()),
            "error_rate": float((~self.correct[read]).mean()) if read.any() else None,
            "vouched": deciding.vouched,
        }


def evaluate(
    model: Model,
    samples: Sequence[Sample],
    rotation: Rotation = "upright",
    progress: Progress = quietly,
) -> Evaluation:
    inked = [i for i, sample in enumerate(samples) if sample.ink.size]
    blocks = [inked[start : start + BLOCK] for start in range(0, len(inked), BLOCK)]
    answers, confidences = [""] * len(samples), np.zeros(len(samples))
    tasks = ((model, [samples[i] for i in block], rotation) for block in blocks)
    for done, (block, shares) in enumerate(
        zip(blocks, spread(_label_shares, tasks), strict=True), 1
    ):
        confidences[block] = reported(shares.max(axis=1))
        for i, best in zip(block, shares.argmax(axis=1), strict=True):
            answers[i] = model.labels[best]
        progress("evaluating", done / len(blocks))
    rejections = {
        promise: glyph_rejection(model, rotation, DecisionOptions.parse({"max_error": promise}))
        for promise in PROMISES
    }
    return Evaluation(list(samples), answers, confidences, rejections)


def pooled(parts: Sequence[Evaluation]) -> Evaluation:
    """Of models that share one calibration."""
    return Evaluation(
        [sample for part in parts for sample in part.samples],
        [answer for part in parts for answer in part.answers],
        np.concatenate([part.confidences for part in parts]),
        parts[0].rejections,
    )


def _label_shares(model: Model, samples: list[Sample], rotation: Rotation) -> Floats:
    return model.believe(
        [s.ink for s in samples], rotation, doubts=[s.doubt for s in samples]
    ).labels


def in_model_labels(model: Model, samples: Sequence[Sample]) -> list[Sample]:
    """Spell labels as the model does: digits in its script, letters folded as in training."""
    spelling = {
        old: new
        for source in model.manifest.recipe.sources
        for old, new in source.relabel.items()
        if source.calibrate or not old.isdecimal()  # Digits borrowed from another script stay its.
    }
    for label in {sample.label for sample in samples}:
        if label.isascii() and (number := ascii_digits(label)) and number in model.ascii:
            spelling[label] = model.labels[model.ascii.index(number)]
    spelling = {old: new for old, new in spelling.items() if old not in model.labels}
    return [replace(s, label=spelling[s.label]) if s.label in spelling else s for s in samples]


def evaluate_dataset(
    model: Model, dataset: Dataset, rotation: Rotation = "upright", progress: Progress = quietly
) -> tuple[Evaluation, dict[str, Any]]:
    """Blank and unreadable images count as wrong. Labels that the model lacks are left out."""
    unread = [
        Sample(np.empty((0, 0), np.uint8), entry.label, entry.file) for entry, _ in dataset.skipped
    ]
    samples = in_model_labels(model, dataset.samples + unread)
    known = [sample for sample in samples if sample.label in model.labels]
    if not known:
        raise DatasetError(
            f"The model has none of the data set's labels, such as {samples[0].label[:40]!r}."
        )
    evaluation = evaluate(model, known, rotation, progress)
    unknown = Counter(sample.label for sample in samples if sample.label not in model.labels)
    left_out = {"unknown_labels": dict(unknown)} | skipped_report(dataset)
    return evaluation, evaluation.summary() | left_out


def skipped_report(dataset: Dataset) -> dict[str, Any]:
    named = [
        {"file": entry.file, "reason": reason} for entry, reason in dataset.skipped[:_MOST_NAMED]
    ]
    return {"skipped_count": len(dataset.skipped), "skipped": named}
