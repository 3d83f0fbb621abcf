"""Train a model from start to finish: read, hold out, fit, calibrate and report."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from inkmoment.datasets.archive import open_files
from inkmoment.datasets.dataset import Dataset, Sample, load_dataset, load_with_fields
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.listing import (
    Needs,
    check_count,
    check_labels,
    check_trainable,
    is_a_name,
    is_a_number,
    list_entries,
    shows_whole_fields,
)
from inkmoment.datasets.sources import load_sources
from inkmoment.datasets.splitting import folds, hold_out
from inkmoment.errors import DatasetError
from inkmoment.evaluation.characters import evaluate, in_model_labels
from inkmoment.evaluation.measures import pooled, skipped_report
from inkmoment.fields.letters import reads_letters
from inkmoment.fields.pattern import reads_digits
from inkmoment.imaging.page import Limits
from inkmoment.model.model import Model
from inkmoment.model.recipe import Recipe
from inkmoment.parallel import Progress, quietly
from inkmoment.reading.recognizer import Recognizer
from inkmoment.settings import Settings, load_settings
from inkmoment.training.adapting import adapt_model, adapting_recipe, check_adaptable
from inkmoment.training.aligning import with_fields_cut
from inkmoment.training.calibrating import Check, calibrate
from inkmoment.training.defaults import default_recipe
from inkmoment.training.fitting import fit_model
from inkmoment.training.triage import with_first_network


@dataclass
class Plan:
    """With neither a recipe nor a base, the recipe is chosen for the data."""

    recipe: Recipe | None = None
    base: Recognizer | None = None

    def __post_init__(self) -> None:
        if self.base:
            check_adaptable(self.base.model)

    @property
    def needs(self) -> Needs:
        if self.base is None:
            return "characters"
        if reads_digits(self.base.model):
            return "more digits"
        return "more letters" if reads_letters(self.base.model) else "more characters"

    def is_a_field(self, label: str) -> bool:
        """Tell a whole field's label from a single character's, in a set that has both."""
        if self.base and self.needs == "more letters":
            return is_a_name(label) and label not in self.base.labels
        return is_a_number(label)

    def check(self, entries: list[Entry]) -> list[Entry]:
        check_labels([entry.label for entry in entries if entry.label], self.needs)
        return entries


def read_training_data(
    path: Path | None, plan: Plan, settings: Settings, progress: Progress
) -> Dataset:
    """The set at `path`, or with no path, those that the recipe names."""
    if path is not None:
        if plan.recipe and plan.recipe.sources:  # They are not what it learns from.
            plan.recipe = plan.recipe.changed(sources=[], description="")
        if plan.base and _has_fields(path, plan.needs, settings):
            return load_with_fields(path, settings, progress, plan.is_a_field)
        return load_dataset(path, settings, progress, plan.check)
    if plan.recipe is None:
        raise DatasetError("Give a data set to train on, or a recipe that names its own.")
    return load_sources(plan.recipe, settings, progress)


def _has_fields(path: Path, needs: Needs, settings: Settings) -> bool:
    with open_files(path, settings) as files:
        return shows_whole_fields([entry.label for entry in list_entries(files)], needs)


def train(
    dataset: Dataset, plan: Plan, progress: Progress = quietly, rival: Recognizer | None = None
) -> tuple[Model, dict[str, Any]]:
    """The model and its report. `rival` is measured on the same held-out images, if it can be."""
    started, samples, base = time.monotonic(), dataset.samples, plan.base
    labels = [sample.label for sample in samples if sample.label]
    labels += [sign for field in dataset.fields for sign in field.label if sign.isalnum()]
    if not dataset.fields:
        check_trainable(labels, 1 if base else 2)
    if base:
        samples = in_model_labels(base.model, samples)
        recipe = adapting_recipe(base.model, len(labels))
    else:
        recipe = plan.recipe or default_recipe(samples)

    def fit(some: Sequence[Sample], stage: str) -> Model:
        def told(_: str, done: float) -> None:
            progress(stage, done)

        return (
            adapt_model(base.model, recipe, some, told) if base else fit_model(recipe, some, told)
        )

    dataset, limits = replace(dataset, samples=samples), Limits.of(load_settings())
    if dataset.fields:
        progress("cutting fields", 0)
        dataset = with_fields_cut(dataset, recipe, base.model if base else None, limits)
        check_count(sum(bool(sample.label) for sample in dataset.samples))
    splits = (
        folds(dataset, recipe.training.folds, recipe.seed)
        if recipe.training.folds > 1
        else [hold_out(dataset, recipe.training.holdout, recipe.seed)]
    )
    if not all(split.checks for split in splits):
        raise DatasetError("No source may be held out, so nothing could calibrate the model.")
    checks = [Check(fit(own.rest, "fitting"), own.checks, own.fields) for own in splits]
    progress("calibrating", 0)
    calibrate(checks, limits)
    progress("calibrating", 1)
    model, held_out = checks[0].model, [sample for own in checks for sample in own.samples]
    results = pooled([evaluate(own.model, own.samples) for own in checks]).summary() | {
        "by_writer": all(split.by_writer for split in splits),
        "trained_on": len(splits[0].rest),
    }
    if recipe.training.refit or len(checks) > 1:
        # The figures and the calibration stay those of the model that had not seen these samples.
        checked, model = model.manifest, fit(dataset.samples, "refitting")
        model.manifest = checked.model_copy(update={"classes": model.manifest.classes})
        results["trained_on"] = len(dataset.samples)
    if recipe.triage:
        model = with_first_network(model, dataset.samples, progress)
    model.manifest.results = results
    model.manifest.base = f"{base.name}@{base.version}" if base else None
    compared: dict[str, Any] = {"active": _figure(rival, held_out), "base": _figure(base, held_out)}
    compared |= {"fields": len(dataset.fields)} if dataset.fields else {}
    took = {"seconds": round(time.monotonic() - started, 1)}
    return model, results | compared | skipped_report(dataset) | took


def _figure(other: Recognizer | None, held_out: list[Sample]) -> dict[str, Any] | None:
    if other is None:
        return None
    samples = in_model_labels(other.model, held_out)
    if not {sample.label for sample in samples} <= set(other.labels):
        return None
    summary = evaluate(other.model, samples).summary()
    figures = {name: summary[name] for name in ("accuracy", "read_rates")}
    return {"model": other.name, "version": other.version} | figures
