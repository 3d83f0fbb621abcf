"""Train the line reader in two stages: a long one on drawn scenes, and one that adds real fields.

Real fields are few, so they come last. The short stage can then be run again without some of them,
and that gives readers that have never seen the fields on which a confidence is fitted.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path

from inkmoment.arrays import Floats
from inkmoment.networks.trainer import Schedule, fit, in_background, steps_done
from inkmoment.networks.weights import Weights
from inkmoment.scripts import SCRIPTS
from inkmoment.synthesis.lines.scenes import LineScenes
from inkmoment.synthesis.lines.writers import Samples
from inkmoment.synthesis.scenes.handwriting import Handwriting
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.training.line_reader.batches import Example, batches
from inkmoment.training.line_reader.fitting import losses, new_network

_RATE, _BIAS_RATE = 0.013, 0.0025
_HANDOVER = 0.25  # the share of those rates at which the second stage takes over
_BATCHES_PER_STEP = 4
_EASY_STEPS = 100
_REAL_SHARE = 0.25


class Stages:
    """Each stage goes on from its checkpoint, if it finds one."""

    def __init__(
        self, samples: Mapping[str, Samples], handwriting: Handwriting, labels: Labels
    ) -> None:
        self._scenes = partial(LineScenes, samples, handwriting, labels=labels)

    def on_scenes(self, steps: int, checkpoint: Path) -> Weights:
        network, done = new_network(), steps_done(checkpoint)
        scenes = self._scenes(seed=done)
        easy_batches = max(0, _EASY_STEPS - done) * _BATCHES_PER_STEP
        source = chain(islice(batches(scenes, is_easy=True), easy_batches), batches(scenes))
        schedule = Schedule(
            steps, _RATE, _BIAS_RATE, 0.85, _HANDOVER, batches_per_step=_BATCHES_PER_STEP
        )
        return _weights(
            fit(network, in_background(source), partial(losses, network), schedule, checkpoint)
        )

    def with_fields(
        self, start: Path, fields: Sequence[Example], steps: int, checkpoint: Path
    ) -> Weights:
        """Go on from the first stage's checkpoint, which is `start`."""
        network = new_network()
        network.load(Weights.load(start).arrays)
        # A batch is of one width, and so may be of one source. Its statistics would give that away.
        network.is_frozen = True
        source = batches(self._scenes(seed=1 + steps_done(checkpoint)), fields, _REAL_SHARE)
        schedule = Schedule(
            steps,
            _HANDOVER * _RATE,
            _HANDOVER * _BIAS_RATE,
            cooling=1,
            batches_per_step=_BATCHES_PER_STEP,
        )
        return _weights(
            fit(network, in_background(source), partial(losses, network), schedule, checkpoint)
        )


def _weights(arrays: Mapping[str, Floats]) -> Weights:
    return Weights(arrays, {"scripts": list(SCRIPTS)})
