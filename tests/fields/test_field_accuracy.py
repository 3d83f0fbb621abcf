"""Whole fields exactly right: real ones, typed ones, and ones composed of the test sets' digits.

The floors guard what docs/postal-codes.md says. With `pytest -s`, the tests print its figures.
"""

import csv
import re

import cv2
import numpy as np
import pytest

from inkmoment import FieldReader
from inkmoment.datasets.dataset import load_dataset
from inkmoment.fields.code_list import compile_directory
from inkmoment.fields.directory import Directories
from inkmoment.scripts import SCRIPTS
from inkmoment.settings import load_settings
from inkmoment.synthesis.fields import Composer
from inkmoment.synthesis.lines.typefaces import families
from inkmoment.text import with_ascii_digits
from tests import paper, typed
from tests.samples import public, public_files

MOST_WRONG = 0.015  # of the reads at max_error=0.01
MOST_BLANK = 0.003


def samples_of(datasets, name):
    return load_dataset(datasets / f"{name}.zip", load_settings()).samples


def composed(datasets, name, ruling, count, length=10):
    composer = Composer(samples_of(datasets, f"{name}-test"))
    texts, inks = zip(*(composer.digits(length) for _ in range(count)), strict=True)
    return [composer.field(digits, ruling) for digits in inks], texts


def right(results, texts):
    return np.array([result.text == text for result, text in zip(results, texts, strict=True)])


@pytest.fixture(scope="module")
def hoda(datasets):
    return {ruling: composed(datasets, "hoda-digits", ruling, 1000) for ruling in ("boxes", "free")}


def real(datasets, name):
    """Return a test set's files, and its labels with the known corrections."""
    corrected = {}
    if (table := datasets / "corrections.csv").exists():
        rows = csv.DictReader(table.read_text("utf-8").splitlines())
        corrected = {row["file"]: row["label"] for row in rows if row["set"] == f"{name}-test"}
    path = datasets / f"{name}-test.zip"
    pairs = zip(public_files(path), public(path), strict=True)
    return zip(
        *((image, corrected.get(file, label)) for file, (image, label, _) in pairs), strict=True
    )


def digits_of(text):
    return re.sub(r"\D", "", with_ascii_digits(text))


def groups_of(text):
    return re.findall(r"\d+", with_ascii_digits(text))


def sign_and_groups_of(text):
    """A point or a comma that parts thousands changes nothing."""
    return text.startswith("-"), groups_of(re.sub(r"^([1-9]\d*)[.,](\d{3})$", r"\1\2", text))


def check(name, results, labels, key, right_floor, read_floor):
    """The results are at max_error=0.01. Without it, a doubtful one would be read."""
    is_read = np.array([result.status == "read" for result in results])
    answers = (
        result.guess
        if result.reason and result.reason.code == "low_confidence"
        else result.value or result.written
        for result in results
    )
    is_right = np.array(
        [bool(a) and key(a) == key(label) for a, label in zip(answers, labels, strict=True)]
    )
    wrong, blank = (is_read & ~is_right).sum(), sum(result.status == "blank" for result in results)
    print(
        f"\n{name}: {len(results)} fields, {is_right.mean():.1%} right, {is_read.mean():.1%} read,"
        f" {wrong} ({wrong / max(1, is_read.sum()):.1%}) of them wrong, {blank} blank"
    )
    assert wrong <= MOST_WRONG * is_read.sum()
    assert blank <= MOST_BLANK * len(results)
    assert is_right.mean() >= right_floor
    assert is_read.mean() >= read_floor


@pytest.mark.parametrize(
    ("name", "model", "options", "key", "right_floor", "read_floor"),
    [
        ("photo-boxes", "persian-digits", {"length": 10}, digits_of, 27 / 28, 22 / 28),
        ("poh-numbers", "persian-digits", {"length": 4}, digits_of, 0.94, 0.83),
        ("poh-numbers", "persian-digits", {}, groups_of, 0.925, 0.8),
        ("poh-amounts", "persian-digits", {}, groups_of, 0.91, 0.71),
        ("orand", "latin-digits", {}, digits_of, 0.92, 0.62),
        ("logbook", "latin-digits", {}, digits_of, 0.92, 0.62),
        ("tally", "latin-digits", {"kind": "amount"}, str, 0.965, 0.86),
    ],
)
def test_real_fields(datasets, name, model, options, key, right_floor, read_floor):
    images, labels = real(datasets, name)
    results = FieldReader.load(model).recognize(images, max_error=0.01, **options)
    check(f"{name} {options}", results, labels, key, right_floor, read_floor)
    if name == "logbook":
        check("with its marks", results, labels, sign_and_groups_of, 0.89, read_floor)


@pytest.mark.parametrize(
    ("ruling", "length", "right_floor", "read_floor"),
    [
        ("boxes", 10, 0.955, 0.78),
        ("boxes", None, 0.955, 0.77),
        ("free", 10, 0.95, 0.81),
        ("free", None, 0.94, 0.75),
    ],
)
def test_composed_fields(fields, hoda, ruling, length, right_floor, read_floor):
    images, texts = hoda[ruling]
    results = fields.recognize(images, length=length, max_error=0.01)
    check(f"Hoda, {ruling}, {length}", results, texts, digits_of, right_floor, read_floor)


def test_the_promise_is_kept_for_whole_fields(fields, hoda):
    results = fields.recognize(hoda["boxes"][0] + hoda["free"][0], length=10, max_error=0.01)
    is_read = np.array([result.status == "read" for result in results])
    assert (~right(results, hoda["boxes"][1] + hoda["free"][1])[is_read]).mean() <= 0.01


@pytest.mark.parametrize("script", ["persian", "latin"])
def test_typed_digits_in_fonts_that_nothing_learnt_from(script):
    """Lemonada is apart from these, as the manual says. Its ۴ is drawn as other fonts draw ۳."""
    held_out = families(SCRIPTS[script], "held_out")
    faces = [face for name, found in held_out.items() if name != "Lemonada" for face in found]
    if not faces:
        pytest.skip("none of the held-out fonts is installed")
    rng, images, texts = np.random.default_rng(0), [], []
    for place in range(300):
        texts.append("".join(rng.choice(list(SCRIPTS[script].digits), rng.integers(3, 11))))
        grey = typed.in_font(texts[-1], faces[place % len(faces)].file, int(rng.integers(26, 52)))
        images.append(
            (paper.plain, paper.dashed_box, lambda grey, _: grey)[rng.integers(3)](grey, rng)
        )
    results = FieldReader.load(SCRIPTS[script].model).recognize(images, max_error=0.01)
    check(f"typed {script}", results, texts, digits_of, 0.99, 0.89)


def test_a_field_with_a_capital_letter_seldom_passes(datasets):
    """The readers have learnt from these capitals, since there is no other set of them."""
    digits, capitals = (
        Composer(samples_of(datasets, name)) for name in ("usps-test", "capitals-train")
    )
    images = []
    for place in range(400):
        inks = digits.digits(6)[1]
        inks[place % 6] = capitals.digits(1, "ABCDEFGHJKLMNPQRSTUVWYZ"[place % 23])[1][0]
        images.append(digits.field(inks, ("free", "boxes")[place // 6 % 2]))
    results = FieldReader.load("latin-digits").recognize(images, max_error=0.01)
    print(f"\ncapitals: {(passed := np.mean([r.status == 'read' for r in results])):.1%} pass")
    assert passed <= 0.07


@pytest.mark.parametrize(
    ("model", "name"), [("persian-digits", "poh-numbers"), ("latin-digits", "orand")]
)
def test_not_knowing_the_script_costs_little(datasets, model, name):
    images, labels = real(datasets, name)
    known, mixed = (
        right(FieldReader.load(names).recognize(images), labels).mean()
        for names in (model, "persian-digits,latin-digits")
    )
    assert mixed >= known - 0.02


def test_a_persian_model_refuses_latin_numbers(fields, datasets):
    results = fields.recognize(next(real(datasets, "orand")), max_error=0.01)
    assert np.mean([result.status == "read" for result in results]) <= 0.01


def test_real_fields_at_any_quarter_turn(fields, datasets):
    images, labels = real(datasets, "poh-numbers")
    greys = (cv2.imdecode(np.frombuffer(image, np.uint8), 0) for image in images)
    turned = map(np.rot90, greys, np.random.default_rng(0).integers(4, size=len(images)))
    assert right(fields.recognize(turned, length=4, rotation="any"), labels).mean() >= 0.9


def test_a_directory_corrects_but_does_not_bend(hoda, data_dir):
    images, texts = hoda["free"]
    others = [
        f"{number:010d}" for number in np.random.default_rng(0).integers(10**10, size=200_000)
    ]
    # The hardest unlisted code is one whose every neighbour is listed.
    numbers = [f"{int(text):010d}" for text in texts]
    neighbours = {
        n[:i] + d + n[i + 1 :] for n in numbers for i in range(10) for d in "0123456789"
    } - set(numbers)
    for name, codes in {
        "with": [*others, *numbers],
        "without": others,
        "around": neighbours,
    }.items():
        Directories(data_dir).put(name, compile_directory("\n".join(codes).encode(), 10**6))
    reader = FieldReader.load()
    assert right(reader.recognize(images, directory="with"), texts).mean() >= 0.98
    for name, most in (("without", 0.01), ("around", 0.05)):
        results = reader.recognize(images, directory=name, max_error=0.01)
        assert np.mean([result.status == "read" for result in results]) <= most


@pytest.mark.parametrize("ruling", ["boxes", "free"])
@pytest.mark.parametrize(
    ("model", "name", "length"),
    [("arabic-digits", "madbase", 5), ("gurmukhi-digits", "gurmukhi-digits", 6)],
)
def test_the_other_scripts(datasets, model, name, length, ruling):
    images, texts = composed(datasets, name, ruling, 500, length)
    results = FieldReader.load(model).recognize(images, length=length, max_error=0.01)
    check(f"{name}, {ruling}", results, texts, digits_of, 0.94, 0.8)
    is_read = np.array([result.status == "read" for result in results])
    assert (~right(results, texts)[is_read]).mean() <= 0.01
