"""The models whose lattices the weigher learns from. Each reads only what it has not learnt."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from inkmoment.datasets.dataset import Dataset, load_dataset, load_fields
from inkmoment.datasets.sources import find_dataset, load_sources
from inkmoment.datasets.splitting import folds, hold_out
from inkmoment.imaging.page import Limits
from inkmoment.model.bundled import named_recipe
from inkmoment.model.recipe import Recipe
from inkmoment.reading.recognizer import Recognizer
from inkmoment.settings import Settings
from inkmoment.training.aligning import draft_model, with_fields_cut
from inkmoment.training.calibrating import Check, calibrate_upright
from inkmoment.training.fitting import fit_model
from inkmoment.training.separator.material import clean_inks, load_labels
from inkmoment.training.weigher.examples import Example, Lessons, Teacher

# Recipes, and stored models, with each one's share of the composed numbers.
_RECIPES = {
    "persian-digits": 0.24,
    "latin-digits": 0.15,
    "arabic-digits": 0.1,
    "gurmukhi-digits": 0.03,
}
# From drafts alone it would learn to distrust a good model, so these are fitted in full too.
_IN_FULL = {"persian-digits": 0.25, "latin-digits": 0.15}
_STORED = {"persian-digits@1": 0.04, "persian-digits-knn@1": 0.04}
_UNSEEN_DIGITS, _UNSEEN_FIELDS = "cell-digits-train", "poh-amounts-train"  # by the stored models
_FOLDS = 2
_WORDS, _WORD_SHARE = "poh-words-train", 0.04


def all_examples(settings: Settings, numbers: int) -> list[Example]:
    labels, limits, words = load_labels(settings), Limits.of(settings), clean_inks(_WORDS, settings)
    examples: list[Example] = []
    for seed, (teacher, share) in enumerate(teachers(settings)):
        lessons, count = Lessons(teacher, labels, limits, seed), round(share * numbers)
        examples += lessons.composed(count)
        examples += lessons.real()
        examples += lessons.no_numbers(list(islice(words, round(_WORD_SHARE * count))))
    return examples


def teachers(settings: Settings) -> Iterator[tuple[Teacher, float]]:
    drafts = {name: _drafts(name, settings) for name in _RECIPES}
    persian, latin, arabic = (drafts[f"{own}-digits"] for own in ("persian", "latin", "arabic"))
    for name, share in _RECIPES.items():
        for fold, own in enumerate(drafts[name]):
            # Persian and Arabic digits are mostly the same, so they are never each other's rivals.
            others = latin if drafts[name] is not latin else arabic if fold == 0 else persian
            yield replace(own, other=others[fold].model), share / _FOLDS
    for name, share in _IN_FULL.items():
        others = persian if drafts[name] is latin else latin
        yield replace(_in_full(name, settings), other=others[0].model), share
    digits = load_dataset(find_dataset(_UNSEEN_DIGITS, settings), settings).samples
    fields = load_fields(find_dataset(_UNSEEN_FIELDS, settings), settings).fields
    for place, (name, share) in enumerate(_STORED.items()):
        yield Teacher(Recognizer.load(name).model, digits, fields[place::4], latin[0].model), share


def _drafts(name: str, settings: Settings) -> list[Teacher]:
    recipe, found = named_recipe(name), []
    for split in folds(_dataset(recipe, settings), _FOLDS, recipe.seed):
        model = draft_model(recipe, split.rest)
        calibrate_upright([Check(model, split.checks[::4])])
        found.append(Teacher(model, split.checks, split.fields, None))
    return found


def _in_full(name: str, settings: Settings) -> Teacher:
    recipe = named_recipe(name)
    split = hold_out(_dataset(recipe, settings), recipe.training.holdout, recipe.seed)
    model = fit_model(recipe, split.rest)
    calibrate_upright([Check(model, split.checks)])
    return Teacher(model, split.checks, [], None)


def _dataset(recipe: Recipe, settings: Settings) -> Dataset:
    """Its fields are cut with the weigher that is installed."""
    return with_fields_cut(load_sources(recipe, settings), recipe, None, Limits.of(settings))
