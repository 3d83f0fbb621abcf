"""Cut labelled fields into their characters, where a model finds the label in the lattice."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.datasets.dataset import Dataset, LabelledField, Sample
from inkmoment.datasets.entries import Entry
from inkmoment.errors import DatasetError
from inkmoment.fields.characters import text_of
from inkmoment.fields.letters import reads_letters
from inkmoment.fields.sighting import sight
from inkmoment.fields.trials import Trial, trials_by, uncrossed
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits, Page
from inkmoment.line_reader.reader import LineReader
from inkmoment.model.model import Model
from inkmoment.model.recipe import Recipe
from inkmoment.reading.recognizer import Recognizer
from inkmoment.scripts import Script, script_of
from inkmoment.synthesis.numbers import CROSSED_OUT, SEPARATOR
from inkmoment.training.fitting import fit_model
from inkmoment.training.truths import UNKNOWN_LETTER, Truth, truths_for

_DRAFT_ROWS = 150_000  # that a draft of a model learns from
_SMALLEST_CROSS = 0.5  # digit heights; less is a part of one
_LARGEST = 2000  # pixels


def as_written(label: str) -> str:
    """In ASCII digits, with one `SEPARATOR` for whatever stands between two groups."""
    groups = re.findall(rf"[\d{CROSSED_OUT}]+", label)
    return re.sub(r"\d", lambda digit: str(int(digit[0])), SEPARATOR.join(groups))


def page_of(image: Pixels | bytes, limits: Limits) -> Page:
    return open_pages(image, limits)[0]


def pixels_of(field: LabelledField, limits: Limits) -> Pixels:
    return page_of(field.image, limits).read(_LARGEST)


def draft_model(recipe: Recipe, samples: Sequence[Sample]) -> Model:
    """A rough model, soon fitted."""
    training = {"on_paper": min(recipe.training.on_paper, 0.01), "copies": 0}
    draft = recipe.changed(training=training)
    if epochs := getattr(recipe.make_classifier(), "epochs", 0):
        draft = draft.changed(
            classifier={"epochs": min(epochs, max(1, _DRAFT_ROWS // len(samples)))}
        )
    return fit_model(draft, samples)


def with_fields_cut(
    dataset: Dataset, recipe: Recipe, model: Model | None, limits: Limits
) -> Dataset:
    """The characters of its fields join its samples. With no `model`, a draft cuts them."""
    if not dataset.fields:
        return dataset
    model = model or draft_model(recipe, dataset.samples)
    if not reads_letters(model):
        raise DatasetError("A source with fields = true needs a recipe of digits or of letters.")
    weights = {source.name: source.weight for source in recipe.sources}
    samples, skipped = list(dataset.samples), list(dataset.skipped)
    # Labels 0 to 9 may stand for any script, unless the recipe says that they are Latin.
    script = script_of(model.labels) if recipe.latin or not model.labels[0].isascii() else None
    for field, truth in zip(dataset.fields, truths_for(model, dataset.fields), strict=True):
        trial = _trial(page_of(field.image, limits), model, script, truth)
        cut = _cut_number if trial and trial.is_of_digits else _cut_name
        if not (characters := cut(trial, truth) if trial else []):
            skipped.append((Entry(field.file, field.label), "Its label cannot be found in it."))
        for ink, label, doubt in characters:
            weight = weights.get(field.source, 1) if label else 1
            origin = field.file, field.writer, None, field.source
            samples.append(Sample(ink, label, *origin, weight, bool(label), doubt))
    return Dataset(samples, dataset.fields, skipped)


def _trial(page: Page, model: Model, script: Script | None, truth: Truth) -> Trial | None:
    sightings = sight(page, (0,), LineReader.bundled(), transcribes=bool(script))
    trials = trials_by(Recognizer(model, "", ""), sightings, (len(truth.written.code),), script)
    return trials[0] if trials and truth.written.code else None


def _cut_name(trial: Trial, truth: Truth) -> list[tuple[Pixels, str, float | None]]:
    """Return a name's letters, if there is one box for each, however the model reads them."""
    code, line = truth.written.code, trial.sighting.line
    if not (line and trial.lattice and trial.lattice.end == len(code)) or UNKNOWN_LETTER in code:
        return []
    labels = (trial.recognizer.labels[trial.symbols.index(symbol)] for symbol in code)
    pairs = zip((edge.piece for edge in trial.lattice.edges), labels, strict=True)
    return [(p.for_model(), label, None if line.chance is None else p.doubt) for p, label in pairs]


def _cut_number(trial: Trial, truth: Truth) -> list[tuple[Pixels, str, float | None]]:
    """Return a field's digits, each with its label and its doubt.

    With no label, it also returns its crosses, and any two digits that the lattice might take for
    one. Where labels leave out leading zeros, the line reader says how many there are.
    """
    code, sighting = truth.written.code, trial.sighting
    if trial.transcript:
        code = truth.codes[int(trial.transcript.chances_of(truth.codes).argmax())]
    if not (trial.lattice and sighting.line and sighting.hand and (edges := trial.edges_of(code))):
        return []
    found = list(zip((edge.piece for edge in edges), text_of(trial, code), strict=True))
    pairs = {
        (first.start, second.end)
        for first, second in pairwise(edges)
        if abs(np.log(first.piece.area / second.piece.area)) < 1
    }
    found += [(edge.piece, "") for edge in trial.lattice.edges if (edge.start, edge.end) in pairs]
    kept = {piece.parent for piece in uncrossed(sighting, trial.transcript)}
    least = _SMALLEST_CROSS * sighting.hand.height
    found += [(p, "") for p in sighting.pieces if p.parent not in kept and min(p.ink.shape) > least]
    is_clean = sighting.line.chance is None
    return [(piece.for_model(), label, None if is_clean else piece.doubt) for piece, label in found]
