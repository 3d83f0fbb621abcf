import csv
import json

import pytest
from PIL import Image

from tests.commands import inkmoment
from tests.samples import QUICK_RECIPE, code, digit_png, folders, zipped
from tests.scans import save

COMMANDS = [
    "serve",
    "recognize",
    "features",
    "reconstruct",
    "train",
    "evaluate",
    "select-features",
    "select-order",
    "reproduce",
    "models",
]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch, data_dir):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=5.png").write_bytes(digit_png(5))
    (tmp_path / "code.png").write_bytes(save(code("40271")))
    (tmp_path / "set.zip").write_bytes(zipped(folders(["<b>", "دو", "c"], 10)))
    (tmp_path / "quick.toml").write_text(QUICK_RECIPE, "utf-16")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"Example: inkmoment {command}" in inkmoment(command, "--help").stdout


def test_json_is_the_routes_reply(server):
    reply = server.client.post(
        "/recognize?max_error=0.01", files={"file": ("=5.png", digit_png(5))}
    ).json()
    assert (
        json.loads(inkmoment("recognize", "--json", "--max-error", 0.01, "=5.png").stdout) == reply
    )


def test_a_field():
    assert "40271" in inkmoment("recognize", "--field", "--format", "sa", "code.png").stdout


def test_features_are_csv_in_which_a_file_name_is_no_formula():
    (row,) = csv.DictReader(inkmoment("features", "--order", 2, "=5.png").stdout.splitlines())
    assert (row["source"], len(row)) == ("'=5.png", 7)
    assert float(row["zernike_0_0_abs"]) > 0


def test_reconstruct_writes_a_strip(tmp_path):
    inkmoment("reconstruct", "--order", 8, "--order", 20, "-o", "strip.png", "=5.png")
    assert Image.open(tmp_path / "strip.png").width > 3 * 128


def test_train_then_list_and_evaluate_with_a_report(tmp_path):
    assert (
        "Stored mine@1"
        in inkmoment("train", "set.zip", "--name", "mine", "--recipe", "quick.toml").stdout
    )
    assert json.loads(inkmoment("models", "mine", "--json").stdout)["labels"] == ["<b>", "c", "دو"]
    (tmp_path / "test.zip").write_bytes(
        zipped(
            folders(["<b>", "دو", "c", "new"], 4) | {"c/wrong.png": digit_png(0), "c/cut.png": b"x"}
        )
    )
    summary = json.loads(
        inkmoment("evaluate", "test.zip", "--model", "mine", "--report", "report", "--json").stdout
    )
    assert (summary["accuracy"], summary["unknown_labels"]) == (12 / 14, {"new": 4})
    assert {"label": "c", "read_as": "<b>", "count": 1} in summary["confusions"]
    page = (tmp_path / "report/index.html").read_text("utf-8")
    assert page.count("<svg") == 2
    assert page.count("<img") == 1
    assert "&lt;b&gt;" in page
    assert "<bdi><b>" not in page


def test_selected_features_make_a_recipe_that_trains_and_serves(tmp_path):
    found = json.loads(
        inkmoment(
            "select-features", "set.zip", "--population", 8, "--generations", 2, "--json"
        ).stdout
    )
    inkmoment("train", "set.zip", "--out", "few.safetensors", "--recipe", found["recipe"])
    assert (
        json.loads(inkmoment("features", "--model", "few.safetensors", "--json", "=5.png").stdout)[
            "names"
        ]
        == found["chosen"]
    )
    assert Image.open(tmp_path / "feature-selection/front.png").width > 500


def test_the_smallest_order_that_reaches_the_target(tmp_path):
    found = json.loads(
        inkmoment("select-order", "set.zip", "--target", 0.7, "--max-order", 24, "--json").stdout
    )
    assert found["chosen"]["moments"] == min(
        s["moments"] for s in found["grid"] if s["accuracy"] >= 0.7
    )
    assert Image.open(tmp_path / "order-selection/heat-map.png").width > 500


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["recognize", "gone.png"], 1, "gone.png"),
        (["recognize", "=5.png", "gone.zip"], 1, "gone.zip"),
        (["recognize", "--top", "x", "=5.png"], 2, "--top"),
        (["recognize", "--length", "4", "=5.png"], 1, "needs --field"),
        (["train", "set.zip"], 1, "--name"),
        (["train", "set.zip", "--name", "../up"], 1, "cannot be a name"),
        (["reconstruct", "-o", "no/such/folder.png", "=5.png"], 1, "No such file"),
        (["reproduce", "nobody"], 1, "el-fegh"),
    ],
)
def test_bad_input_is_one_clear_line(arguments, status, cause):
    (line,) = inkmoment(*arguments, status=status).stderr.splitlines()
    assert cause in line
