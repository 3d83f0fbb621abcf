"""Part a data set into what a model learns from and what checks it, with no writer in both."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from inkmoment.datasets.dataset import Dataset, LabelledField, Sample

_FIELD_SHARE = 0.2  # the least that is held out of real fields, which are always few


@dataclass
class Split:
    """`checks` and `fields` are held out. `by_writer` is whether no writer is on both sides."""

    rest: list[Sample] = field(default_factory=list)
    checks: list[Sample] = field(default_factory=list)
    fields: list[LabelledField] = field(default_factory=list)
    by_writer: bool = True


def hold_out(dataset: Dataset, share: float, seed: int) -> Split:
    """Each source is cut by writer where it knows enough writers, and else label by label."""
    field_sources = {own.source for own in dataset.fields}

    def choose(samples: list[Sample], rng: np.random.Generator) -> tuple[list[Sample], bool]:
        own = max(share, _FIELD_SHARE) if samples[0].source in field_sources else share
        chosen = _some_writers(samples, own, rng)
        return chosen or _some_of_each_label(samples, own, rng), bool(chosen)

    return _split(dataset, seed, choose)


def folds(dataset: Dataset, count: int, seed: int) -> list[Split]:
    """Splits that between them hold out everything once."""

    def choose(
        samples: list[Sample], rng: np.random.Generator, fold: int
    ) -> tuple[list[Sample], bool]:
        writers = Counter(sample.writer for sample in samples)
        if "" in writers or len(writers) < count:
            order = sorted(rng.permutation(len(samples)).tolist(), key=lambda i: samples[i].label)
            return [samples[i] for i in order[fold::count]], False
        sizes, fold_of = [0] * count, {}
        for writer in sorted(rng.permutation(sorted(writers)), key=lambda own: -writers[own]):
            fold_of[writer] = smallest = sizes.index(min(sizes))
            sizes[smallest] += writers[writer]
        return [sample for sample in samples if fold_of[sample.writer] == fold], True

    return [_split(dataset, seed, partial(choose, fold=fold)) for fold in range(count)]


def _split(
    dataset: Dataset,
    seed: int,
    choose: Callable[[list[Sample], np.random.Generator], tuple[list[Sample], bool]],
) -> Split:
    sources = defaultdict(list)
    for sample in dataset.samples:
        sources[sample.source].append(sample)
    split = Split()
    held: set[int] = set()
    for name, own in sources.items():
        if not (eligible := [sample for sample in own if sample.calibrates]):
            continue
        chosen, by_writer = choose(
            eligible, np.random.default_rng([seed, zlib.crc32(name.encode())])
        )
        split.by_writer &= by_writer
        # What was drawn or cut from a held-out image must not be learnt from either.
        files = {sample.file for sample in chosen}
        held.update(map(id, chosen), (id(s) for s in own if not s.calibrates and s.file in files))
        learnt = {sample.writer for sample in eligible if id(sample) not in held}
        split.fields += [
            own for own in dataset.fields if own.source == name and own.writer not in learnt
        ]
    split.rest = [sample for sample in dataset.samples if id(sample) not in held]
    split.checks = [s for s in dataset.samples if id(s) in held and s.calibrates]
    return split


def _some_writers(samples: list[Sample], share: float, rng: np.random.Generator) -> list[Sample]:
    counts = Counter(sample.writer for sample in samples)
    if "" in counts or len(counts) < 3:
        return []
    writers, total = set(), 0
    for writer in rng.permutation(sorted(counts)):
        if total < share * len(samples) and total + counts[writer] <= len(samples) / 2:
            writers.add(writer)
            total += counts[writer]
    left = {sample.label for sample in samples if sample.writer not in writers}
    whole = left == {sample.label for sample in samples}
    return [sample for sample in samples if sample.writer in writers] if whole else []


def _some_of_each_label(
    samples: list[Sample], share: float, rng: np.random.Generator
) -> list[Sample]:
    groups = defaultdict(list)
    for sample in samples:
        groups[sample.label].append(sample)
    chosen = []
    for group in groups.values():
        places = rng.permutation(len(group))[: max(1, round(share * len(group)))]
        chosen += [group[place] for place in places]
    return chosen
