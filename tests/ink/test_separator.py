"""Writing is told from its paper, through the recogniser and the field reader."""

import numpy as np
import pytest

from examples.pen import DIGITS
from inkmoment import Recognizer
from tests import paper, scans
from tests.samples import code, digit

CODES = ("1193650472", "80467", "25039")
NOTHING = {
    **{name: kind for name, kind in paper.KINDS.items() if name != "cropped to the ink"},
    "show-through": paper.show_through,
    "a printed label": paper.printed_label,
}


@pytest.mark.parametrize("kind", paper.KINDS)
def test_digits_are_read_on_any_paper(digits, kind):
    rng = np.random.default_rng(0)
    results = digits.recognize([paper.KINDS[kind](digit(n % 10, n), rng) for n in range(40)])
    right = sum(r.text == text for r, text in zip(results, DIGITS * 4, strict=True))
    assert right >= (34 if kind == "stamp" else 38)


@pytest.mark.parametrize("kind", paper.KINDS)
def test_fields_are_read_on_any_paper(fields, kind):
    rng, texts = np.random.default_rng(0), CODES * 3
    pictures = [scans.padded(scans.cropped(code(text, seed)), 4) for seed, text in enumerate(texts)]
    results = fields.recognize([paper.KINDS[kind](picture, rng) for picture in pictures])
    right = sum(r.ascii == text for r, text in zip(results, texts, strict=True))
    assert right >= (7 if kind == "stamp" else 8)


@pytest.mark.parametrize("kind", NOTHING)
def test_paper_with_no_writing_is_not_read_under_a_promise(digits, fields, kind):
    rng = np.random.default_rng(0)
    for reader, written in ((digits, digit), (fields, lambda n: code(CODES[n % 3], n))):
        behind = [written(n) if kind == "show-through" else written(n) | 255 for n in range(10)]
        results = reader.recognize([NOTHING[kind](grey, rng) for grey in behind], max_error=0.01)
        assert {result.status for result in results} <= {"blank", "rejected"}


@pytest.mark.parametrize("model", ["persian-digits@1", "persian-digits-knn", "arabic-digits@1"])
def test_it_serves_models_that_were_trained_without_it(model):
    rng, numbers = np.random.default_rng(0), (1, 7, 8, 9)
    results = Recognizer.load(model).recognize([paper.squared(digit(n), rng) for n in numbers])
    assert [int(result.ascii) for result in results] == list(numbers)


@pytest.mark.parametrize("line", ["solid", "dotted"])
def test_a_line_on_spotless_paper_is_still_a_line(digits, fields, line):
    def ruled(grey):
        page = scans.padded(scans.cropped(grey), 24)
        page[-20:-18, 6:-6][
            :, np.arange(page.shape[1] - 12) % 6 < (6 if line == "solid" else 2)
        ] = 0
        return page

    assert "".join(r.text for r in digits.recognize([ruled(digit(n)) for n in range(10)])) == DIGITS
    assert [r.ascii for r in fields.recognize([ruled(code(text)) for text in CODES])] == list(CODES)


@pytest.mark.parametrize("model", ["persian-digits", "arabic-letters"])
def test_a_hairline_at_the_edge_of_a_clean_scan_changes_no_answer(model):
    reader, pages = Recognizer.load(model), [scans.padded(digit(n), 20) for n in (2, 3, 7, 8)]
    ruled = [np.vstack([page, np.full_like(page[:1], 90)]) for page in pages]
    for clean, other in zip(reader.recognize(pages), reader.recognize(ruled), strict=True):
        assert other.text == clean.text
        assert other.confidence == pytest.approx(clean.confidence, abs=0.001)


def test_the_box_is_that_of_the_writing_alone(digits):
    page = scans.boxed(scans.padded(scans.scaled(digit(7), 2), 40), 3, 6)
    (clean,) = digits.recognize(scans.padded(scans.scaled(digit(7), 2), 40))
    assert digits.recognize(page)[0].box == pytest.approx(clean.box, abs=5)


def test_doubt_about_the_ink_lowers_the_confidence(digits):
    def fading(strength):
        pen = np.multiply(paper.PAPER, 1 - strength)
        return scans.grainy(scans.tinted(scans.padded(digit(7), 12), pen, paper.PAPER), 2)

    strong, faint = digits.recognize([fading(0.8), fading(0.09)])
    assert strong.confidence > 0.98
    assert (faint.confidence or 0) < 0.8


def test_a_reply_says_what_cluttered_images_needed(server):
    image = paper.squared(digit(3), np.random.default_rng(0))
    reply = server.client.post("/recognize?max_error=0.001", content=image).json()
    needed = reply["rejection"]["cluttered"]["threshold"]
    (result,) = reply["results"]
    assert needed > reply["rejection"]["threshold"]
    assert (result["status"] == "read") == (result["confidence"] >= needed)
