"""Search for small feature subsets that classify well, by NSGA-II, as Abandah and Anssari do."""

import hashlib
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import rankdata
from sklearn.base import clone
from sklearn.model_selection import StratifiedKFold

from inkmoment.arrays import Bools, Floats, Ints
from inkmoment.classifiers.estimators import Estimator
from inkmoment.errors import OptionError
from inkmoment.extras import from_extra
from inkmoment.parallel import Progress, quietly, spread
from inkmoment.storage import write_atomically

_PURPOSE = "Feature selection"


@dataclass
class Budget:
    """The defaults are the paper's."""

    population: int = 128
    generations: int = 1000
    seconds: float | None = None
    seed: int = 0


@dataclass
class Subset:
    columns: list[int]
    error: float


def cross_validated_error(
    classifier: Estimator, X: Floats, y: Ints, folds: int, seed: int
) -> float:
    wrong = 0
    for train, test in StratifiedKFold(folds, shuffle=True, random_state=seed).split(X, y):
        wrong += int((clone(classifier).fit(X[train], y[train]).predict(X[test]) != y[test]).sum())
    return wrong / len(y)


def select_features(
    classifier: Estimator,
    X: Floats,
    y: Ints,
    budget: Budget,
    checkpoint: Path | None = None,
    progress: Progress = quietly,
) -> tuple[list[Subset], int]:
    """The Pareto front of (features, error) from the smallest subset up, and the generations run.

    Error is 2-fold, on half the samples. `checkpoint` is written after every generation, and a
    search goes on from it exactly as if it had not stopped.
    """
    from_extra("pymoo", "studies", _PURPOSE)
    started, half = time.monotonic(), _half(y, budget.seed)
    X, y = X[half], y[half]
    identity = hashlib.sha256(
        f"{classifier!r}{X.shape}{budget.population},{budget.seed}".encode()
        + y.tobytes()
        + X.round(2).tobytes()
    ).hexdigest()
    generation, population = _resumed(checkpoint, identity)
    while generation < budget.generations:
        seed = int(np.random.default_rng([budget.seed, generation]).integers(2**31))
        genes = (
            _offspring(population, X.shape[1], budget.population, seed)
            if population
            else _founders(X, y, budget.population, seed)
        )
        subsets = [np.flatnonzero(row).tolist() for row in genes if row.any()]
        errors = spread(
            cross_validated_error,
            ((classifier, X[:, columns], y, 2, budget.seed) for columns in subsets),
        )
        population = _survivors(
            population + list(map(Subset, subsets, errors)), budget.population, seed
        )
        generation += 1
        if checkpoint:
            state = {
                "identity": identity,
                "generation": generation,
                "population": [vars(subset) for subset in population],
            }
            write_atomically(checkpoint, json.dumps(state).encode())
        spent = (time.monotonic() - started) / budget.seconds if budget.seconds else 0
        progress("searching", min(1, max(spent, generation / budget.generations)))
        if spent >= 1:
            break
    front: list[Subset] = []
    for subset in sorted(population, key=lambda subset: (len(subset.columns), subset.error)):
        if not front or subset.error < front[-1].error:
            front.append(subset)
    return front, generation


def draw_front(figure: Any, front: list[Subset], chosen: Subset) -> Any:
    axes = figure.subplots()
    counts, errors = _objectives(front).T
    axes.step(counts, 100 * errors, "o-", where="post", markersize=4, label="Pareto front")
    axes.plot(len(chosen.columns), 100 * chosen.error, "r*", markersize=14, label="in the recipe")
    axes.set(xlabel="features", ylabel="2-fold error, %")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _half(y: Ints, seed: int) -> Ints:
    rng = np.random.default_rng(seed)
    groups = (rng.permutation(np.flatnonzero(y == label)) for label in np.unique(y))
    return np.concatenate([group[: max(2, len(group) // 2)] for group in groups])


def _resumed(checkpoint: Path | None, identity: str) -> tuple[int, list[Subset]]:
    if checkpoint is None or not checkpoint.exists():
        return 0, []
    try:
        state = json.loads(checkpoint.read_bytes())
        if state["identity"] == identity:
            return state["generation"], [Subset(**subset) for subset in state["population"]]
    except (ValueError, KeyError, TypeError) as error:
        raise OptionError(f"{checkpoint} is damaged. Delete it to start again.") from error
    raise OptionError(
        f"{checkpoint} is of a search with other data or settings. Use another folder."
    )


def _founders(X: Floats, y: Ints, count: int, seed: int) -> Bools:
    """Subsets of every size, leaning to features that part the classes well alone.

    Coin tosses would all start with half the features, and spend hundreds of generations shrinking.
    """
    rng, width = np.random.default_rng(seed), X.shape[1]
    ranks = rankdata(X, axis=0)
    merit = np.var([ranks[y == label].mean(axis=0) for label in np.unique(y)], axis=0)
    odds = (merit / (merit.max() + 1e-30)) ** 2 + 1e-3
    genes = np.zeros((count, width), bool)
    for row, size in zip(genes, np.geomspace(min(2, width), min(width, 64), count), strict=True):
        row[rng.choice(width, round(size), replace=False, p=odds / odds.sum())] = True
    return genes


def _objectives(subsets: list[Subset]) -> Floats:
    return np.array([(len(subset.columns), subset.error) for subset in subsets])


def _offspring(parents: list[Subset], width: int, count: int, seed: int) -> Bools:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.population import Population
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation

    genes = np.array([np.isin(np.arange(width), subset.columns) for subset in parents])
    search = NSGA2(
        count,
        sampling=Population.new(X=genes),
        crossover=UniformCrossover(prob=0.8),
        mutation=BitflipMutation(prob=0.1),
    )
    search.setup(Problem(n_var=width, n_obj=2, xl=0, xu=1, vtype=bool), seed=seed)
    search.tell(infills=search.ask().set("F", _objectives(parents)))
    children = search.ask()
    return np.empty((0, width), bool) if children is None else np.asarray(children.get("X"), bool)


def _survivors(subsets: list[Subset], count: int, seed: int) -> list[Subset]:
    from pymoo.core.population import Population
    from pymoo.core.problem import Problem
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

    everyone = Population.new(F=_objectives(subsets))
    places = RankAndCrowding().do(
        Problem(n_obj=2),
        everyone,
        n_survive=count,
        return_indices=True,
        random_state=np.random.default_rng(seed),
    )
    return [subsets[place] for place in places]
