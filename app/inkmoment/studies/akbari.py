"""Akbari and others, 2014: order against time and moment size, and the search down a tree."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.stats import pearsonr, spearmanr

from inkmoment.arrays import Floats, Ints
from inkmoment.classifiers import ClusterTree
from inkmoment.classifiers.base import squared_distances
from inkmoment.datasets.dataset import Sample
from inkmoment.model.encoder import Encoder
from inkmoment.moments.basis import diameter_for, moment_basis
from inkmoment.studies.study import Study, features_of, labels_of, percent_right, with_output


def run(study: Study) -> None:
    train = study.load("hoda-letters-train", study.sized(5, None))
    test = study.load("hoda-letters-test", study.sized(2, None))
    _orders(study, train)
    _searches(study, train, test)
    _growth(study)


def _orders(study: Study, samples: list[Sample]) -> None:
    glyphs = Encoder(study.recipe).glyphs(
        [sample.ink for sample in samples[:: max(1, len(samples) // 500)]]
    )
    size, rows = glyphs.shape[1], []
    uncached_basis = moment_basis.__wrapped__
    for order in range(4, 39, study.sized(8, 2)):
        start = time.perf_counter()
        basis = uncached_basis("zernike", size, diameter_for("image-in-disc", size), order, 4)
        built = time.perf_counter()
        moments = basis.moments(glyphs)
        each = (time.perf_counter() - built) / len(glyphs)
        rows.append(
            (
                order,
                1000 * (built - start),
                1e6 * each,
                100 * np.abs(moments[:, basis.indices[:, 0] == order]).mean(),
            )
        )
    header = (
        "order",
        "ms to build the basis",
        "microseconds a glyph",
        "100 x mean magnitude at this order",
    )
    study.table("orders", "Order against time and moment size", header, rows)
    orders, *columns = zip(*rows, strict=True)
    claims = ("positive", "positive", "Spearman -0.973")
    correlations = [
        (
            name,
            pearsonr(orders, column).statistic,
            spearmanr(orders, column).statistic,
            spearmanr(orders, column).pvalue,
            claim,
        )
        for name, column, claim in zip(header[1:], columns, claims, strict=True)
    ]
    study.table(
        "correlations",
        "Correlation with the order",
        ("measure", "Pearson", "Spearman", "p", "claimed"),
        correlations,
    )
    lines = {
        name: list(zip(orders, np.array(column) / max(column), strict=True))
        for name, column in zip(header[1:], columns, strict=True)
    }
    study.plot(
        "orders",
        {"Order against time and moment size": lines},
        xlabel="order",
        ylabel="share of the largest value",
    )


def _searches(study: Study, train: list[Sample], test: list[Sample]) -> None:
    labels, truth = labels_of(train), labels_of(test)
    rows: list[tuple[Any, ...]] = []
    for output in ("polar", "complex"):
        X, queries = (
            features_of(with_output(study.recipe, output), samples) for samples in (train, test)
        )
        exact = squared_distances(queries, X).argmin(axis=1)
        rows.append((output, "exact search", "", 100 * (labels[exact] == truth).mean(), 100.0))
        for leaves, beam in (
            ("storage", 1),
            ("storage", 16),
            ("similarity", 1),
            ("similarity", 16),
            ("similarity", 64),
        ):
            tree = ClusterTree(beam, leaves).fit(X, labels)  # type: ignore[arg-type]
            found = np.concatenate(
                [tree.nearest(queries[i : i + 64]) for i in range(0, len(queries), 64)]
            )
            rows.append(
                (
                    output,
                    leaves,
                    beam,
                    100 * (labels[found] == truth).mean(),
                    100 * (found == exact).mean(),
                )
            )
    rows.append(("default recipe", "", "", percent_right(study.default_model(train), test), ""))
    study.table(
        "search",
        "Accuracy of the search, on Hoda letters",
        ("moments", "leaves", "beam", "right %", "recall %"),
        rows,
    )

    ceiling = []
    for order in study.sized((12,), (12, 20, 30, 38, 46, 54)):
        recipe = study.recipe.changed(
            features=[{"kind": "zernike", "min_order": 4, "order": order, "output": "complex"}]
        )
        found = squared_distances(features_of(recipe, test), features_of(recipe, train)).argmin(
            axis=1
        )
        ceiling.append((order, 100 * (labels[found] == truth).mean()))
    study.table(
        "ceiling",
        "Past order 38, where the paper's recognition fails: complex moments, exact search",
        ("order", "right %"),
        ceiling,
    )


def _growth(study: Study) -> None:
    """Hoda's digits, since there are 60,000 of them; as complex moments of orders 4 to 20."""
    recipe = study.recipe.changed(
        features=[{"kind": "zernike", "min_order": 4, "order": 20, "output": "complex"}]
    )
    train = study.load("hoda-digits-train", study.sized(30, None))
    test = study.load("hoda-digits-test", study.sized(3, 100))
    order = study.rng.permutation(len(train))
    X = features_of(recipe, train)[order]
    labels = labels_of(train)[order]
    queries = features_of(recipe, test)
    truth = labels_of(test)
    rows = []
    for count in study.sized((100, 300), (1000, 3000, 10_000, 30_000, 60_000)):
        points, halves = X[:count], (X[:count] ** 2).sum(axis=1) / 2
        exact, exact_time = _one_by_one(
            lambda q, p=points, h=halves: (h - q @ p.T).argmin(axis=1), queries
        )
        found, tree_time = _one_by_one(ClusterTree().fit(points, labels[:count]).nearest, queries)
        right = [100 * (labels[each] == truth).mean() for each in (exact, found)]
        rows.append(
            (
                count,
                exact_time,
                tree_time,
                tree_time / exact_time,
                *right,
                100 * (found == exact).mean(),
            )
        )
    header = (
        "samples",
        "exact microseconds",
        "tree microseconds",
        "time ratio",
        "exact right %",
        "tree right %",
        "recall %",
    )
    study.table(
        "growth",
        "Single queries as the set grows: leaves by similarity, a beam of 16",
        header,
        rows,
    )
    lines = {
        name: [(row[0], row[i]) for row in rows]
        for i, name in ((1, "exact search"), (2, "cluster tree"))
    }
    study.plot(
        "growth",
        {"Time for one query": lines},
        xlabel="samples",
        ylabel="microseconds",
        xscale="log",
        yscale="log",
    )


def _one_by_one(search: Callable[..., Ints], queries: Floats) -> tuple[Ints, float]:
    """The answers, and the median microseconds for one."""
    answers, times = [], []
    for query in queries:
        start = time.perf_counter()
        answers.append(search(query[None]))
        times.append(time.perf_counter() - start)
    return np.concatenate(answers), 1e6 * float(np.median(times))
