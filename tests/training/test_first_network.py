import numpy as np
import pytest

from inkmoment import Recognizer
from inkmoment.datasets.dataset import load_dataset
from inkmoment.errors import ModelFileError, RecipeError
from inkmoment.model.file import dump_model, parse_model
from inkmoment.model.recipe import Recipe
from inkmoment.settings import load_settings
from inkmoment.training.train import Plan, train
from tests.samples import QUICK_RECIPE, digit, folders, zipped

RECIPE = Recipe.parse(QUICK_RECIPE).changed(
    classifier={"kind": "mlp", "hidden": [32], "epochs": 30, "batch": 16},
    triage={"order": 4, "hidden": [32], "epochs": 30},
    training={"distortion": 1, "non_characters": 0.1, "turned": 0.1},
)
DIGITS = [digit(n, seed) for n in range(5) for seed in range(90, 98)]


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    path = tmp_path_factory.mktemp("set") / "set.zip"
    path.write_bytes(zipped(folders("01234", 12)))
    return load_dataset(path, load_settings())


@pytest.fixture(scope="module")
def stored(dataset):
    return dump_model(train(dataset, Plan(RECIPE))[0])


def read(model, **options):
    return Recognizer(model, "own", "1").recognize(DIGITS, **options)


def test_it_answers_for_easy_glyphs_as_the_model_would(stored):
    model, alone = parse_model(stored), parse_model(stored)
    alone.first = None
    quick, slow = read(model), read(alone)
    assert [own.text for own in quick] == [own.text for own in slow]
    assert np.mean([a.confidence != b.confidence for a, b in zip(quick, slow, strict=True)]) > 0.3
    assert read(model, rotation="any") == read(alone, rotation="any")


def test_an_adapted_model_does_not_answer_as_its_base_did(stored, dataset):
    adapted, _ = train(dataset, Plan(base=Recognizer(parse_model(stored), "own", "1")))
    assert parse_model(dump_model(adapted)).first is None


def test_one_that_does_not_fit_its_model_is_refused(stored):
    model = parse_model(stored)
    model.first = Recognizer.load("persian-digits").model.first
    with pytest.raises(ModelFileError):
        parse_model(dump_model(model))


def test_only_an_mlp_can_have_one():
    with pytest.raises(RecipeError, match="triage"):
        RECIPE.changed(classifier={"kind": "knn"})
