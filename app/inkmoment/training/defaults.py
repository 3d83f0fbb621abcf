"""The recipe for someone who names none, chosen from the size and look of their set."""

from collections.abc import Sequence

import numpy as np

from inkmoment.datasets.dataset import Sample
from inkmoment.model.recipe import Recipe

_ENOUGH_HELD_OUT = 7000  # to vouch for one error in a thousand
_ENOUGH_ON_PAPER = 4000  # copies, each of which takes as long as ten epochs of its sample


def holdout_share(count: int) -> float:
    return round(float(np.clip(_ENOUGH_HELD_OUT / count, 0.01, 0.2)), 3)


def on_paper_share(count: int) -> float:
    return round(min(0.3, _ENOUGH_ON_PAPER / count), 3)


def epochs_for(count: int) -> int:
    """The samples shown grow as the root of the set: 30,000 for 350 images, 500,000 for 60,000."""
    return int(np.clip(round(35_000 * (count / 350) ** 0.54 / count), 2, 200))


def default_recipe(samples: Sequence[Sample]) -> Recipe:
    count = len(samples)
    digits = all(sample.label.isdecimal() for sample in samples)
    words = np.median([sample.ink.shape[1] / len(sample.ink) for sample in samples]) > 1.7
    normalise = "stretch" if words else "spread" if digits else "spread-whole"
    return Recipe.from_data(
        {
            "second_look": 0.8,
            "preprocess": {
                "normalise": normalise,
                "size": 40 if words else 32,
                "steps": [] if digits else ["embolden"],
            },
            "features": [
                {
                    "kind": "directional",
                    "order": 11 if digits else 13,
                    "dots": not (digits or words),
                }
            ],
            "classifier": {
                "kind": "mlp",
                "hidden": [384] if count < 3000 else [768, 384],
                "epochs": epochs_for(count),
                "batch": 128 if count < 3000 else 256,
            },
            "training": {
                "distortion": 1,
                "on_paper": on_paper_share(count),
                "redrawn": 0.15,
                "rescanned": 0.08,
                "rescan_size": 56 if words else 20 if digits else 28,
                "settling": 0.2,
                "non_characters": 0.06,
                "turned": 0.12,
                "holdout": holdout_share(count),
            },
        }
    )
