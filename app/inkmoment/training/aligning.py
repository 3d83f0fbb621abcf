"""Cut labelled fields into their digits, where a model finds the label in the lattice."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.datasets.dataset import Dataset, LabelledField, Sample
from inkmoment.datasets.entries import Entry
from inkmoment.errors import DatasetError
from inkmoment.fields.choosing import reads_digits
from inkmoment.fields.line import find_lines
from inkmoment.fields.pieces import MOST_PIECES, find_pieces
from inkmoment.fields.scoring import digit_lattices
from inkmoment.fields.search import Pattern, Search
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits, Page
from inkmoment.model.model import Model
from inkmoment.model.recipe import Recipe
from inkmoment.synthesis.numbers import CROSSED_OUT, SEPARATOR
from inkmoment.training.fitting import fit_model

_DRAFT_ROWS = 150_000  # that a draft of a model learns from
_LEAST_SHARE = 1e-5  # of a lattice's weight. With less, the label is wrong or cannot be found.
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
    """The digits of its fields join its samples. With no `model`, a draft cuts them."""
    if not dataset.fields:
        return dataset
    model = model or draft_model(recipe, dataset.samples)
    if not reads_digits(model):
        raise DatasetError("A source with fields = true needs a recipe whose labels are digits.")
    weights = {source.name: source.weight for source in recipe.sources}
    samples, skipped = list(dataset.samples), list(dataset.skipped)
    for field in dataset.fields:
        if not (digits := _cut(field, model, limits)):
            skipped.append((Entry(field.file, field.label), "Its label cannot be found in it."))
        for ink, label, doubt in digits:
            weight = weights.get(field.source, 1) if label else 1
            own = field.file, field.writer, None, field.source, weight, bool(label), doubt
            samples.append(Sample(ink, label, *own))
    return Dataset(samples, dataset.fields, skipped)


def _cut(
    field: LabelledField, model: Model, limits: Limits
) -> list[tuple[Pixels, str, float | None]]:
    """Its digits; and with no label, any two of them that the lattice might take for one."""
    code = as_written(field.label).replace(SEPARATOR, "")
    lines = find_lines(page_of(field.image, limits))
    if not (code and lines and 0 < len(pieces := find_pieces(lines[0])) <= MOST_PIECES):
        return []
    (lattice,) = digit_lattices(model, [(lines[0], pieces)], (len(code),))
    labels = tuple(range(len(model.labels)))
    search = Search(lattice, Pattern((len(code),), labels, labels))
    readings = search.readings(
        _LEAST_SHARE * search.everything(),
        lambda begun: code.startswith("".join(model.ascii[i] or "" for i in begun)),
    )
    if (reading := next(readings, None)) is None:
        return []
    found = [(e.piece, model.labels[i]) for i, e in zip(reading.labels, reading.edges, strict=True)]
    pairs = {
        (first.start, second.end)
        for first, second in pairwise(reading.edges)
        if abs(np.log(first.piece.area / second.piece.area)) < 1
    }
    found += [(edge.piece, "") for edge in lattice.edges if (edge.start, edge.end) in pairs]
    is_clean = lines[0].chance is None
    return [(own.for_model(), label, None if is_clean else own.doubt) for own, label in found]
