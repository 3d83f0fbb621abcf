"""Fit a recipe's classifier to samples."""

from collections.abc import Sequence

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.classifiers.base import cluster_means
from inkmoment.classifiers.mlp import MLP
from inkmoment.datasets.dataset import Sample
from inkmoment.model.file import as_stored
from inkmoment.model.manifest import Manifest
from inkmoment.model.model import Model
from inkmoment.model.recipe import Form, Recipe
from inkmoment.parallel import Progress, quietly
from inkmoment.training.augmentation import Augmenter, encode

_REHEARSAL_MEANS = 500  # in all; about half a megabyte
_REHEARSAL_MEMBERS = 8  # samples to a mean, so that none gives a sample away


def classes_of(samples: Sequence[Sample]) -> list[tuple[str, Form | None]]:
    pairs = {(sample.label, sample.form) for sample in samples if sample.label}
    return sorted(pairs, key=lambda pair: (pair[0], pair[1] or ""))


def fit_model(recipe: Recipe, samples: Sequence[Sample], progress: Progress = quietly) -> Model:
    """An uncalibrated model, exactly as it will be once stored."""
    manifest = Manifest(recipe=recipe, classes=classes_of(samples))
    augmenter, classifier = Augmenter(samples, manifest), recipe.make_classifier()
    model = Model(manifest, classifier)
    if isinstance(classifier, MLP):
        epochs = classifier.epochs
        classifier.fit_stream(
            augmenter.echoed(epochs),
            augmenter.count(epochs),
            manifest.outputs,
            progress=lambda done: progress("fitting", done),
        )
        model.rehearsal = rehearsal_means(model, samples)
    else:
        progress("fitting", 0)
        copies = recipe.training.copies
        blocks = [(augmenter.plain(), augmenter.classes)]
        if copies or manifest.outputs > len(manifest.classes):
            blocks += augmenter.varied(max(1, copies), extras_only=not copies)
        features, classes = (np.concatenate(arrays) for arrays in zip(*blocks, strict=True))
        blocks.clear()
        progress("fitting", 0.5)
        classifier.fit(features, classes)
    progress("fitting", 1)
    return as_stored(model)


def rehearsal_means(model: Model, samples: Sequence[Sample]) -> Floats:
    """Typical feature vectors of each class, by which an adapted model remembers this one."""
    rng = np.random.default_rng(model.manifest.recipe.seed)
    samples = [sample for sample in samples if sample.label]
    some = [samples[i] for i in rng.permutation(len(samples))[: 30 * _REHEARSAL_MEANS]]
    number_of = {pair: number for number, pair in enumerate(model.manifest.classes)}
    classes = np.array([number_of[sample.label, sample.form] for sample in some])
    features = encode(model.encoder, [sample.ink for sample in some])
    most = max(1, _REHEARSAL_MEANS // len(number_of))
    return cluster_means(features, classes, most, model.manifest.recipe.seed, _REHEARSAL_MEMBERS)[0]
