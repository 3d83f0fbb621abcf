import io
import pickle
import subprocess
import sys

import cv2
import numpy as np
import pytest

from inkmoment import Recognizer
from inkmoment.errors import OptionError, UnknownModelError
from inkmoment.model.bundled import BUNDLED
from inkmoment.synthesis.scribbles import crossed_out
from tests import scans
from tests.samples import digit, digit_png

MODELS = [
    "persian-digits",
    "persian-digits-knn",
    "persian-letters",
    "arabic-digits",
    "arabic-letters",
    "arabic-words",
    "gurmukhi-digits",
    "gurmukhi-letters",
]


def test_paths_bytes_and_arrays_in_the_order_given(digits, tmp_path):
    (tmp_path / "a.png").write_bytes(digit_png(1))
    results = digits.recognize(
        [tmp_path / "a.png", b"no image", digit_png(2), tmp_path / "gone.png", digit(3)]
    )
    assert [result.ascii for result in results] == ["1", None, "2", None, "3"]
    assert [result.error.code for result in results if result.error] == [
        "unsupported_format",
        "unreadable_file",
    ]
    assert results[0]["source"] == str(tmp_path / "a.png")


@pytest.mark.parametrize("name", MODELS)
def test_a_bundled_model_is_small_and_matches_its_recipe_and_card(name):
    from inkmoment.model.bundled import named_recipe

    recognizer, card = Recognizer.load(name), (BUNDLED / name / "card.md").read_text("utf-8")
    assert (BUNDLED / name / f"{recognizer.version}.safetensors").stat().st_size < 5e6
    assert recognizer.model.manifest.recipe == named_recipe(name)
    assert all(label in card for label in recognizer.labels)
    assert recognizer.recognize(digit(7), rotation="any")[0].angle is not None


def test_alternatives_start_with_the_label_and_fall(digits):
    (result,) = digits.recognize(digit(4), top=50)
    confidences = [each.confidence for each in result.alternatives]
    assert (result.alternatives[0].text, confidences[0]) == (result.text, result.confidence)
    assert confidences == sorted(confidences, reverse=True)
    assert len(confidences) == 10
    assert sum(confidences) <= 1.00001


@pytest.mark.parametrize("only", ["1,2", "۱,۲", ["۱", "۲"]])
def test_only_limits_the_labels_and_doubts_what_is_clearly_another(digits, only):
    two, seven = digits.recognize([digit(2), digit(7)], only=only, min_confidence=0.9)
    assert (two.text, seven.status) == ("۲", "rejected")
    assert {each.text for each in seven.alternatives} == {"۱", "۲"}


def test_a_cross_out_is_rejected_and_keeps_its_alternatives(digits):
    ink = crossed_out(255 - digit(3), np.random.default_rng(2))
    (result,) = digits.recognize(255 - np.pad(ink, 6), max_error=0.005)
    assert result.status == "rejected"
    assert result.text is None
    assert result.ascii is None
    assert result.reason.code == "not_a_character"
    assert len(result.alternatives) == 3


@pytest.mark.parametrize("degrees", [-130, 40, 90, 175])
def test_any_rotation_finds_the_digit_and_the_angle(digits, degrees):
    (result,) = digits.recognize(scans.tilted(scans.padded(digit(3), 20), degrees), rotation="any")
    assert result.text == "۳"
    assert abs((result.angle - degrees + 180) % 360 - 180) < 20


def test_a_turned_seven_may_be_an_eight(digits):
    (result,) = digits.recognize(scans.tilted(scans.padded(digit(7), 20), 90), rotation="any")
    assert {each.text for each in result.alternatives[:2]} == {"۷", "۸"}
    assert result.confidence < 0.95


@pytest.mark.parametrize(
    "option",
    [
        {"top": 0},
        {"max_error": 0},
        {"min_confidence": float("nan")},
        {"only": "x"},
        {"rotation": "left"},
    ],
)
def test_a_bad_option_is_named(digits, option):
    with pytest.raises(OptionError, match=next(iter(option))):
        digits.recognize([], **option)


def test_an_unknown_model_lists_the_known_ones():
    with pytest.raises(UnknownModelError, match="arabic-words"):
        Recognizer.load("../persian-digits")


def test_it_pickles_and_takes_open_files_and_flat_rows(digits):
    rows = np.array([cv2.resize(digit(n % 10, n), (28, 28)).ravel() for n in range(300)])
    copy = pickle.loads(pickle.dumps(digits))
    assert copy.recognize(io.BytesIO(digit_png(4)))[0].text == "۴"
    assert copy.recognize(rows) == digits.recognize(rows.reshape(300, 28, 28))
    assert len(copy.recognize(cv2.resize(digit(5), (784, 300)))) == 1


def test_reading_does_not_wait_for_scikit_learn():
    script = (
        "import sys, inkmoment; inkmoment.Recognizer.load(); assert 'sklearn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
