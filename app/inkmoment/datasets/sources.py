"""Gather the data sets that a recipe names, under the model's own labels."""

import unicodedata
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import numpy as np

from inkmoment.datasets.dataset import Dataset, LabelledField, Sample, load_dataset, load_fields
from inkmoment.datasets.entries import Entry
from inkmoment.errors import DatasetError
from inkmoment.model.recipe import Recipe, Source
from inkmoment.parallel import Progress, quietly
from inkmoment.settings import Settings
from inkmoment.synthesis.diacritics import with_dot_below
from inkmoment.synthesis.fonts import printed


def find_dataset(name: str, settings: Settings) -> Path:
    if settings.datasets_dir is None:
        raise DatasetError(f"Set INKMOMENT_DATASETS_DIR to the folder that holds {name}.zip.")
    for path in (settings.datasets_dir / f"{name}.zip", settings.datasets_dir / name):
        if path.exists():
            return path
    raise DatasetError(
        f"There is no {name}.zip in {settings.datasets_dir} (INKMOMENT_DATASETS_DIR)."
    )


def load_sources(recipe: Recipe, settings: Settings, progress: Progress = quietly) -> Dataset:
    if not recipe.sources:
        raise DatasetError("The recipe names no sources, so give a data set to train on.")
    whole, rng = Dataset(), np.random.default_rng(recipe.seed)
    for source in recipe.sources:
        part = _loaded(source, settings, progress)
        part.samples += [
            replace(
                sample, ink=with_dot_below(sample.ink, rng), label=_nfc(label), calibrates=False
            )
            for sample in part.samples
            if (label := source.dotted.get(sample.label))
        ]
        for sample in part.samples:
            sample.source, sample.weight = source.name, source.weight
            sample.label = "" if source.foreign else sample.label
            sample.calibrates &= source.calibrate and not source.foreign
        if source.cut_from:
            _trace_to_fields(part.samples, source.cut_from, whole.fields)
        whole.samples += part.samples
        whole.fields += [replace(own, source=source.name) for own in part.fields]
        whole.skipped += part.skipped
    return whole


def _loaded(source: Source, settings: Settings, progress: Progress) -> Dataset:
    if source.fonts:
        return Dataset(_font_samples(source, settings))
    path = find_dataset(source.name, settings)
    if source.fields:
        return load_fields(path, settings)
    return load_dataset(path, settings, progress, partial(mapped, source))


def _trace_to_fields(samples: list[Sample], name: str, known: list[LabelledField]) -> None:
    """Make each digit its field's, so that they are held out together."""
    fields = [own for own in known if own.source == name]
    writers = dict.fromkeys(sample.writer for sample in samples)
    if len(writers) != len(fields):
        raise DatasetError(
            f"The digits cut from {name} have {len(writers):,} writers. They need one for each of"
            f" its {len(fields):,} fields, and it must be an earlier source with fields = true."
        )
    field_of = dict(zip(writers, fields, strict=True))
    for sample in samples:
        whole = field_of[sample.writer]
        sample.source, sample.file, sample.writer = name, whole.file, whole.writer


def mapped(source: Source, entries: list[Entry]) -> list[Entry]:
    """The entries that the source asks for, with its labels and forms."""
    forms = {
        own: next(
            (form for pattern, form in source.forms.items() if fnmatchcase(own, pattern)), own
        )
        for own in {entry.form for entry in entries}
    }
    wanted = {own for own in forms if any(fnmatchcase(own, p) for p in source.only_forms or "*")}
    return [
        replace(
            entry, label=_nfc(source.relabel.get(entry.label, entry.label)), form=forms[entry.form]
        )
        for entry in entries
        if entry.form in wanted and (source.labels is None or entry.label in source.labels)
    ]


def _font_samples(source: Source, settings: Settings) -> list[Sample]:
    return [
        Sample(printed(label, font, settings.datasets_dir), _nfc(label), font, calibrates=False)
        for font in source.fonts
        for label in source.labels or ()
    ]


def _nfc(label: str) -> str:
    return unicodedata.normalize("NFC", label)
