"""Readers that stand in for the bundled ones, and have not seen what they are asked to score.

The bundled models have learnt from every real field, and some from every digit. So for each of them
a quicker copy is fitted without the held-out digits and without any real field, which shows what
happens on paper of a new kind. Further copies then learn all but one fold of the real fields.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from inkmoment.datasets.dataset import Dataset, LabelledField, Sample
from inkmoment.datasets.sources import load_sources
from inkmoment.imaging.page import Limits
from inkmoment.line_reader.reader import LineReader
from inkmoment.model.bundled import named_recipe
from inkmoment.model.file import dump_model, load_model
from inkmoment.model.model import Model
from inkmoment.model.recipe import Recipe
from inkmoment.networks.weights import Weights
from inkmoment.parallel import quietly
from inkmoment.reading.recognizer import Recognizer
from inkmoment.settings import Settings
from inkmoment.storage import write_atomically
from inkmoment.training.adapting import adapt_model, adapting_recipe
from inkmoment.training.aligning import with_fields_cut
from inkmoment.training.calibrating import Check, calibrate_upright
from inkmoment.training.fitting import fit_model
from inkmoment.training.line_reader.material import FOLDS, folds_of, is_held_out, stand_in_file

_EPOCHS = 1 / 3  # of the recipe's
_ADAPTING_EPOCHS, _REHEARSED = 3, 5000  # and the fewest single digits that go with the fields
_MOST_ON_PAPER = 0.01  # Putting samples on paper takes most of a recipe's time.


@dataclass
class StandIns:
    """The copies of one bundled model, by the fold that each lacks, and what they have not seen.

    The copy under None lacks every real field.
    """

    recognizers: dict[int | None, Recognizer]
    held_out: list[Sample]
    fields: list[LabelledField]


def stand_ins_for(name: str, work: Path, settings: Settings) -> StandIns:
    """The copies are kept in `work`, and are fitted only if they are missing there."""
    recipe = named_recipe(name)
    dataset = load_sources(recipe, settings)
    folds = [*range(FOLDS), None] if dataset.fields else [None]
    files = {fold: stand_in_file(work / name, fold) for fold in folds}
    of_fields = {field.source for field in dataset.fields}
    held_out = [
        s for s in dataset.samples if s.calibrates and s.source not in of_fields and is_held_out(s)
    ]
    if not all(file.exists() for file in files.values()):
        (work / name).mkdir(parents=True, exist_ok=True)
        _fit(recipe, dataset, held_out, files, Limits.of(settings))
    models = {fold: load_model(file) for fold, file in files.items()}
    recognizers = {
        f: Recognizer(model, name, "") for f, model in models.items() if isinstance(model, Model)
    }
    return StandIns(recognizers, held_out, dataset.fields)


def line_readers_in(folder: Path) -> dict[int | None, LineReader]:
    """Return the line reader's own stand-ins, which are built together with it."""
    return {
        fold: LineReader(Weights.load(stand_in_file(folder, fold)))
        for fold in (*range(FOLDS), None)
    }


def _fit(
    recipe: Recipe,
    dataset: Dataset,
    held_out: list[Sample],
    files: Mapping[int | None, Path],
    limits: Limits,
) -> None:
    """Fit the copy that lacks every real field, and then adapt it to the fields of each fold."""
    pairs = zip(dataset.fields, folds_of(dataset.fields), strict=True)
    fold_of = {(field.source, field.file): fold for field, fold in pairs}
    unseen = set(map(id, held_out))
    taught = [
        s for s in dataset.samples if id(s) not in unseen and (s.source, s.file) not in fold_of
    ]

    def store(model: Model, fold: int | None) -> Model:
        calibrate_upright([Check(model, held_out)])
        write_atomically(files[fold], dump_model(model))
        return model

    base = (
        load_model(files[None])
        if files[None].exists()
        else store(fit_model(_quicker(recipe), taught), None)
    )
    assert isinstance(base, Model)
    cut = with_fields_cut(dataset, recipe, base, limits).samples
    for fold in (fold for fold in files if fold is not None):
        real = [s for s in cut if fold_of.get((s.source, s.file), fold) != fold]
        samples = [*real, *taught[:: max(1, len(taught) // max(_REHEARSED, len(real)))]]
        adapting = adapting_recipe(base, len(samples)).changed(
            classifier={"epochs": _ADAPTING_EPOCHS}, training={"on_paper": 0}
        )
        store(adapt_model(base, adapting, samples, quietly), fold)


def _quicker(recipe: Recipe) -> Recipe:
    epochs = max(1, round(_EPOCHS * getattr(recipe.make_classifier(), "epochs", 1)))
    on_paper = min(recipe.training.on_paper, _MOST_ON_PAPER)
    return recipe.changed(
        classifier={"epochs": epochs}, training={"on_paper": on_paper}, triage=None
    )
