"""No writing is lost on its way to the reader of words, and `top` changes no answer."""

import random

import cv2
import numpy as np
import pytest

from inkmoment import TextReader
from tests import scans
from tests.words.samples import WORDS, grey, line_of

RNG = random.Random(0)
# Each differs from a town by a letter or two, so that many entries have some chance.
NEIGHBOURS = [
    "".join(RNG.choice("ابترزسشکمنی") if RNG.random() < 0.3 else letter for letter in town)
    for town in WORDS.values()
    for _ in range(120)
]


@pytest.fixture(scope="module")
def reader():
    return TextReader.load()


def page_of(lines, height, gap):
    names = list(WORDS)
    rows = [line_of(names[i % 4 :] + names[: i % 4], height) for i in range(lines)]
    page = np.vstack([np.pad(row, ((0, gap), (0, 0)), "maximum") for row in rows])
    return np.pad(page, 30, "maximum")


def photographed(page):
    return scans.grainy((page * np.linspace(0.6, 0.85, page.shape[1])).astype(np.uint8), 3)


@pytest.mark.parametrize("look", [np.asarray, photographed, lambda page: scans.tilted(page, 4)])
@pytest.mark.parametrize(("lines", "height", "gap"), [(2, 70, 10), (3, 50, 0), (8, 60, 25)])
def test_a_page_of_several_lines_is_rejected(reader, lines, height, gap, look):
    (result,) = reader.recognize(look(page_of(lines, height, gap)))
    assert (result.status, result.reason.code) == ("rejected", "several_lines")


def test_a_word_with_a_ring_for_its_dots_is_one_line(reader):
    page = np.full((170, 260), 255, np.uint8)
    waves = [(x, round(55 + 25 * np.sin(x / 9))) for x in range(90, 200)]
    cv2.polylines(page, [np.array(waves)], False, 0, 3)
    cv2.circle(page, (150, 125), 20, 0, 3)
    (result,) = reader.recognize(page)
    assert result.status == "read" or result.reason.code == "not_text"


def test_one_of_its_lines_is_read_by_its_region(reader):
    words = [cv2.resize(grey(name), (220, 90), interpolation=cv2.INTER_AREA) for name in WORDS]
    (result,) = reader.recognize(np.vstack(words), words=[*WORDS.values()], region=(0, 90, 220, 90))
    assert result.text == "تبریز"


@pytest.mark.parametrize("look", [np.asarray, photographed])
@pytest.mark.parametrize("lines", [1, 6])
def test_print_is_not_blank(reader, lines, look):
    page = np.full((60 + 40 * lines, 520), 255, np.uint8)
    for line in range(lines):
        cv2.putText(page, "Name and address of sender", (20, 55 + 40 * line), 0, 1, 0, 2)
    assert reader.recognize(look(page), words=[*WORDS.values()])[0].status == "rejected"


@pytest.mark.parametrize("look", [np.asarray, photographed])
def test_an_empty_box_or_ruled_line_is_still_blank(reader, look):
    paper = np.full((90, 320), 255, np.uint8)
    boxed = cv2.rectangle(paper.copy(), (6, 6), (313, 83), 0, 2)
    ruled = cv2.line(paper.copy(), (0, 70), (320, 70), 60, 2)
    assert [result.status for result in reader.recognize(map(look, (boxed, ruled)))] == [
        "blank"
    ] * 2


def drawn_out(word, length):
    """Lengthen the joining stroke that is nearest to the middle of the word, as a kashida does."""
    ink = (word < 128).sum(axis=0)
    thin = np.flatnonzero((ink > 0) & (ink <= np.percentile(ink[ink > 0], 25)))
    place = thin[np.abs(thin - 0.6 * word.shape[1]).argmin()]
    stroke = np.repeat(word[:, [place]], round(length * len(word)), axis=1)
    return np.hstack([word[:, :place], stroke, word[:, place:]])


@pytest.mark.parametrize(
    ("name", "length", "look"),
    [("shiraz", 2, np.asarray), ("shiraz", 2, photographed), ("tabriz", 6, np.asarray)],
)
def test_a_word_that_is_drawn_out_is_read_surely(reader, name, length, look):
    image, words = look(drawn_out(grey(name), length)), [*WORDS.values(), *NEIGHBOURS]
    assert reader.recognize(image, words=words, max_error=0.01)[0].text == WORDS[name]


@pytest.mark.parametrize("words", [None, NEIGHBOURS], ids=["freely", "from a list"])
def test_top_changes_neither_the_answer_nor_its_confidence(reader, words):
    blurred = [cv2.blur(grey(name), (5, 5)) for name in WORDS]
    one, few, many = (reader.recognize(blurred, words=words, top=top) for top in (1, 4, 50))
    for first, second, third in zip(one, few, many, strict=True):
        assert (first.text, first.confidence, first.reason) == (
            third.text,
            third.confidence,
            third.reason,
        )
        assert first.alternatives == second.alternatives[:1]
        assert second.alternatives == third.alternatives[:4]
        confidences = [alternative.confidence for alternative in third.alternatives]
        assert len(confidences) > 12
        assert confidences == sorted(confidences, reverse=True)
        assert sum(confidences) <= 1.001
