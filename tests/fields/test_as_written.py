"""Fields as people write them: in groups, in either script, any way up, and of letters."""

import cv2
import numpy as np
import pytest

from inkmoment import FieldReader, Recognizer
from inkmoment.datasets.dataset import load_dataset
from inkmoment.model.recipe import Recipe
from inkmoment.settings import load_settings
from inkmoment.training.train import Plan, train
from tests import scans
from tests.samples import QUICK_RECIPE, code, folders, zipped


@pytest.fixture(scope="module")
def mixed():
    return FieldReader.load("persian-digits,latin-digits")


@pytest.mark.parametrize("is_told", [False, True])
@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("7221183", ["۷۲۲۱۱۸۳"]),
        ("722/1183", ["۷۲۲", "۱۱۸۳"]),
        ("0/75", ["۰", "۷۵"]),
        ("1403/9/28", ["۱۴۰۳", "۹", "۲۸"]),
        ("81647-50039", ["۸۱۶۴۷", "۵۰۰۳۹"]),
    ],
)
def test_separators_part_groups_and_are_no_digits(fields, text, groups, is_told):
    digits = "".join(groups)
    (result,) = fields.recognize(code(text), length=len(digits) if is_told else None)
    assert (result.text, result.groups) == (digits, groups)


@pytest.mark.parametrize("text", ["26.930", "4,578.25", "73-5068"])
def test_latin_amounts(mixed, text):
    (result,) = mixed.recognize(code(text, latin=True))
    assert result.groups == text.replace(",", ".").replace("-", ".").split(".")


def test_a_reject_has_no_groups(fields):
    (result,) = fields.recognize(code("722/1183"), length=3)
    assert (result.status, result.groups) == ("rejected", None)


@pytest.mark.parametrize("boxes", [False, True])
def test_a_printed_label_and_its_colon_are_no_digits(fields, boxes):
    picture = np.pad(code("40271", boxes=boxes), ((0, 0), (90, 0)), constant_values=255)
    cv2.putText(picture, "Code:", (8, 58), cv2.FONT_HERSHEY_SIMPLEX, 0.9, 0, 2, cv2.LINE_AA)
    assert fields.recognize(scans.save(picture, "JPEG"))[0].groups == ["۴۰۲۷۱"]


@pytest.mark.parametrize(
    ("text", "status"), [("13524", "read"), ("13524-7986", "read"), ("1352479", "rejected")]
)
def test_saudi_codes_have_five_digits_or_nine(fields, text, status):
    assert fields.recognize(code(text), format="sa", max_error=0.05)[0].status == status


@pytest.mark.parametrize("boxes", [False, True])
def test_each_field_is_read_in_its_own_script(mixed, boxes):
    results = mixed.recognize([code("285034", boxes=boxes, latin=own) for own in (False, True)])
    assert [(result.model, result.text, result.ascii) for result in results] == [
        ("persian-digits", "۲۸۵۰۳۴", "285034"),
        ("latin-digits", "285034", "285034"),
    ]


@pytest.mark.parametrize("text", ["75328", "110025", "9684", "40271"])
def test_latin_digits_are_not_read_as_their_persian_look_alikes(fields, text):
    assert fields.recognize(code(text, latin=True), max_error=0.01)[0].status == "rejected"


@pytest.mark.parametrize("boxes", [False, True])
@pytest.mark.parametrize(("quarters", "angle"), list(enumerate([0, 90, 180, -90])))
def test_any_quarter_turn(fields, quarters, angle, boxes):
    picture = np.rot90(code("4927365", boxes=boxes), quarters)
    (result,) = fields.recognize(picture, rotation="any")
    assert (result.ascii, result.angle) == ("4927365", angle)
    centres = np.array([np.add(c.box[:2], np.divide(c.box[2:], 2)) for c in result.characters])
    onwards = np.cos(np.radians(angle)), -np.sin(np.radians(angle))
    assert (np.diff(centres @ onwards) > 15).all()
    assert (centres > result.box[:2]).all()
    assert (centres < np.add(result.box[:2], result.box[2:])).all()


def test_a_number_that_is_another_upside_down_is_doubtful(fields):
    (upright,) = fields.recognize(code("1077"))
    (either,) = fields.recognize(code("1077"), rotation="any", max_error=0.01)
    assert (upright.ascii, upright.angle, either.status) == ("1077", None, "rejected")
    assert {own.text for own in either.alternatives[:2]} == {"۱۰۷۷", "۸۸۰۱"}


@pytest.mark.parametrize(
    ("letters", "groups"), [("ابپتثجچحخد", ["خپ", "حدث"]), ("ਕਖਗਘਙਚਛਜਝਞ", ["ਙਞਜ", "ਗਝ"])]
)
def test_letters_in_boxes_run_in_their_scripts_direction(tmp_path, letters, groups):
    """The model is taught the simulated digits' shapes under the names of letters."""
    (tmp_path / "set.zip").write_bytes(zipped(folders(letters)))
    dataset = load_dataset(tmp_path / "set.zip", load_settings())
    model, _ = train(dataset, Plan(Recipe.parse(QUICK_RECIPE)))
    (result,) = FieldReader(Recognizer(model, "own", "1")).recognize(code(" 497 28 ", boxes=True))
    assert (result.text, result.groups, result.ascii) == (" ".join(groups), groups, None)
