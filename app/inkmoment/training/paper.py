"""Samples as the separator gives them back from made-up paper, leftovers and all."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from inkmoment.datasets.dataset import Sample
from inkmoment.ink.geometry import bounding_box, overlap, resized
from inkmoment.parallel import spread
from inkmoment.synthesis.noise import ink_on
from inkmoment.synthesis.pens import survives_thinning
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.layouts import Scenes

_BLOCK = 256
_CELL = 96  # pixels
_SAME_PLACE = 0.4  # With less overlap than this, what was found is not the sample any more.


def on_paper(samples: Sequence[Sample], count: int, seed: int) -> list[Sample]:
    """Up to `count` copies: those in which the separator found the sample."""
    heights = defaultdict(list)
    for sample in samples:
        heights[sample.source].append(len(sample.ink))
    usual = {source: median(own) for source, own in heights.items()}
    # What has been through the separator once is no longer a clean specimen.
    clean = [sample for sample in samples if sample.doubt is None] or samples
    rng = np.random.default_rng(seed)
    chosen = [clean[i] for i in np.resize(rng.permutation(len(clean)), count).tolist()]
    tasks = (
        (chosen[start : start + _BLOCK], usual, int(rng.integers(2**32)))
        for start in range(0, count, _BLOCK)
    )
    return [copy for block in spread(_copies, tasks) for copy in block]


def _copies(samples: list[Sample], usual: dict[str, float], seed: int) -> list[Sample]:
    specimens = [
        Specimen(s.ink, min(1.3, max(0.25, len(s.ink) / usual[s.source])), survives_thinning(s.ink))
        for s in samples
    ]
    scenes, copies = Scenes(Handwriting([specimens]), seed), []
    for sample, specimen in zip(samples, specimens, strict=True):
        proportion = min(
            3, max(1, round(0.7 * sample.ink.shape[1] / len(sample.ink) * specimen.size))
        )
        scene = scenes.cell(_CELL, _CELL * proportion, specimen)
        if (found := ink_on(scene.pixels)) is not None:
            truth = bounding_box((resized(scene.ink, *scene.pixels.shape[:2]) > 20).view(np.uint8))
            if overlap(found.box, truth) > _SAME_PLACE:
                copies.append(replace(sample, ink=found.pixels, doubt=found.doubt, weight=1))
    return copies
