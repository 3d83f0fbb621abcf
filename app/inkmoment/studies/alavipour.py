"""Alavipour and Broumandnia, 2014: three kinds of moment, three classifiers, and noise."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold

from inkmoment.arrays import Floats
from inkmoment.classifiers import BackpropNetwork, ImprovedKNN, RBFNetwork
from inkmoment.classifiers.estimators import Estimator
from inkmoment.datasets.dataset import Sample
from inkmoment.studies.study import Study, features_of, labels_of, percent_right, with_output
from inkmoment.synthesis.noise import gaussian, ink_on, salt_and_pepper

_COUNTS = (3, 4, 5, 6, 8, 10, 13, 15, 17, 23, 25)
_LEVELS = (0.01, 0.02, 0.03, 0.04, 0.05, 0.06)
_NOISES = {"salt and pepper": salt_and_pepper, "Gaussian": gaussian}
_CLAIMED_IN_NOISE = {
    "salt and pepper": dict(zip(_LEVELS, (84.4, 83.9, 83.6, 83.2, 82.4, 81.9), strict=True)),
    "Gaussian": dict(zip(_LEVELS, (85.6, 85.2, 84.9, 83.6, 83.4, 83.1), strict=True)),
}
_CLAIMED_AT_25 = {
    "Zernike": (88.2, 86.3, 90.1),
    "Fourier-Mellin": (91.5, 90.4, 96.8),
    "both": (91.3, 82.1, 96.9),
}


class _Bench:
    """The paper names no split, so every figure is the mean of the same stratified folds."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.samples = study.load("hoda-digits-train", study.sized(8, 100))
        self.labels = labels_of(self.samples)
        splitter = StratifiedKFold(study.sized(2, 5), shuffle=True, random_state=study.seed)
        self.folds = list(splitter.split(self.labels, self.labels))
        self.classifiers: dict[str, Estimator] = {
            "back-propagation": BackpropNetwork(
                (30,), epochs=study.sized(5, 150, 1000), random_state=study.seed
            ),
            "RBF network": RBFNetwork(random_state=study.seed),
            "improved k-NN": ImprovedKNN(),
        }

    def measure(
        self, name: str, X: Floats, tests: Sequence[Floats] = ()
    ) -> tuple[list[float], float, float]:
        """Percent right on X or on each of `tests`, and the ms to fit and to answer a fold."""
        right, fitting, answering = [], 0.0, 0.0
        for train, test in self.folds:
            start = time.perf_counter()
            fitted = self.classifiers[name].fit(X[train], self.labels[train])
            middle = time.perf_counter()
            right.append(
                [100 * fitted.score(each[test], self.labels[test]) for each in tests or [X]]
            )
            fitting, answering = fitting + middle - start, answering + time.perf_counter() - middle
        return (
            np.mean(right, axis=0).tolist(),
            1000 * fitting / len(self.folds),
            1000 * answering / len(self.folds),
        )


def run(study: Study) -> None:
    bench = _Bench(study)
    _feature_counts(bench)
    _order_ranges(bench)
    _noise(bench)


def _feature_counts(bench: _Bench) -> None:
    study = bench.study
    kinds = {
        name: study.recipe.changed(features=[each.model_dump()])
        for name, each in zip(("Zernike", "Fourier-Mellin"), study.recipe.features, strict=True)
    }
    blocks, times = {}, []
    for name, recipe in (kinds | {"both": study.recipe}).items():
        features_of(recipe, bench.samples[:1])  # The basis is built once, and is not timed.
        start = time.perf_counter()
        blocks[name] = features_of(recipe, bench.samples)
        times.append(
            (name, blocks[name].shape[1], 1e6 * (time.perf_counter() - start) / len(bench.samples))
        )
    study.table(
        "extraction",
        "Time to extract features, normalisation included",
        ("moments", "features", "microseconds a glyph"),
        times,
    )
    blocks["both"] = np.stack([blocks[name][:, :25] for name in kinds], axis=2).reshape(
        len(bench.labels), -1
    )

    rows: list[tuple[Any, ...]] = []
    for place, (kind, X) in enumerate(blocks.items()):
        for name, claim in zip(bench.classifiers, _CLAIMED_AT_25[kind], strict=True):
            for count in study.sized(_COUNTS[::10], _COUNTS):
                (right,), *times_taken = bench.measure(name, X[:, :count])
                rows.append((kind, name, count, right, claim if count == 25 else "", *times_taken))
        study.progress("moments and classifiers", (place + 1) / len(blocks))
    header = ("moments", "classifier", "features", "right %", "claimed %", "fit ms", "answer ms")
    study.table("accuracy", "Accuracy and time against the number of features", header, rows)
    panels = {
        kind: {
            name: [row[2:4] for row in rows if row[:2] == (kind, name)]
            for name in bench.classifiers
        }
        for kind in blocks
    }
    study.plot("accuracy", panels, xlabel="features", ylabel="right, %")


def _order_ranges(bench: _Bench) -> None:
    recipe, rows = bench.study.recipe, []
    zernike, mellin = (each.model_dump() for each in recipe.features)
    for lowest in (4, 6, 9):
        for output in ("magnitude", "complex"):
            X = features_of(
                with_output(
                    recipe.changed(features=[zernike | {"min_order": lowest}, mellin]), output
                ),
                bench.samples,
            )
            rows.append((lowest, output, X.shape[1], bench.measure("improved k-NN", X)[0][0]))
    bench.study.table(
        "orders",
        "Zernike orders j to 10 with Fourier-Mellin, by the improved k-NN",
        ("j", "output", "features", "right %"),
        rows,
    )


def _noise(bench: _Bench) -> None:
    """Noise goes on the test scans, at their own size. Every model learns from clean ones."""
    study = bench.study
    cases = [(name, level) for name in _NOISES for level in study.sized(_LEVELS[-1:], _LEVELS)]
    sets = [bench.samples] + [
        [_noisy(sample, name, level, study.rng) for sample in bench.samples]
        for name, level in cases
    ]
    features = [features_of(study.recipe, samples) for samples in sets]
    columns = {name: bench.measure(name, features[0], features)[0] for name in bench.classifiers}
    by_fold = []
    for train, test in bench.folds:
        model = study.default_model([bench.samples[i] for i in train])
        by_fold.append([percent_right(model, [samples[i] for i in test]) for samples in sets])
    columns["default recipe"] = np.mean(by_fold, axis=0).tolist()
    columns["claimed"] = [96.5] + [_CLAIMED_IN_NOISE[name][level] for name, level in cases]
    rows = [
        (*case, *figures)
        for case, *figures in zip([("none", 0), *cases], *columns.values(), strict=True)
    ]
    study.table(
        "noise",
        "The whole recipe, clean and in noise: percent right",
        ("noise", "level", *columns),
        rows,
    )
    panels = {
        noise: {
            name: [(row[1], row[2 + i]) for row in rows if row[0] in ("none", noise)]
            for i, name in enumerate(columns)
        }
        for noise in _NOISES
    }
    study.plot("noise", panels, xlabel="density or variance", ylabel="right, %")


def _noisy(sample: Sample, name: str, level: float, rng: np.random.Generator) -> Sample:
    ink = ink_on(_NOISES[name](np.pad(255 - sample.ink, 4, constant_values=255), level, rng))
    return replace(sample, ink=np.zeros((1, 1), np.uint8) if ink is None else ink.pixels)
