"""The destination's code on whole envelopes."""

from itertools import islice

import cv2
import numpy as np
import pytest

from examples.papers import envelope, on_a_table, put
from inkmoment import EnvelopeReader, Workspace
from inkmoment.datasets.dataset import load_dataset
from inkmoment.errors import OptionError
from inkmoment.settings import load_settings
from inkmoment.synthesis.envelopes import Envelopes
from inkmoment.training.separator.material import clean_inks
from tests.samples import code, public
from tests.scans import save
from tests.servers import refusal

TO, FROM = "7134685629", "1193653471"


@pytest.fixture(scope="module")
def reader():
    return EnvelopeReader.load()


def drawn(to=TO, sender=FROM, boxed=True):
    return envelope(to, sender, np.random.default_rng(1), boxed)[..., ::-1].copy()


@pytest.mark.parametrize("boxed", [True, False])
@pytest.mark.parametrize(("quarters", "angle"), list(enumerate((0, 90, 180, -90))))
def test_the_destination_is_read_any_way_up(reader, boxed, quarters, angle):
    (result,) = reader.recognize(np.rot90(drawn(boxed=boxed), quarters), format="ir")
    assert (result.ascii, result.angle) == (TO, angle)
    assert [own.ascii for own in result.others] == [FROM]


def test_a_photograph_and_where_the_code_lies_in_it(reader):
    picture, corners = on_a_table(drawn(), 170)
    (result,) = reader.recognize(picture, length=10)
    flat = np.float32([(0, 0), (1540, 0), (1540, 770), (0, 770)])
    middle = cv2.perspectiveTransform(
        np.float32([[(1060, 654)]]), cv2.getPerspectiveTransform(flat, corners)
    )
    x, y, width, height = result.box
    assert result.ascii == TO
    assert np.abs(middle - (x + width / 2, y + height / 2)).max() < 25


@pytest.mark.parametrize("quarters", [0, 2])
@pytest.mark.parametrize("boxed", [True, False])
def test_the_senders_code_is_never_the_answer(reader, boxed, quarters):
    (result,) = reader.recognize(np.rot90(drawn("", boxed=boxed), quarters), format="ir")
    assert (result.status, result.text, result.reason.code) == ("rejected", None, "no_code")


def test_two_codes_side_by_side_are_not_guessed_between(reader):
    page = drawn("", "", boxed=False)
    put(page, code(TO), 1200, 650)
    put(page, code(FROM), 640, 650)
    (result,) = reader.recognize(page, format="ir")
    assert (result.text, result.reason.code) == (None, "several_codes")


@pytest.mark.parametrize("shape", [(1, 1), (3, 900), (900, 2), (400, 700)])
def test_pictures_of_nothing(reader, shape):
    noise = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    empty, noisy = reader.recognize(
        [np.full(shape, 240, np.uint8), noise], length=5, max_error=0.01
    )
    assert empty.status == "blank"
    assert noisy.status in ("blank", "rejected")


def test_the_route_with_a_directory_and_a_region(server):
    server.admin.put("/admin/directories/bins", content=f"code,bin\n{TO},12\n{FROM},3\n")
    image = save(drawn())
    (result,) = server.read(image, "/recognize/envelope", directory="bins").json()["results"]
    assert (result["ascii"], result["entry"]) == (TO, {"bin": "12"})
    (part,) = server.read(image, "/recognize/field", region="175,155,510,88").json()["results"]
    assert part["ascii"] == FROM
    assert 190 < part["box"][0] < 230
    refusal(server.read(image, "/recognize/envelope"), 422, "bad_option", "length")
    refusal(server.read(image, region="5000,0,10,10"), 422, "bad_option", "outside")


def test_it_takes_only_models_of_digits():
    with pytest.raises(OptionError, match="digits"):
        EnvelopeReader.load("persian-letters")


def test_real_envelopes(datasets):
    """The floors guard what docs/envelopes.md says."""
    reader = EnvelopeReader.load("latin-digits")
    path = datasets / "envelopes-test.zip"
    images, labels, _ = zip(*public(path), strict=True)
    turned = [
        cv2.imdecode(np.frombuffer(own, np.uint8), cv2.IMREAD_COLOR_RGB)[::-1, ::-1]
        for own in images
    ]
    assert Workspace().evaluate(path, reader, length=5)["accuracy"] >= 0.8
    for pictures in (images, turned):
        results = reader.recognize(pictures, length=5, max_error=0.01)
        assert all(own.text in (None, label) for own, label in zip(results, labels, strict=True))
    results = reader.recognize(turned, length=5)
    assert sum(own.text == label for own, label in zip(results, labels, strict=True)) >= 4


def test_composed_envelopes(reader, datasets):
    settings = load_settings()
    digits = load_dataset(
        datasets / "hoda-digits-test.zip", settings, choose=lambda every: every[::7]
    )
    maker = Envelopes(digits.samples, list(islice(clean_inks("poh-words-test", settings), 300)), 0)
    for manners, floor in ((("boxed", "free"), 0.8), (("missing",), 23 / 24)):
        drawings = [maker.any("iranian", own, turn % 4) for own in manners for turn in range(24)]
        promise = 0.01 if "missing" in manners else None
        results = reader.recognize([own.pixels for own in drawings], length=10, max_error=promise)
        pairs = zip(results, drawings, strict=True)
        assert np.mean([got.text == (own.code and own.code.text) for got, own in pairs]) >= floor
