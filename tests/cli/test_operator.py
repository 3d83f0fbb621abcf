"""An operator's day with no server: folders in, tables out, lists, measuring and calibrating."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from inkmoment import EnvelopeReader, FieldReader, Recognizer, Workspace
from tests.commands import inkmoment
from tests.samples import DIGITS, QUICK_RECIPE, code, digit_png, folders, public, zipped
from tests.scans import save

EXAMPLES = Path(__file__).parents[2] / "examples"


def rows_of(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def fields_zip(path, count, label=str):
    numbers = np.random.default_rng(0).integers(10**4, 10**5, count)
    files = {f"{i}.png": save(code(str(n), i)) for i, n in enumerate(numbers)}
    table = "file,label\n" + "".join(f"{i}.png,{label(n)}\n" for i, n in enumerate(numbers))
    path.write_bytes(zipped(files | {"labels.csv": table}))
    return path


def test_folders_zips_patterns_and_pipes_become_one_table(tmp_path):
    (tmp_path / "=scans/inner").mkdir(parents=True)
    for name, data in {
        "=scans/inner/a.png": save(code("0471")),
        "=scans/broken.png": b"\x89PNG",
        "=scans/Thumbs.db": b"",
        "=scans/notes.txt": b"",
        "more.zip": zipped({"b.png": save(code("25")), "__MACOSX/._b.png": ""}),
        "[c]1.png": save(code("38")),
        "d2.png": save(code("96")),
    }.items():
        (tmp_path / name).write_bytes(data)
    with (tmp_path / "d2.png").open("rb") as piped:
        arguments = "--field", "--csv", "out.csv", "=scans", "more.zip", "[c]1.png", "d*.png", "-"
        done = inkmoment("recognize", *arguments, status=1, cwd=tmp_path, stdin=piped)
    assert "1 of 6 could not be read" in done.stderr
    rows = rows_of(tmp_path / "out.csv")
    assert [(row["source"].replace("\\", "/"), row["ascii"]) for row in rows] == [
        ("'=scans/broken.png", ""),
        ("'=scans/inner/a.png", "0471"),
        ("more.zip/b.png", "25"),
        ("[c]1.png", "38"),
        ("d2.png", "96"),
        ("'-", "96"),
    ]
    assert (rows[0]["status"], rows[1]["as_text"]) == ("error", "\u200e0471")


def test_several_processes_keep_the_order(tmp_path):
    (path := tmp_path / "many.zip").write_bytes(
        zipped({f"{i:04}.png": digit_png(i % 10) for i in range(1200)})
    )
    results = json.loads(inkmoment("recognize", path, "--processes", 2, "--json").stdout)["results"]
    assert [own["text"] for own in results] == list(DIGITS) * 120


def test_lists_and_templates_with_no_server(data_dir, tmp_path):
    (codes := tmp_path / "codes.csv").write_text("code,bin\n8173594018,12\n")
    form, out = EXAMPLES / "form", tmp_path / "out.csv"
    inkmoment("directories", "put", "bins", codes)
    inkmoment(
        "recognize",
        "--envelope",
        "--directory=bins",
        "--csv",
        out,
        EXAMPLES / "envelopes/letter.jpg",
    )
    assert rows_of(out)[0]["entry.bin"] == "12"
    inkmoment("templates", "put", "order", form / "blank.png", form / "fields.json")
    inkmoment("recognize", "--template=order", "--csv", out, form / "filled.jpg")
    assert [rows_of(out)[0][name] for name in ("amount", "insured")] == ["1850", "true"]
    assert (
        json.loads(inkmoment("lexicons", "put", "towns", EXAMPLES / "towns.csv", "--json").stdout)[
            "entries"
        ]
        == 8
    )
    assert inkmoment("lexicons").stdout == "towns\n"
    inkmoment("lexicons", "delete", "towns")
    assert "no lexicon" in inkmoment("lexicons", "show", "towns", status=1).stderr


def test_a_broken_promise_is_never_vouched_for(tmp_path):
    path = fields_zip(tmp_path / "codes.zip", 30, lambda n: n + (n % 4 == 0))
    said = inkmoment("evaluate", path, "--field", "--length=5", "--report", tmp_path).stdout
    assert said.startswith("Found 30 images")
    assert "broken on this set" in said
    assert "inkmoment calibrate" in " ".join(said.split())
    assert " yes" not in said
    assert "promise is broken" in (tmp_path / "index.html").read_text("utf-8")


def test_adapting_on_whole_fields(data_dir, tmp_path):
    said = inkmoment(
        "train", fields_zip(tmp_path / "codes.zip", 30), "--base=persian-digits", "--name=mine"
    ).stdout
    assert "Stored mine@1" in said
    assert Recognizer.load("mine").labels == list(DIGITS)
    assert FieldReader.load("mine").recognize(code("90817", 99))[0].ascii == "90817"


def test_calibrating_keeps_the_weights(data_dir, tmp_path, digits):
    (path := tmp_path / "digits.zip").write_bytes(zipped(folders(each=4)))
    assert "Calibrated for characters" in inkmoment("calibrate", path, "--name=mine").stdout
    mine = Recognizer.load("mine").model
    assert all(
        np.array_equal(own, digits.model.classifier.arrays_[name])
        for name, own in mine.classifier.arrays_.items()
    )
    assert mine.manifest.upright.curve.samples == 40


@pytest.mark.parametrize(
    ("labels", "recipe", "why"),
    [
        (DIGITS[:3], QUICK_RECIPE, "lacks 7 of the labels"),
        (
            DIGITS,
            QUICK_RECIPE.replace('"directional"\norder = 6', '"zernike"\norder = 1'),
            "held-out",
        ),
    ],
)
def test_a_poorer_version_is_served_only_when_asked(data_dir, tmp_path, labels, recipe, why):
    (path := tmp_path / "set.zip").write_bytes(zipped(folders(labels, each=16)))
    (file := tmp_path / "quick.toml").write_text(recipe)
    made = Workspace().train(path, "persian-digits", recipe=file)
    assert why in made["report"]["withheld"]
    assert Recognizer.load().version != made["version"]
    again = Workspace().train(path, "persian-digits", recipe=file, activate=True)
    assert Recognizer.load().version == again["version"]


def test_calibrating_brings_a_strange_source_within_the_promise(datasets, data_dir, tmp_path):
    """Version 1 of the model has never seen a photographed form."""
    rows = public(datasets / "cell-letters-train.zip")
    order = np.random.default_rng(0).permutation(len(rows)).tolist()
    for name, part in (("first.zip", order[:1200]), ("second.zip", order[1200:2400])):
        (tmp_path / name).write_bytes(zipped({f"{rows[i][1]}/{i}.png": rows[i][0] for i in part}))
    workspace = Workspace()
    workspace.calibrate(tmp_path / "first.zip", "persian-letters@1", "mine")
    before, after = (
        workspace.evaluate(tmp_path / "second.zip", Recognizer.load(name))["read_rates"][0]
        for name in ("persian-letters@1", "mine")
    )
    assert before["broken"]
    assert not after["broken"]
    assert after["error_rate"] < before["error_rate"] / 3
    assert after["read_rate"] > 0.02


def test_a_codes_dash_does_not_count_and_an_unlabelled_image_is_left_out(tmp_path):
    table = "file,label\nletter.jpg,81735-94018\nsender-only.jpg,\n"
    files = {own.name: own.read_bytes() for own in (EXAMPLES / "envelopes").iterdir()}
    (path := tmp_path / "mail.zip").write_bytes(zipped(files | {"labels.csv": table}))
    figures = Workspace().evaluate(path, EnvelopeReader.load(), format="ir")
    assert (figures["samples"], figures["accuracy"], figures["skipped_count"]) == (1, 1, 1)
