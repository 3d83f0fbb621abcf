"""Abandah and Anssari, 2009: do moments of a letter's parts add to those of the whole?"""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold

from inkmoment.arrays import Floats, Ints
from inkmoment.datasets.entries import Entry
from inkmoment.model.encoder import Encoder
from inkmoment.parallel import spread
from inkmoment.studies.feature_selection import Budget, cross_validated_error, select_features
from inkmoment.studies.study import Study, features_of, labels_of, percent_right

_POSITIONS = ("Isolated", "Start", "Middle", "End")
_SIZES = (10, 20, 40, 400)
_CLAIMED_GAINS = {"central": 15, "Zernike": 10, "both": 9}
_SHAPE = ("with shape", "with shape and form")


def run(study: Study) -> None:
    def letter_forms(entries: list[Entry]) -> list[Entry]:
        every = sorted({entry.form for entry in entries if entry.form.endswith(_POSITIONS)})
        forms = every[: study.sized(6, None)]
        return [replace(entry, label=entry.form) for entry in entries if entry.form in forms]

    samples = study.load("hmbd-train", study.sized(10, 48), letter_forms)
    y, folds = labels_of(samples), study.sized(2, 5)
    budget = Budget(*study.sized((4, 2), (16, 8), (128, 1000)), seed=study.seed)
    classifier, rows = study.recipe.make_classifier(), []
    for name, X in _pools(study, samples).items():
        checkpoint = (
            study.folder / f"search-{name.replace(',', '').replace(' ', '-')}.json"
            if study.scale == "full"
            else None
        )
        front, _ = select_features(classifier, X, y, budget, checkpoint, study.progress)
        best = {
            len(subset.columns): subset
            for size in _SIZES
            for subset in [s for s in front if len(s.columns) <= size][-1:]
        }
        tasks = (
            (classifier, X[:, subset.columns], y, folds, study.seed) for subset in best.values()
        )
        rows += [
            (name, size, 100 * error)
            for size, error in zip(best, spread(cross_validated_error, tasks), strict=True)
        ]
    study.table(
        "subsets",
        f"{folds}-fold error of the subsets found, over {len(set(y))} letter forms",
        ("pool", "features", "error %"),
        rows,
    )
    curves = {name: [row[1:] for row in rows if row[0] == name] for name, _, _ in rows}
    panels = {
        kind: {name: points for name, points in curves.items() if name.startswith(kind)}
        for kind in (*_CLAIMED_GAINS, "with shape")
    }
    study.plot("subsets", panels, xlabel="features", ylabel="error, %")

    splits = StratifiedKFold(folds, shuffle=True, random_state=study.seed).split(y, y)
    default = np.mean(
        [
            percent_right(
                study.default_model([samples[i] for i in train]), [samples[i] for i in test]
            )
            for train, test in splits
        ]
    )
    study.table(
        "claims",
        "The claims",
        ("measure", "claimed", "measured"),
        _claims(curves, 100 - float(default)),
    )


def _pools(study: Study, samples: list[Any]) -> dict[str, Floats]:
    recipe = study.recipe.changed(
        features=[*(each.model_dump() for each in study.recipe.features), {"kind": "shape"}]
    )
    X, names = features_of(recipe, samples), Encoder(recipe).names

    def columns(kinds: tuple[str, ...], whole: bool) -> Ints:
        return np.flatnonzero(
            [(name if whole else name.rpartition(".")[2]).startswith(kinds) for name in names]
        )

    families = {"central": ("central",), "Zernike": ("zernike",), "both": ("central", "zernike")}
    pools = {
        f"{name}, {'whole' if whole else 'parts'}": X[:, columns(kinds, whole)]
        for name, kinds in families.items()
        for whole in (True, False)
    }
    # The form is part of the answer: a reader would know it only from cutting up a word.
    form = np.array(
        [[sample.label.endswith(position) for position in _POSITIONS] for sample in samples],
        np.float32,
    )
    return pools | dict(zip(_SHAPE, (X, np.hstack([X, form])), strict=True))


def _claims(curves: dict[str, list[Any]], default_error: float) -> list[tuple[Any, ...]]:
    at_20 = {
        name: float(np.interp(20, np.array(points)[:, 0], np.array(points)[:, 1]))
        for name, points in curves.items()
    }
    least = {name: min(error for _, error in points) for name, points in curves.items()}
    return [
        *(
            (
                f"points gained by parts at 20 features: {kind}",
                gain,
                at_20[f"{kind}, whole"] - at_20[f"{kind}, parts"],
            )
            for kind, gain in _CLAIMED_GAINS.items()
        ),
        (
            "least error %, moments alone",
            34,
            min(error for name, error in least.items() if name not in _SHAPE),
        ),
        (f"least error %, {_SHAPE[0]}", "", least[_SHAPE[0]]),
        (f"least error %, {_SHAPE[1]}", 10, least[_SHAPE[1]]),
        ("error %, default recipe", "", default_error),
    ]
