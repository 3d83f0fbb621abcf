"""Measure a model of characters on labelled samples."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.datasets.dataset import Dataset, Sample
from inkmoment.errors import DatasetError
from inkmoment.evaluation.measures import PROMISES, Evaluation, skipped_report
from inkmoment.model.model import Model, Rotation
from inkmoment.parallel import BLOCK, Progress, quietly, spread
from inkmoment.reading.decision import glyph_rejection, reported
from inkmoment.reading.options import DecisionOptions
from inkmoment.text import ascii_digits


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
            " For whole numbers or words, add --field or --text."
        )
    evaluation = evaluate(model, known, rotation, progress)
    unknown = Counter(sample.label for sample in samples if sample.label not in model.labels)
    left_out = {"unknown_labels": dict(unknown)} | skipped_report(dataset)
    return evaluation, evaluation.summary() | left_out
