"""Go on training a model on an operator's own samples, without its forgetting what it knew."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers.base import softmax
from inkmoment.classifiers.estimators import MLP
from inkmoment.classifiers.mlp import Lesson
from inkmoment.datasets.dataset import Sample
from inkmoment.errors import RecipeError
from inkmoment.model.file import as_stored
from inkmoment.model.manifest import Manifest
from inkmoment.model.model import Model
from inkmoment.model.recipe import Recipe
from inkmoment.parallel import Progress
from inkmoment.training.augmentation import Augmenter, encode
from inkmoment.training.defaults import epochs_for, holdout_share, on_paper_share
from inkmoment.training.fitting import classes_of, rehearsal_means

_RATE = 0.0007  # a third of the rate that a new network takes
_DROPOUT = 0.3  # A few hundred images are soon learnt by heart.


def check_adaptable(base: Model) -> None:
    if base.rehearsal is None:
        kind = base.manifest.recipe.classifier.kind
        raise RecipeError(
            f"Only a model with the mlp classifier can be a base, and this one has {kind}."
        )


def adapting_recipe(base: Model, count: int) -> Recipe:
    recipe = base.manifest.recipe
    return recipe.changed(
        triage=None,
        classifier={
            "epochs": epochs_for(count),
            "rate": _RATE,
            "decay": 0,
            "dropout": _DROPOUT,
            "batch": 128,
        },
        training={
            "holdout": holdout_share(count),
            "refit": False,
            "folds": 0,
            "echoes": 0,
            "on_paper": on_paper_share(count),
        },
    )


def adapt_model(
    base: Model, recipe: Recipe, samples: Sequence[Sample], progress: Progress
) -> Model:
    samples = _in_known_forms(base, samples)
    added = [pair for pair in classes_of(samples) if pair not in base.manifest.classes]
    manifest = Manifest(recipe=recipe, classes=base.manifest.classes + added)
    places = [len(base.manifest.classes)] * len(added)  # New outputs go before the special ones.
    start, last = dict(base.classifier.arrays_), len(cast(MLP, base.classifier).hidden)
    start[f"weights_{last}"] = np.insert(start[f"weights_{last}"], places, 0, axis=1)
    start[f"biases_{last}"] = np.insert(start[f"biases_{last}"], places, 0)

    classifier = cast(MLP, recipe.make_classifier())
    if added:
        classifier.set_params(rate=2 * _RATE)
    augmenter = Augmenter(samples, manifest)
    stream = _with_rehearsal(augmenter.echoed(classifier.epochs), base, places, recipe.seed)
    total = 2 * augmenter.count(classifier.epochs)
    classifier.fit_stream(
        stream, total, manifest.outputs, start, lambda done: progress("fitting", done)
    )
    model = Model(manifest, classifier, base.rehearsal)
    if base.rehearsal is not None:
        model.rehearsal = np.vstack([base.rehearsal, rehearsal_means(model, samples)])
    return as_stored(model)


def _in_known_forms(base: Model, samples: Sequence[Sample]) -> list[Sample]:
    """Give a sample of a known label, in a form that the base lacks, the base's likeliest form."""
    samples = list(samples)
    known = set(base.manifest.classes)
    unsure = [
        i
        for i, s in enumerate(samples)
        if s.label in base.labels and (s.label, s.form) not in known
    ]
    if unsure:
        scores = base.classifier.scores(encode(base.encoder, [samples[i].ink for i in unsure]))
        for i, shares in zip(unsure, softmax(scores[:, : len(known)]), strict=True):
            samples[i] = replace(
                samples[i], form=base.form(shares, base.labels.index(samples[i].label))
            )
    return samples


def _with_rehearsal(
    blocks: Iterator[tuple[Floats, Ints]], base: Model, places: list[int], seed: int
) -> Iterator[Lesson]:
    """Beside each new sample, one like the base's own, with the answer that the base gives it.

    The base's samples are gone. Its cluster means stand in, varied as much as the new samples are.
    """
    rng, means = np.random.default_rng(seed), np.asarray(base.rehearsal, np.float32)
    for features, classes in blocks:
        by_class = np.argsort(classes, kind="stable")
        variation = (features[by_class] - features[np.roll(by_class, 1)]) * rng.uniform(
            0, 0.7, (len(classes), 1)
        )
        recalled = (means[rng.integers(len(means), size=len(classes))] + variation).astype(
            np.float32
        )
        answers = np.insert(softmax(base.classifier.scores(recalled)), places, 0, axis=1)
        order = rng.permutation(2 * len(classes))
        yield (
            np.vstack([features, recalled])[order],
            np.vstack([np.eye(answers.shape[1])[classes], answers])[order],
        )
