"""Train a model of joined writing from start to finish, or adapt one."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.datasets.dataset import Dataset, Sample
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.listing import Needs, check_lines
from inkmoment.errors import DatasetError, MissingExtraError
from inkmoment.evaluation.judges import TextJudge
from inkmoment.evaluation.measures import skipped_report
from inkmoment.evaluation.readings import evaluate_cases
from inkmoment.imaging.page import Limits
from inkmoment.model.text.alphabet import ILLEGIBLE, Alphabet, common_shapes, shapes_of
from inkmoment.model.text.model import TextManifest, TextModel
from inkmoment.model.text.recipe import TextRecipe, TextSource, TextTraining
from inkmoment.parallel import Progress, quietly
from inkmoment.reading.versions import Version, as_text, load_version
from inkmoment.settings import Settings
from inkmoment.training.text.calibrating import calibrate_text
from inkmoment.training.text.examples import Example, Examples
from inkmoment.training.text.material import hold_out_lines, load_lines, load_material
from inkmoment.words.folding import Folding, folded
from inkmoment.words.options import TextOptions
from inkmoment.words.reader import TextReader

_ALWAYS = "۰۱۲۳۴۵۶۷۸۹0123456789/" + ILLEGIBLE
_FEWEST_USES = 5  # of a letter that the base lacks, for it to be learnt
_OWN = "own"
_ON_PAPER = 3  # One held-out line in so many is also put on paper.
_MOST_HELD_OUT = 3000


@dataclass
class TextPlan:
    """One of the two is given. A recipe may name a base of its own."""

    recipe: TextRecipe | None = None
    base: Version[TextModel] | None = None
    needs: Needs = "lines"

    def __post_init__(self) -> None:
        if find_spec("torch") is None:
            raise MissingExtraError("Training a model of joined writing", "training")


def train_text(
    path: Path | None,
    plan: TextPlan,
    settings: Settings,
    progress: Progress = quietly,
    rival: Version[TextModel] | None = None,
) -> tuple[TextModel, dict[str, Any]]:
    """On the set at `path`, or with no path, on those that the recipe names."""
    from inkmoment.training.text.fitting import fit_network

    started, base = time.monotonic(), plan.base
    recipe, dataset = _material(path, plan, settings, progress)
    if base is None and recipe.base:
        base = as_text(load_version(recipe.base, settings))
    rest, held_out = hold_out_lines(dataset.samples, recipe.training.holdout, recipe.seed)
    manifest = TextManifest(recipe=recipe, shapes=_shapes(rest, base))
    start = _widened(base.model, len(manifest.shapes) + 1) if base else None
    arrays = fit_network(
        Examples(rest, recipe, settings.datasets_dir, recipe.seed),
        Alphabet(manifest.shapes, recipe.spelling),
        recipe.training,
        lambda step, *_: progress("fitting", step / recipe.training.steps),
        start,
    )
    if base and start:
        kept = recipe.training.kept
        arrays = {name: kept * start[name] + (1 - kept) * own for name, own in arrays.items()}
        manifest.base = f"{base.name}@{base.version}"
        manifest.calibration = base.model.manifest.calibration
    model = TextModel(manifest, arrays)
    progress("calibrating", 0)
    results = calibrate_and_measure(model, rest, held_out, settings)
    compared = {"active": rival, "base": base}
    figures = {name: _figure(own, held_out, settings) for name, own in compared.items()}
    took = {"seconds": round(time.monotonic() - started, 1)}
    return model, results | figures | skipped_report(dataset) | took


def calibrate_and_measure(
    model: TextModel, rest: Sequence[Sample], held_out: Sequence[Sample], settings: Settings
) -> dict[str, Any]:
    """Gives the model its calibration and its `results`, which are those with no list."""
    manifest = model.manifest
    vouching = {source.name for source in manifest.recipe.sources if source.calibrate}
    lacks = Folding(model.alphabet).lacks
    held_out = [own for own in held_out if own.source in vouching] or held_out
    lines = [Example(s.ink, s.label) for s in held_out if not lacks(folded(s.label))]
    if not any(folded(own.text) for own in lines):
        raise DatasetError(
            "No held-out label is made of the model's letters, so nothing could calibrate it."
        )
    sources = [TextSource(name=name) for name in sorted({own.source for own in held_out})]
    recipe = manifest.recipe.model_copy(update={"sources": sources})
    paper = Examples(held_out, recipe, None, recipe.seed)
    lines = lines[:: -(-len(lines) // _MOST_HELD_OUT)]
    copies = ((paper.through_paper(ink), text) for ink, text in lines[::_ON_PAPER])
    lines += [Example(ink, text) for ink, text in copies if ink is not None]
    manifest.calibration = calibrate_text(model, lines, [s.label for s in rest if s.calibrates])
    writers = {own.writer for own in held_out}
    manifest.results = summary_on(Version(model, "", ""), held_out, settings) | {
        "by_writer": all(writers) and not writers & {own.writer for own in rest},
        "trained_on": len(rest),
    }
    return manifest.results


def load_own_lines(path: Path, settings: Settings, progress: Progress) -> Dataset:
    dataset = load_lines(path, settings, progress)
    check_lines([sample.label for sample in dataset.samples])
    for sample in dataset.samples:
        sample.source = _OWN
    return dataset


def _material(
    path: Path | None, plan: TextPlan, settings: Settings, progress: Progress
) -> tuple[TextRecipe, Dataset]:
    if path is None:
        if plan.recipe is None or not any(own.holds == "lines" for own in plan.recipe.sources):
            raise DatasetError("Give a data set to train on, or a recipe that names its own.")
        return plan.recipe, load_material(plan.recipe, settings, progress)
    dataset = load_own_lines(path, settings, progress)
    if plan.recipe:
        return plan.recipe.model_copy(update={"sources": [TextSource(name=_OWN)]}), dataset
    letters = sum(len(sample.label) for sample in dataset.samples)
    training = TextTraining(
        steps=int(np.clip(round(2 * letters**0.5), 20, 2000)),
        rate=0.002,
        kept=0.4,
        holdout=float(np.clip(_MOST_HELD_OUT / len(dataset.samples), 0.01, 0.2)),
    )
    spelling = plan.base.model.manifest.recipe.spelling if plan.base else {}
    sources = [TextSource(name=_OWN)]
    return TextRecipe(kind="text", spelling=spelling, training=training, sources=sources), dataset


def _shapes(samples: Sequence[Sample], base: Version[TextModel] | None) -> list[str]:
    labels = [sample.label for sample in samples if sample.calibrates]
    if base is None:
        return sorted({*common_shapes(labels), *_ALWAYS} - {"@"})  # KHATT's mark for a slip
    known = base.model.manifest.shapes
    uses = Counter(shape for label in labels for shape in shapes_of(label) if shape.isalpha())
    new = (own for own in common_shapes(labels) if uses[own] >= _FEWEST_USES and own not in known)
    return [*known, *new]


def _widened(base: TextModel, outputs: int) -> dict[str, Floats]:
    """The base's arrays, with outputs for new shapes, which start out unlikely."""
    arrays = {name: own.astype(np.float32) for name, own in base.arrays.items()}
    known = base.alphabet.outputs
    places = np.repeat([known, 2 * known], outputs - known)  # It gives two frames at a time.
    for name, start in (("letters.weights", 0), ("letters.biases", -2)):
        arrays[name] = np.insert(arrays[name], places, start, axis=0)
    return arrays


def summary_on(
    model: Version[TextModel], samples: Sequence[Sample], settings: Settings
) -> dict[str, Any]:
    cases = ((Entry(s.file, s.label), 255 - np.pad(s.ink, len(s.ink) // 2 + 4)) for s in samples)
    evaluation, _ = evaluate_cases(
        TextReader(model), TextOptions.parse({}), TextJudge(False), cases, Limits.of(settings)
    )
    return evaluation.summary()


def _figure(
    other: Version[TextModel] | None, held_out: Sequence[Sample], settings: Settings
) -> dict[str, Any] | None:
    if other is None:
        return None
    summary = summary_on(other, held_out, settings)
    names = "accuracy", "word_error", "character_error", "read_rates"
    figures = {name: summary[name] for name in names}
    return {"model": other.name, "version": other.version} | figures
