"""A new version with a model's own weights, and thresholds that come from an operator's scans."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inkmoment.datasets.dataset import Dataset, LabelledField, load_with_fields
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.listing import FEWEST_LINES, Needs, check_count
from inkmoment.errors import DatasetError
from inkmoment.evaluation.characters import evaluate, in_model_labels
from inkmoment.evaluation.judges import FieldJudge
from inkmoment.evaluation.measures import Evaluation, skipped_report
from inkmoment.evaluation.readings import evaluate_cases
from inkmoment.fields.letters import reads_letters
from inkmoment.fields.options import FieldOptions
from inkmoment.fields.reader import FieldReader
from inkmoment.imaging.page import Limits
from inkmoment.model.file import AnyModel, dump_model, parse_model
from inkmoment.model.model import Model
from inkmoment.model.text.model import TextModel
from inkmoment.parallel import Progress
from inkmoment.reading.recognizer import Recognizer
from inkmoment.reading.versions import Version, as_text
from inkmoment.settings import Settings
from inkmoment.training.calibrating import Check, calibrate
from inkmoment.training.calibrating_fields import HeldOut, field_calibration
from inkmoment.training.text.train import calibrate_and_measure, load_own_lines, summary_on


@dataclass
class CalibrationPlan:
    base: Version[AnyModel]
    needs: Needs = "calibration"


def recalibrate(
    path: Path,
    base: Version[AnyModel],
    settings: Settings,
    progress: Progress,
    rival: Version[AnyModel] | None = None,
) -> tuple[AnyModel, dict[str, Any]]:
    """The report's figures are of the set itself: under the new thresholds, and under those of
    `base` and of `rival`, which is the version in service."""
    started, model = time.monotonic(), parse_model(dump_model(base.model))
    model.manifest.base = f"{base.name}@{base.version}"
    if isinstance(model, TextModel):
        dataset = load_own_lines(path, settings, progress)
        progress("calibrating", 0)
        results, kinds = calibrate_and_measure(model, [], dataset.samples, settings), ["words"]
    else:
        dataset = _material(path, model, settings, progress)
        progress("calibrating", 0)
        results, kinds = _of_characters(model, dataset, Limits.of(settings))
    results = results | {"by_writer": False, "trained_on": 0, "calibrated_for": kinds}
    model.manifest.results = results
    compared = {"base": _figures(base, dataset, kinds, settings), "active": None}
    if rival and (rival.name, rival.version) == (base.name, base.version):
        compared["active"] = compared["base"]
    elif rival and type(rival.model) is type(model) and set(rival.labels) == set(model.labels):
        compared["active"] = _figures(rival, dataset, kinds, settings)
    took = {"seconds": round(time.monotonic() - started, 1)}
    return model, results | skipped_report(dataset) | compared | took


def _figures(
    other: Version[AnyModel], dataset: Dataset, kinds: list[str], settings: Settings
) -> dict[str, Any]:
    """Measure another version as the new one was measured."""
    if isinstance(other.model, TextModel):
        summary = summary_on(as_text(other), dataset.samples, settings)
    elif "fields" in kinds:
        summary = _read(other.model, dataset.fields, Limits.of(settings)).summary()
    else:
        summary = evaluate(other.model, dataset.samples).summary()
    figures = {name: summary[name] for name in ("accuracy", "read_rates")}
    return {"model": other.name, "version": other.version} | figures


def _material(path: Path, model: Model, settings: Settings, progress: Progress) -> Dataset:
    def is_field(label: str) -> bool:
        return reads_letters(model) and len(label) > 1 and label not in model.labels

    dataset = load_with_fields(path, settings, progress, is_field)
    samples = in_model_labels(model, dataset.samples)
    dataset.samples = [own for own in samples if own.label in model.labels]
    dataset.skipped += [
        (Entry(own.file, own.label), f"The model has no label {own.label!r}.")
        for own in samples
        if own.label not in model.labels
    ]
    if max(len(dataset.samples), len(dataset.fields)) < FEWEST_LINES and dataset.skipped:
        entry, reason = dataset.skipped[0]
        raise DatasetError(
            f"Too few images can be used. Of the rest, the first is {entry.file!r}: {reason}"
        )
    check_count(max(len(dataset.samples), len(dataset.fields)))
    return dataset


def _of_characters(
    model: Model, dataset: Dataset, limits: Limits
) -> tuple[dict[str, Any], list[str]]:
    results, kinds = {}, []
    if len(dataset.samples) >= FEWEST_LINES:
        calibrate([Check(model, dataset.samples)], limits)
        results = evaluate(model, dataset.samples).summary()
        kinds.append("characters")
    if len(dataset.fields) >= FEWEST_LINES:
        model.manifest.whole_fields = field_calibration(
            [HeldOut(model, (), dataset.fields)], limits
        )
        results = _read(model, dataset.fields, limits).summary()
        kinds.append("fields")
    return results, kinds


def _read(model: Model, fields: Sequence[LabelledField], limits: Limits) -> Evaluation:
    entries = [Entry(own.file, own.label) for own in fields]
    reader, options = FieldReader(Recognizer(model, "", "")), FieldOptions.parse({})
    cases = zip(entries, (own.image for own in fields), strict=True)
    return evaluate_cases(reader, options, FieldJudge.for_entries(entries), cases, limits)[0]
