"""A labelled data set, with the ink of each image found once."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.datasets.archive import Files, open_files
from inkmoment.datasets.listing import Entry, list_entries
from inkmoment.errors import DatasetError, InkmomentError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from inkmoment.ink.character import Ink, find_ink
from inkmoment.model.recipe import Form
from inkmoment.parallel import Progress, quietly, spread
from inkmoment.settings import Settings

BLANK = "The image is blank."
_TASK_IMAGES, _TASK_BYTES = 512, 16 * 2**20
_FORMS: dict[str, Form] = {form: form for form in get_args(Form)}


@dataclass(slots=True)
class Sample:
    ink: Pixels
    label: str
    file: str = ""
    writer: str = ""
    form: Form | None = None
    source: str = ""
    weight: float = 1  # how often it comes up in an epoch
    calibrates: bool = True  # False for what must not vouch for a model: drawn, or foreign
    doubt: float | None = None  # as `Ink` has it


@dataclass
class Dataset:
    samples: list[Sample] = field(default_factory=list)
    skipped: list[tuple[Entry, str]] = field(default_factory=list)  # with the reason


def load_dataset(
    path: Path,
    settings: Settings,
    progress: Progress = quietly,
    choose: Callable[[list[Entry]], list[Entry]] = list,
) -> Dataset:
    """`choose` may check, filter or rewrite the entries before any image is decoded."""
    dataset, limits = Dataset(), Limits.of(settings)
    with open_files(path, settings) as files:
        entries = choose(list_entries(files))
        outcomes = (
            inks for task in spread(_find_inks, _tasks(entries, files, limits)) for inks in task
        )
        for done, (entry, inks) in enumerate(zip(entries, outcomes, strict=True), 1):
            for ink in inks:
                if isinstance(ink, str):
                    dataset.skipped.append((entry, ink))
                else:
                    form = _FORMS.get(entry.form.lower())
                    dataset.samples.append(
                        Sample(
                            ink.pixels, entry.label, entry.file, entry.writer, form, doubt=ink.doubt
                        )
                    )
            if done % 256 == 0 or done == len(entries):
                progress("reading images", done / len(entries))
    if not dataset.samples and dataset.skipped:
        entry, reason = dataset.skipped[0]
        raise DatasetError(
            f"No image in the data set can be used. The first is {entry.file!r}: {reason}"
        )
    return dataset


def _tasks(
    entries: list[Entry], files: Files, limits: Limits
) -> Iterator[tuple[list[bytes | str], Limits]]:
    contents: list[bytes | str] = []
    size = 0
    for entry in entries:
        contents.append(_content(entry, files, limits))
        size += len(contents[-1])
        if len(contents) == _TASK_IMAGES or size > _TASK_BYTES:
            yield contents, limits
            contents, size = [], 0
    yield contents, limits


def _content(entry: Entry, files: Files, limits: Limits) -> bytes | str:
    """The file's bytes, or why there are none."""
    if entry.file not in files:
        return "It is listed, but there is no such file."
    if not entry.label:
        return "It has no label."
    try:
        return files[entry.file](limits)
    except InkmomentError as error:
        return str(error)


def _find_inks(contents: list[bytes | str], limits: Limits) -> list[list[Ink | str]]:
    def inks(content: bytes | str) -> list[Ink | str]:
        if isinstance(content, str):
            return [content]
        try:
            found = [find_ink(page) for page in open_pages(content, limits)]
        except InkmomentError as error:
            return [str(error)]
        return [ink or BLANK for ink in found]

    return [inks(content) for content in contents]


def hold_out(
    samples: Sequence[Sample], share: float, seed: int
) -> tuple[list[Sample], list[Sample], bool]:
    """Samples to learn from, samples to check on, and whether no writer is in both.

    Each source is cut by writer where it knows enough writers, and else label by label.
    """
    sources = defaultdict(list)
    for sample in samples:
        sources[sample.source].append(sample)
    held: set[int] = set()
    by_writer = True
    for name, own in sources.items():
        rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
        eligible = [sample for sample in own if sample.calibrates]
        if not eligible:
            continue
        chosen = _some_writers(eligible, share, rng)
        by_writer &= bool(chosen)
        chosen = chosen or _some_of_each_label(eligible, share, rng)
        # What was drawn from a held-out image must not be learnt from either.
        files = {sample.file for sample in chosen}
        held.update(map(id, chosen), (id(s) for s in own if not s.calibrates and s.file in files))
    rest = [sample for sample in samples if id(sample) not in held]
    checks = [sample for sample in samples if id(sample) in held and sample.calibrates]
    return rest, checks, by_writer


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
