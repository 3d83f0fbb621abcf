"""The labelled lines and digits that a model of joined writing learns from."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from inkmoment.datasets.dataset import Dataset, Sample, load_dataset
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.sources import find_dataset
from inkmoment.fields.line import ways_to_see
from inkmoment.imaging.page import Page
from inkmoment.ink.character import Ink
from inkmoment.ink.geometry import bounding_box, trimmed
from inkmoment.model.text.recipe import TextRecipe
from inkmoment.parallel import Progress, quietly
from inkmoment.settings import Settings
from inkmoment.synthesis.words import at_usual_size

_DIGITS = 3000  # of each source


def load_lines(path: Path, settings: Settings, progress: Progress = quietly) -> Dataset:
    return load_dataset(path, settings, progress, find=_writing)


def load_material(recipe: TextRecipe, settings: Settings, progress: Progress = quietly) -> Dataset:
    whole = Dataset()
    for source in recipe.sources:
        if source.holds == "fonts":
            continue
        path = find_dataset(source.name, settings)
        is_lines = source.holds == "lines"
        part = (
            load_lines(path, settings, progress)
            if is_lines
            else load_dataset(path, settings, progress, _some)
        )
        for sample in part.samples:
            sample.source, sample.calibrates = source.name, is_lines
        whole.samples += part.samples
        whole.skipped += part.skipped
    return whole


def hold_out_lines(
    samples: Sequence[Sample], share: float, seed: int
) -> tuple[list[Sample], list[Sample]]:
    """The rest, and those held out: of each source, whole writers where it knows them."""
    sources: defaultdict[str, defaultdict[str, list[Sample]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for sample in samples:
        if sample.calibrates:
            sources[sample.source][sample.writer or sample.file].append(sample)
    held: list[Sample] = []
    for name, writers in sources.items():
        wanted, taken = share * sum(map(len, writers.values())), 0
        groups = list(writers.values())
        # No one writer may be much of it, unless there are only a few.
        largest = max(wanted / 8, float(np.median([len(group) for group in groups])))
        if len(groups) < 3:
            groups = [[sample] for group in groups for sample in group]
        for place in np.random.default_rng([seed, zlib.crc32(name.encode())]).permutation(
            len(groups)
        ):
            if taken < wanted and len(groups[place]) <= largest:
                held += groups[place]
                taken += len(groups[place])
    ids = set(map(id, held))
    return [sample for sample in samples if id(sample) not in ids], held


def _some(entries: list[Entry]) -> list[Entry]:
    return entries[:: max(1, len(entries) // _DIGITS)]


def _writing(page: Page) -> Ink | None:
    line = next(ways_to_see(page), None)
    if line is None:
        return None
    return Ink(at_usual_size(trimmed(line.ink)), line.on_page(bounding_box(line.mask)))
