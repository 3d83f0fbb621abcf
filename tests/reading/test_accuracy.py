"""The bundled models on the public test sets, from bytes. The floors guard what the cards say."""

import cv2
import numpy as np
import pytest

from inkmoment import Recognizer, Workspace
from inkmoment.synthesis import noise, scribbles
from tests import scans
from tests.samples import public

FOLDED = {"أ": "ا", "إ": "ا", "آ": "ا", "ؤ": "و", "ى": "ي", "مهراس": "محراث"}


def labelled(datasets, name, recognizer):
    rows = public(datasets / f"{name}-test.zip")
    rows = [
        (data, label if label in recognizer.labels else FOLDED.get(label))
        for data, label, _ in rows
    ]
    return zip(*[row for row in rows if row[1] in recognizer.labels], strict=True)


def right(results, labels):
    return np.array([result.text == label for result, label in zip(results, labels, strict=True)])


@pytest.fixture(scope="module")
def hoda(datasets):
    rows = public(datasets / "hoda-digits-test.zip")[::7]
    greys = [cv2.imdecode(np.frombuffer(data, np.uint8), 0) for data, _, _ in rows]
    return greys, [label for _, label, _ in rows]


@pytest.mark.parametrize(
    ("model", "name", "floor"),
    [
        ("persian-digits", "hoda-digits", 99.6),
        ("persian-digits", "photo-cells", 99),
        ("persian-digits-knn", "hoda-digits", 98),
        ("persian-letters", "hoda-letters", 97.8),
        ("arabic-digits", "madbase", 99.3),
        ("arabic-digits", "hmbd", 97),
        ("arabic-letters", "ahcd", 97.8),
        ("arabic-letters", "hijja", 88),
        ("arabic-letters", "hmbd", 90),
        ("arabic-words", "ahawp-words", 99.1),
        ("gurmukhi-digits", "gurmukhi-digits", 99),
        ("gurmukhi-letters", "omniglot-gurmukhi", 94.5),
    ],
)
def test_accuracy(datasets, model, name, floor):
    recognizer = Recognizer.load(model)
    images, labels = labelled(datasets, name, recognizer)
    assert 100 * right(recognizer.recognize(images), labels).mean() >= floor


@pytest.mark.parametrize(
    ("model", "name", "promise", "floor"),
    [("persian-digits", "hoda-digits", 0.001, 98.1), ("persian-letters", "hoda-letters", 0.01, 91)],
)
def test_the_promise_is_kept(datasets, model, name, promise, floor):
    recognizer = Recognizer.load(model)
    images, labels = labelled(datasets, name, recognizer)
    results = recognizer.recognize(images, max_error=promise)
    read = np.array([result.status == "read" for result in results])
    assert 100 * read.mean() >= floor
    assert (~right(results, labels)[read]).mean() <= 1.5 * promise


def test_latin_digits(datasets):
    figures = Workspace().evaluate(datasets / "mnist", Recognizer.load("latin-digits"))
    assert figures["samples"] == 10_000
    assert figures["accuracy"] >= 0.994


def test_arabic_letters_give_their_form(datasets):
    forms = {"Isolated": "isolated", "Start": "initial", "Middle": "medial", "End": "final"}
    rows = [
        (data, forms[form.split("_")[-1]])
        for data, _, form in public(datasets / "hmbd-test.zip")[::5]
        if "_" in form
    ]
    results = Recognizer.load("arabic-letters").recognize([data for data, _ in rows])
    assert (
        np.mean([result.form == form for result, (_, form) in zip(results, rows, strict=True)])
        > 0.85
    )


@pytest.mark.parametrize(
    ("change", "rotation", "floor"),
    [
        (lambda g, rng: scans.tilted(scans.padded(g, 12), rng.uniform(-20, 20)), "upright", 99),
        (lambda g, rng: scans.tilted(scans.padded(g, 20), rng.uniform(0, 360)), "any", 93.5),
        (lambda g, rng: noise.salt_and_pepper(g, 0.06, rng), "upright", 98),
        (lambda g, rng: noise.gaussian(g, 0.06, rng), "upright", 98),
    ],
    ids=["tilted", "any angle", "salt and pepper", "Gaussian"],
)
def test_turns_and_noise(digits, hoda, change, rotation, floor):
    rng, (greys, labels) = np.random.default_rng(0), hoda
    results = digits.recognize([change(grey, rng) for grey in greys], rotation=rotation)
    assert 100 * right(results, labels).mean() >= floor


def test_what_is_no_character_is_refused(digits, hoda):
    rng, inks = np.random.default_rng(1), [255 - scans.cropped(grey) for grey in hoda[0]]
    marks = [255 - np.pad(scribbles.non_character(inks, rng), 6) for _ in range(1000)]
    results = digits.recognize(marks, max_error=0.005)
    assert np.mean([result.status != "read" for result in results]) >= 0.95
