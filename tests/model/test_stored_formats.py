"""What a release stored opens in every later one. Never regenerate a folder under `stored/`."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from inkmoment import FieldReader, FormReader, InkmomentError, Recognizer, TextReader, Workspace
from inkmoment.errors import ModelFileError
from inkmoment.jobs.queue import Jobs
from inkmoment.model.file import parse_model
from inkmoment.review.queue import ReviewQueue
from inkmoment.settings import Settings
from tests.samples import mutated

STORED = Path(__file__).parents[1] / "stored" / "format-1"
ANSWERS = json.loads((STORED / "answers.json").read_text("utf-8"))
# Each released bundled version's answers to the same digits. A new version adds a line.
BUNDLED_ANSWERS = json.loads((STORED.parent / "bundled-answers.json").read_text("utf-8"))


@pytest.fixture
def stored(data_dir):
    shutil.copytree(STORED / "data", data_dir)
    return data_dir


@pytest.mark.parametrize("name", ANSWERS | BUNDLED_ANSWERS)
def test_a_stored_model_gives_the_answers_that_it_gave(stored, name):
    texts, confidences = zip(*(ANSWERS | BUNDLED_ANSWERS)[name], strict=True)
    results = Recognizer.load(name).recognize(sorted(STORED.glob("digit-*.png")))
    assert [result.text for result in results] == list(texts)
    assert [result.confidence for result in results] == pytest.approx(confidences, abs=0.01)


def test_a_stored_directory_and_job_open_whole(stored):
    (result,) = FieldReader.load().recognize(STORED / "code.png", directory="codes")
    assert result.entry == {"town": "تهران"}
    (job,) = Jobs(stored).all()
    assert (job.state, job.name, job.version, job.report["samples"]) == ("succeeded", "mlp", "1", 6)


def test_a_newer_format_is_refused_by_name():
    data = (STORED / "data/models/mlp/1.safetensors").read_bytes()
    with pytest.raises(ModelFileError, match="format version 7"):
        parse_model(data.replace(b'format_version\\": 1', b'format_version\\": 7'))


@pytest.mark.parametrize("name", ANSWERS)
def test_a_damaged_model_file_is_refused_or_still_works(name):
    rng = np.random.default_rng(0)
    data = (STORED / f"data/models/{name}/1.safetensors").read_bytes()
    refused = 0
    for _ in range(120):
        try:
            model = parse_model(mutated(data, rng))
        except ModelFileError:
            refused += 1
        else:
            assert (
                Recognizer(model, name, "1")
                .recognize(STORED / "digit-3.png", max_error=0.1)[0]
                .alternatives
            )
    assert refused > 60


def test_a_stored_lexicon_template_and_review_item_open_whole(data_dir):
    shutil.copytree(STORED.parent / "pages-1/data", data_dir)
    examples = Path(__file__).parents[2] / "examples"
    (word,) = TextReader.load().recognize(examples / "words/shiraz.png", lexicon="towns")
    assert (word.text, word.entry) == ("شیراز", {"bin": "7"})
    (form,) = FormReader.load("order").recognize(examples / "form/filled.jpg")
    assert form.fields["amount"].ascii == "1850"
    queue = ReviewQueue(Settings(max_review_days=36500))
    (item,) = queue.items("keyed")
    assert (item.text, item.agrees) == ("3", True)
    assert queue.image(item.id) == (STORED / "digit-3.png").read_bytes()


@pytest.mark.parametrize("kind", ["directories", "lexicons", "templates"])
def test_a_newer_list_or_template_is_refused_by_name(stored, kind):
    shutil.copytree(STORED.parent / "pages-1/data", stored, dirs_exist_ok=True)
    for path in filter(Path.is_file, (stored / kind).rglob("*")):
        path.write_bytes(re.sub(rb'(format_version\\": ?)1', rb"\g<1>7", path.read_bytes()))
    shelf = getattr(Workspace(), kind)
    with pytest.raises(InkmomentError, match=r"format version 7\. Upgrade"):
        shelf.get(*shelf.names())
