"""What is written is read or rejected. It is never blank, and never read as something else."""

import cv2
import numpy as np
import pytest

from inkmoment import FieldReader, Recognizer, TextReader
from tests import paper, scans, typed
from tests.samples import code, digit


@pytest.fixture(scope="module")
def latin():
    return FieldReader.load("latin-digits")


def scanned(grey, seed=0):
    return paper.plain(grey, np.random.default_rng(seed))


def faint(grey, share):
    paler = 235 - share * (255 - grey.astype(float))
    return scans.save(scans.grainy(paler.astype(np.uint8), 1.5), "JPEG", quality=90)


def with_boxes_filled(text, filler):
    """Write a number in boxes, with a cross or a dash in each box that a space leaves empty."""
    picture = code(text, boxes=True, latin=True)
    for x in (48 + 56 * place for place, mark in enumerate(text) if mark == " "):
        strokes = [[(x - 15, 49), (x + 15, 47)]]
        if filler == "cross":
            strokes = [[(x - 16, 27), (x + 17, 68)], [(x + 16, 26), (x - 15, 70)]]
        cv2.polylines(picture, np.array(strokes), False, 20, 3, cv2.LINE_AA)
    return picture


@pytest.mark.parametrize("text", ["1142043", "905", "6,300", "-12.75"])
@pytest.mark.parametrize("make", [np.asarray, scanned])
def test_typed_numbers_are_read(latin, text, make):
    assert latin.recognize(make(typed.in_strokes(text)), max_error=0.01)[0].written == text


def test_each_typed_digit_has_a_box_in_its_own_place(latin):
    picture = typed.in_strokes("40271", 2)
    (result,) = latin.recognize(scanned(picture))
    centres = [character.box[0] + character.box[2] / 2 for character in result.characters]
    pitch = (picture.shape[1] - 50) / 5
    assert centres == pytest.approx(37 + pitch * (np.arange(5) + 0.5), abs=0.6 * pitch)


def test_faint_writing_is_read(fields):
    assert fields.recognize(faint(code("407215"), 0.13))[0].ascii == "407215"


UNBLANK = {
    "a typed digit": scanned(typed.in_strokes("7")),
    "a typed number": scanned(typed.in_strokes("1142043")),
    "a small typed number on a page": scanned(scans.on_page(typed.in_strokes("1142043"), 900, 700)),
    "a faint digit": faint(digit(4), 0.14),
    "a faint number": faint(code("407215"), 0.13),
    "a typed page": scanned(typed.page_of([typed.in_strokes("Please send it by post", 0.8)] * 6)),
    "a written page": scanned(typed.page_of([code("4072159863", seed) for seed in range(8)])),
}


@pytest.mark.parametrize("picture", UNBLANK)
@pytest.mark.parametrize("reader", [Recognizer, FieldReader, TextReader])
def test_no_route_calls_writing_blank(reader, picture):
    assert reader.load().recognize(UNBLANK[picture])[0].status in ("read", "rejected")


@pytest.mark.parametrize("count", [2, 3, 8])
def test_several_lines_are_no_field(fields, count):
    page = typed.page_of([code(str(407215 + 1111 * line), line) for line in range(count)])
    assert fields.recognize(scanned(page))[0].reason.code == "not_a_field"


@pytest.mark.parametrize("kind", [paper.squared, paper.dashed_box, paper.dotted_line, paper.plain])
@pytest.mark.parametrize("reader", [Recognizer, FieldReader, TextReader])
def test_empty_paper_stays_blank(reader, kind):
    pictures = [kind(code("     "), np.random.default_rng(seed)) for seed in range(4)]
    assert {result.status for result in reader.load().recognize(pictures)} == {"blank"}


@pytest.mark.parametrize("text", ["2656", "97432", "6839"])
def test_a_mirrored_number_is_rejected(fields, text):
    assert fields.recognize(code(text)[:, ::-1], max_error=0.01)[0].status == "rejected"


@pytest.mark.parametrize("text", ["45A3429", "K90217", "3318M"])
def test_a_letter_among_digits_is_rejected(latin, text):
    assert latin.recognize(scanned(typed.in_strokes(text)), max_error=0.01)[0].status == "rejected"


@pytest.mark.parametrize("filler", ["cross", "dash"])
@pytest.mark.parametrize("text", ["  5", " 62", "  4708", "385  "])
def test_what_fills_an_unused_box_counts_as_an_empty_box(latin, text, filler):
    picture = scanned(with_boxes_filled(text, filler))
    assert latin.recognize(picture)[0].written == text.strip()
    (told,) = latin.recognize(picture, length=len(text))
    assert told.empty_places == [place for place, mark in enumerate(text, 1) if mark == " "]


def test_a_cross_between_digits_is_rejected(latin):
    (result,) = latin.recognize(scanned(with_boxes_filled("47 08", "cross")))
    assert (result.reason.code, result.empty_places) == ("empty_box", [3])
