"""Words, freely and from lists."""

import csv
import random

import cv2
import numpy as np
import pytest

from inkmoment import Recognizer, TextReader, Workspace
from inkmoment.errors import LexiconError, OptionError
from inkmoment.model.bundled import BUNDLED, any_named_recipe
from inkmoment.synthesis.scribbles import scribble
from tests.samples import code, public
from tests.scans import save
from tests.servers import refusal
from tests.words.samples import EXAMPLES, IMAGES, WORDS

TOWNS = (EXAMPLES / "towns.csv").read_bytes()
MODELS = "persian-text", "arabic-text"


@pytest.fixture(scope="module")
def reader():
    return TextReader.load()


def test_a_word_is_read_freely_in_logical_order(reader):
    assert [own.text for own in reader.recognize([IMAGES["shiraz"], IMAGES["kerman"]])] == [
        "شیراز",
        "کرمان",
    ]


@pytest.mark.parametrize("spelling", ["كرمان", "کِرمان", "کـرمان", "کر مان", "کر\u200cمان"])
def test_matching_overlooks_what_a_hand_does_not_show(reader, spelling):
    (result,) = reader.recognize(
        IMAGES["kerman"], words=[spelling, "کرمان", "کاشان"], max_error=0.01
    )
    assert result.text == spelling
    assert [own.text for own in result.alternatives].count("کرمان") == 0


def test_an_unlisted_word_is_not_bent_to_its_neighbour(reader):
    (far,) = reader.recognize(IMAGES["kerman"], words=["کرمانشاه", "قم"])
    assert (far.status, far.text, far.reason.code) == ("rejected", None, "not_listed")
    assert reader.recognize(IMAGES["kerman"], words=["تهران"], max_error=0.01)[0].text is None


@pytest.mark.parametrize("model", MODELS)
def test_what_is_no_word_is_not_a_town(model):
    rng, towns = np.random.default_rng(0), [*WORDS.values(), "قم", "ری", "بم", "اهر"]
    scribbles = [255 - np.pad(scribble(rng), 12) for _ in range(30)]
    numbers = [code(str(rng.integers(10**2, 10**6)), seed) for seed in range(20)]
    paper = [np.full((80, 240), 255, np.uint8), rng.normal(200, 4, (80, 240)).astype(np.uint8)]
    results = TextReader.load(model).recognize(
        paper + scribbles + numbers, words=towns, max_error=0.01
    )
    assert [own.status for own in results[:2]] == ["blank"] * 2
    assert not any(own.text for own in results[-20:])
    assert sum(bool(own.text) for own in results) <= 1  # A scribble can have the very shape of قم.


def test_a_word_on_ruled_and_shaded_paper(reader):
    page = np.pad(cv2.imdecode(np.frombuffer(IMAGES["tabriz"], np.uint8), 0), 20, "edge")
    page[-40] = 110
    shaded = (page * np.linspace(0.6, 0.85, page.shape[1])).astype(np.uint8)
    assert reader.recognize(save(shaded), words=list(WORDS.values()))[0].text == "تبریز"


def test_a_long_list_and_what_its_upload_says(data_dir):
    rng = random.Random(0)
    words = ["".join(rng.choices("ابتجدرسشعفقکلمنوهی", k=rng.randint(4, 9))) for _ in range(30_000)]
    summary = Workspace().put_lexicon("long", [*words, "شيراز", "شیراز", "Paris"])
    assert (summary.unreadable, summary.unreadable_entries) == (1, ["Paris"])
    assert summary.merged >= 1
    assert TextReader.load().recognize(IMAGES["shiraz"], lexicon="long")[0].text == "شيراز"
    with pytest.raises(LexiconError):
        Workspace().put_lexicon("long", [])
    assert Workspace().lexicons.get("long").summary("long") == summary


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1256"])
def test_the_route_with_a_lexicon(server, encoding):
    table = TOWNS.decode().replace("\n", "\r\n").replace("ی", "ي").encode(encoding)
    summary = server.admin.put("/admin/lexicons/towns", content=table).json()
    assert (summary["entries"], summary["columns"]) == (8, ["bin"])
    reply = server.read(IMAGES["bandar"], "/recognize/text", lexicon="towns", max_error=0.01).json()
    assert (reply["model"], reply["results"][0]["text"]) == ("persian-text", "بندرعباس")
    assert reply["results"][0]["entry"] == {"bin": "8"}
    assert server.admin.delete("/admin/lexicons/towns").status_code == 204
    refusal(
        server.read(IMAGES["bandar"], "/recognize/text", lexicon="towns"), 404, "unknown_lexicon"
    )


def test_a_model_of_the_wrong_kind_is_refused_with_the_way_out(server):
    refusal(
        server.read(IMAGES["shiraz"], model="persian-text"), 422, "bad_option", "/recognize/text"
    )
    reply = server.read(IMAGES["shiraz"], "/recognize/text", model="persian-digits")
    refusal(reply, 422, "bad_option", "persian-text")
    refusal(
        server.read(IMAGES["shiraz"], "/recognize/text", words="Paris"), 422, "bad_option", "lacks"
    )
    with pytest.raises(OptionError, match="TextReader"):
        Recognizer.load("arabic-text")


@pytest.mark.parametrize("model", MODELS)
def test_a_bundled_model_is_small_and_in_a_format_that_older_releases_refuse(model):
    data = (BUNDLED / model / "1.2.safetensors").read_bytes()
    assert len(data) < 8 * 10**6
    assert TextReader.load(model).model.manifest.recipe == any_named_recipe(model)
    assert b'format_version\\": 2' in data[: 8 + int.from_bytes(data[:8], "little")]


def test_adapt_calibrate_and_evaluate_on_ones_own_words(data_dir, tmp_path):
    pytest.importorskip("torch")
    (folder := tmp_path / "words").mkdir()
    rows = [("file", "label")]
    for name, text in WORDS.items():
        image = cv2.imdecode(np.frombuffer(IMAGES[name], np.uint8), 0)
        for copy in range(6):
            rows.append((f"{name}{copy}.png", text))
            cv2.imwrite(folder / rows[-1][0], cv2.resize(image, None, fx=0.8 + copy / 10, fy=1))
    with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    workspace = Workspace()
    assert (
        workspace.train(folder, "mine", base="persian-text")["report"]["base"]["model"]
        == "persian-text"
    )
    assert workspace.calibrate(folder, "mine")["version"] == "2"
    figures = workspace.evaluate(folder, TextReader.load("mine"))
    assert figures["character_error"] <= figures["word_error"] < 0.2


@pytest.fixture(scope="module")
def poh(datasets):
    images, labels, _ = zip(*public(datasets / "poh-words-test.zip"), strict=True)
    return images, labels


def test_real_words(datasets, poh, data_dir):
    """The floors guard what docs/words.md says."""
    workspace, path = Workspace(), datasets / "poh-words-test.zip"
    workspace.put_lexicon("own", poh[1])
    listed = workspace.evaluate(path, TextReader.load(), lexicon="own")
    assert listed["accuracy"] >= 0.93
    assert listed["read_rates"][0]["read_rate"] >= 0.8
    assert listed["read_rates"][0]["error_rate"] <= 0.015


def test_real_words_with_no_list_and_with_another(datasets, poh, data_dir):
    reader, images, labels = TextReader.load(), *poh

    def bare(text):
        return (text or "").replace(" ", "").replace("\u200c", "")

    free = zip(reader.recognize(images), labels, strict=True)
    assert np.mean([bare(own.text) == bare(label) for own, label in free]) >= 0.55
    Workspace().put_lexicon("towns", datasets / "iran-towns.txt")
    towns = zip(reader.recognize(images, lexicon="towns", max_error=0.01), labels, strict=True)
    assert np.mean([bare(own.text) not in ("", bare(label)) for own, label in towns]) <= 0.02


def test_real_arabic_scans(datasets):
    reader, workspace = TextReader.load("arabic-text"), Workspace()
    assert workspace.evaluate(datasets / "khatt-test.zip", reader)["character_error"] <= 0.25
    images, labels, _ = zip(*public(datasets / "ahawp-words-test.zip"), strict=True)
    labels = [label.replace("مهراس", "محراث") for label in labels]  # as its writers wrote it
    words = {word for _, line, _ in public(datasets / "khatt-test.zip") for word in line.split()}
    others = sorted(word for word in words - set(labels) if all("ء" <= c <= "ي" for c in word))
    results = reader.recognize(images, words=[*set(labels), *random.Random(0).sample(others, 990)])
    assert np.mean([own.text == label for own, label in zip(results, labels, strict=True)]) >= 0.93


def test_one_line_with_commas_is_a_list(data_dir, tmp_path):
    (path := tmp_path / "towns.txt").write_text("شیراز، کرمان، تبریز", "utf-8")
    assert Workspace().put_lexicon("towns", path).entries == 3
