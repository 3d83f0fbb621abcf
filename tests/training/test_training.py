import numpy as np
import pytest

from inkmoment import Recognizer
from inkmoment.classifiers import ImprovedKNN
from inkmoment.classifiers.kinds import CLASSIFIERS
from inkmoment.datasets.dataset import Dataset, Sample, load_dataset
from inkmoment.errors import DatasetError
from inkmoment.evaluation.characters import evaluate, evaluate_dataset
from inkmoment.features.kinds import EXTRACTORS
from inkmoment.model.bundled import named_recipe
from inkmoment.model.file import dump_model
from inkmoment.model.recipe import Recipe
from inkmoment.parallel import workers
from inkmoment.settings import load_settings
from inkmoment.studies import PAPERS
from inkmoment.studies.feature_selection import Budget, select_features
from inkmoment.training.train import Plan, train
from tests.cluster import cluster, tasks_done
from tests.samples import QUICK_RECIPE, digit, folders, zipped

SMALL_MLP = Recipe.parse(QUICK_RECIPE).changed(
    classifier={"kind": "mlp", "hidden": [32], "epochs": 20, "batch": 16},
    training={
        "distortion": 1,
        "redrawn": 0.2,
        "rescanned": 0.1,
        "dusty": 0.1,
        "settling": 0.2,
        "non_characters": 0.1,
        "turned": 0.1,
        "refit": True,
    },
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("set") / "set.zip"
    path.write_bytes(zipped(folders("01234", 12)))
    return path


@pytest.fixture(scope="module")
def dataset(path):
    return load_dataset(path, load_settings())


def reads(model):
    return "".join(
        result.text
        for result in Recognizer(model, "", "").recognize([digit(n, 99) for n in range(5)])
    )


@pytest.mark.parametrize("paper", PAPERS)
def test_each_papers_recipe_trains_and_reads(dataset, paper):
    model, report = train(dataset, Plan(named_recipe(paper)))
    assert report["accuracy"] >= 0.6
    assert sum(map(str.__eq__, reads(model), "01234")) >= 3


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_every_classifier_takes_every_kind_of_feature_and_step(dataset, classifier):
    recipe = Recipe.from_data(
        {
            "preprocess": {
                "steps": ["equalise", "denoise", "binarise", "embolden"],
                "normalise": "mass",
            },
            "features": [
                {"kind": kind} | ({} if kind == "shape" else {"order": 3}) for kind in EXTRACTORS
            ],
            "classifier": {"kind": classifier} | ({"batch": 4} if classifier == "mlp" else {}),
            "training": {"non_characters": 0.1},
        }
    )
    assert sum(map(str.__eq__, reads(train(dataset, Plan(recipe))[0]), "01234")) >= 4


def test_a_base_learns_a_new_label_and_keeps_those_it_was_not_shown(digits, dataset):
    from dataclasses import replace

    plus = np.zeros((40, 40), np.uint8)
    plus[18:22] = plus[:, 18:22] = 255
    samples = dataset.samples[:24] + [
        replace(sample, ink=plus, label="+") for sample in dataset.samples[24:36]
    ]
    model, report = train(Dataset(samples), Plan(base=digits))
    results = Recognizer(model, "", "").recognize(
        [np.pad(255 - plus, 5, constant_values=255), *map(digit, range(10))]
    )
    assert "".join(result.text for result in results) == "+۰۱۲۳۴۵۶۷۸۹"
    assert model.manifest.base == f"persian-digits@{digits.version}"
    assert set(report["per_label"]) == {"۰", "۱", "+"}


def test_digits_that_a_recipe_borrows_stay_those_of_their_own_script(digits, dataset):
    arabic = [Sample(sample.ink, "٣") for sample in dataset.samples[:3]]
    with pytest.raises(DatasetError, match="none of the data set's labels"):
        evaluate_dataset(digits.model, Dataset(arabic))


def search(generations, checkpoint=None):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(200, 30)), np.arange(200) % 4
    X[:, 7], X[:, 19] = 5 * (y % 2) + X[:, 7] / 2, 5 * (y // 2) + X[:, 19] / 2
    return select_features(ImprovedKNN(), X, y, Budget(12, generations), checkpoint)


def test_the_search_finds_the_telling_features_and_resumes_exactly(tmp_path):
    front, _ = search(6)
    assert (front[-1].columns, front[-1].error) == ([7, 19], 0)
    search(3, tmp_path / "parted.json")
    search(6, tmp_path / "parted.json")
    search(6, tmp_path / "whole.json")
    assert (tmp_path / "parted.json").read_text() == (tmp_path / "whole.json").read_text()


def test_a_cluster_gives_the_same_results(path):
    def results():
        dataset = load_dataset(path, load_settings())
        model, _ = train(dataset, Plan(SMALL_MLP))
        return dump_model(model), evaluate(model, dataset.samples).confidences.tolist(), search(2)

    with workers():
        local = results()
    with cluster() as client:
        assert results() == local
        assert all(tasks_done(client))
