"""Teach a small first network a model's own answers, and find from what margin it may give them."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from inkmoment.arrays import Floats, Pixels
from inkmoment.classifiers.base import softmax
from inkmoment.classifiers.mlp import MLP
from inkmoment.datasets.dataset import Sample
from inkmoment.model.file import as_stored
from inkmoment.model.model import Model
from inkmoment.model.recipe import Triage
from inkmoment.model.triage import LEAST_MARGIN, FirstNetwork, coarse_moments, margins
from inkmoment.parallel import Progress, quietly
from inkmoment.training.augmentation import Augmenter

_ECHOES = 5
_UNSEEN_EVERY = 10  # One sample in so many is kept from it, to choose the margin on.
_TRIALS, _MOST_COPIES = 40_000, 40  # varied copies of those: in all, and of each
_DISAGREEMENTS = 1e-4  # the share of the copies that it may answer otherwise than the model


def with_first_network(
    model: Model, samples: Sequence[Sample], progress: Progress = quietly
) -> Model:
    """The model, with the first network that its recipe's `triage` describes."""
    recipe, outputs = model.manifest.recipe, model.upright_outputs
    triage = cast(Triage, recipe.triage)
    # It reads clean, upright images alone.
    clean = [own for own in samples if own.doubt is None] or list(samples)
    gentle = recipe.changed(training={"on_paper": 0, "turned": 0, "settling": 1, "echoes": _ECHOES})
    manifest = model.manifest.model_copy(update={"recipe": gentle})
    augmenter_of = partial(Augmenter, manifest=manifest, encoder=partial(_rows, model, triage))
    unseen = clean[::_UNSEEN_EVERY]
    augmenter = augmenter_of([s for i, s in enumerate(clean) if i % _UNSEEN_EVERY])
    network = MLP(triage.hidden, rate=0.003, decay=0.02, smoothing=0, dropout=0)
    network.fit_stream(
        (
            (own[:, outputs:], softmax(own[:, :outputs]))
            for own, _ in augmenter.echoed(triage.epochs)
        ),
        augmenter.count(triage.epochs),
        outputs,
        progress=lambda done: progress("fitting the first network", done),
    )
    copies = min(_MOST_COPIES, 1 + _TRIALS // len(unseen))
    trials = np.vstack([own for own, _ in augmenter_of(unseen).varied(copies)])
    least = _least_margin(network.scores(trials[:, outputs:]), trials[:, :outputs])
    model.first = FirstNetwork(triage, network.arrays_ | {LEAST_MARGIN: np.array([least])})
    return as_stored(model)


def _rows(model: Model, triage: Triage, inks: Sequence[Pixels]) -> Floats:
    """The model's scores, and then the first network's inputs."""
    glyphs = model.encoder.glyphs(inks)
    scores = model.classifier.scores(model.encoder.features(glyphs))[:, : model.upright_outputs]
    return np.hstack([scores, coarse_moments(glyphs, triage.order)])


def _least_margin(scores: Floats, wanted: Floats) -> float:
    """Where it never disagrees, the trials say nothing of their narrowest margins."""
    own = margins(scores)
    disputed = np.sort(own[scores.argmax(axis=1) != wanted.argmax(axis=1)])[::-1]
    allowed = int(_DISAGREEMENTS * len(scores))
    return float(max([np.quantile(own, 0.02), *disputed[allowed : allowed + 1]]))
