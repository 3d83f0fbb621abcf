"""Real forms, and real writing put on other paper, through HTTP. The floors guard docs/paper.md."""

import cv2
import numpy as np
import pytest

from tests import paper
from tests.samples import public


def post(server, route, images):
    results = []
    for start in range(0, len(images), 500):
        files = [("file", (f"{i}", image)) for i, image in enumerate(images[start : start + 500])]
        results += server.client.post(route, files=files).json()["results"]
    return results


def read(server, datasets, name, route):
    images, labels, _ = zip(*public(datasets / f"{name}-test.zip"), strict=True)
    return list(zip(post(server, route, images), labels, strict=True))


@pytest.mark.parametrize(
    ("name", "model", "floor", "read_floor"),
    [
        ("cell-digits", "persian-digits", 0.98, 0.92),
        ("cell-letters", "persian-letters", 0.93, 0.65),
    ],
)
def test_photographed_cells(server, datasets, name, model, floor, read_floor):
    pairs = read(server, datasets, name, f"/recognize?model={model}")
    assert np.mean([result["text"] == label for result, label in pairs]) >= floor
    pairs = read(server, datasets, name, f"/recognize?model={model}&max_error=0.01")
    wrong = [result["text"] != label for result, label in pairs if result["status"] == "read"]
    assert len(wrong) >= read_floor * len(pairs)
    assert np.mean(wrong) <= 0.015


def test_dotted_boxes(server, datasets):
    pairs = read(server, datasets, "dotted-boxes", "/recognize")
    assert sum(result["text"] == label for result, label in pairs) >= 87
    assert {result["status"] for result, label in pairs if label == "empty"} == {"blank"}
    pairs = read(server, datasets, "dotted-boxes", "/recognize?max_error=0.01")
    assert "read" not in {result["status"] for result, label in pairs if label == "struck"}


@pytest.mark.parametrize(
    ("name", "route", "floor"),
    [
        ("photo-cells", "/recognize", 278),
        ("photo-boxes", "/recognize/field?length=10", 26),
        ("form-numbers", "/recognize/field", 7),
    ],
)
def test_sources_that_nothing_was_trained_on(server, datasets, name, route, floor):
    pairs = read(server, datasets, name, route)
    assert sum(result["text"] == label for result, label in pairs) >= floor


@pytest.mark.parametrize("kind", paper.KINDS)
@pytest.mark.parametrize(
    ("name", "route", "step"),
    [("hoda-digits", "/recognize", 40), ("poh-numbers", "/recognize/field", 1)],
)
def test_other_paper_reads_as_clean_paper_does(server, datasets, name, route, step, kind):
    images = [image for image, _, _ in public(datasets / f"{name}-test.zip")[::step]]
    rng = np.random.default_rng(0)
    greys = (cv2.imdecode(np.frombuffer(image, np.uint8), 0) for image in images)
    changed = post(server, route, [paper.KINDS[kind](grey, rng) for grey in greys])
    pairs = zip(post(server, route, images), changed, strict=True)
    alike = np.mean([clean["text"] == other["text"] for clean, other in pairs])
    assert alike >= {"stamp": 0.885, "postmark": 0.95, "squared paper": 0.96}.get(kind, 0.965)
