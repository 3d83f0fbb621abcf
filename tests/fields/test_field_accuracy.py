"""Whole fields exactly right: real ones, and ones composed of the test set's digits.

The floors guard what docs/postal-codes.md says.
"""

import re

import cv2
import numpy as np
import pytest

from inkmoment import FieldReader
from inkmoment.datasets.dataset import load_dataset
from inkmoment.fields.code_list import compile_directory
from inkmoment.fields.directory import Directories
from inkmoment.fields.options import FieldOptions
from inkmoment.settings import load_settings
from inkmoment.synthesis.fields import Composer
from tests.samples import public


def composed(datasets, name, ruling, count, length=10):
    samples = load_dataset(datasets / f"{name}-test.zip", load_settings()).samples
    composer = Composer(samples)
    texts, inks = zip(*(composer.digits(length) for _ in range(count)), strict=True)
    return [composer.field(own, ruling) for own in inks], texts


def right(results, texts):
    return np.array([result.text == text for result, text in zip(results, texts, strict=True)])


@pytest.fixture(scope="module")
def hoda(datasets):
    return {ruling: composed(datasets, "hoda-digits", ruling, 1000) for ruling in ("boxes", "free")}


def real(datasets, name):
    images, labels, _ = zip(*public(datasets / f"{name}-test.zip"), strict=True)
    return [cv2.imdecode(np.frombuffer(image, np.uint8), 0) for image in images], labels


def grouped_rightly(results, labels):
    pairs = zip(results, labels, strict=True)
    return np.array([result.groups == re.findall(r"\d+", label) for result, label in pairs])


@pytest.mark.parametrize(
    ("model", "name", "length", "judge", "floor", "read_floor", "most_wrong"),
    [
        ("persian-digits", "poh-numbers", 4, right, 0.93, 0.82, 0.025),
        ("persian-digits", "poh-numbers", None, right, 0.905, 0.66, 0.03),
        ("persian-digits", "poh-amounts", None, grouped_rightly, 0.88, 0.46, 0.02),
        ("latin-digits", "orand", None, right, 0.85, 0.21, 0.02),
    ],
)
def test_real_fields(datasets, model, name, length, judge, floor, read_floor, most_wrong):
    reader, (images, labels) = FieldReader.load(model), real(datasets, name)
    assert judge(reader.recognize(images, length=length), labels).mean() >= floor
    results = reader.recognize(images, length=length, max_error=0.01)
    read = np.array([result.status == "read" for result in results])
    assert read.mean() >= read_floor
    assert (~judge(results, labels)[read]).mean() <= most_wrong


@pytest.mark.parametrize(
    ("model", "name"), [("persian-digits", "poh-numbers"), ("latin-digits", "orand")]
)
def test_not_knowing_the_script_costs_little(datasets, model, name):
    images, labels = real(datasets, name)
    known, mixed = (
        right(FieldReader.load(own).recognize(images), labels).mean()
        for own in (model, "persian-digits,latin-digits")
    )
    assert mixed >= known - 0.02


def test_a_shorter_code_needs_less_confidence_and_an_unknown_length_no_less(fields):
    four, ten, unknown = (
        fields.rejection(FieldOptions(length=length, max_error=0.01)).threshold
        for length in (4, 10, None)
    )
    assert four < ten <= unknown


def test_a_persian_model_refuses_latin_numbers(fields, datasets):
    results = fields.recognize(real(datasets, "orand")[0], max_error=0.01)
    assert np.mean([result.status == "read" for result in results]) <= 0.01


def test_real_fields_at_any_quarter_turn(fields, datasets):
    images, labels = real(datasets, "poh-numbers")
    turned = map(np.rot90, images, np.random.default_rng(0).integers(4, size=len(images)))
    assert right(fields.recognize(turned, length=4, rotation="any"), labels).mean() >= 0.9


@pytest.mark.parametrize(("ruling", "floor"), [("boxes", 0.94), ("free", 0.94)])
def test_composed_fields(fields, hoda, ruling, floor):
    images, texts = hoda[ruling]
    assert right(fields.recognize(images, length=10), texts).mean() >= floor


def test_the_promise_is_kept_for_whole_fields(fields, hoda):
    results = fields.recognize(hoda["boxes"][0] + hoda["free"][0], length=10, max_error=0.01)
    read = np.array([result.status == "read" for result in results])
    assert read.mean() >= 0.6
    assert (~right(results, hoda["boxes"][1] + hoda["free"][1])[read]).mean() <= 0.01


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
    reader = FieldReader.load(model)
    assert right(reader.recognize(images, length=length), texts).mean() >= 0.94
    results = reader.recognize(images, length=length, max_error=0.01)
    read = np.array([result.status == "read" for result in results])
    assert read.mean() >= 0.8
    assert (~right(results, texts)[read]).mean() <= 0.01
