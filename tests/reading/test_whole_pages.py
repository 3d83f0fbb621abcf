"""A whole envelope that is read as one character, or by a model that knows no turned digits."""

from pathlib import Path

import numpy as np
import pytest

from inkmoment import EnvelopeReader

ENVELOPES = Path(__file__).parents[2] / "examples/envelopes"


@pytest.mark.parametrize("name", ["upside-down.jpg", "sender-only.jpg"])
def test_an_envelope_in_which_no_character_is_found_gets_a_hint(digits, name):
    (result,) = digits.recognize(ENVELOPES / name)
    assert result.text is None
    assert "/recognize/envelope" in result.hint


def test_a_large_empty_page_gets_none(digits):
    paper = np.random.default_rng(0).normal(230, 3, (800, 1400)).astype(np.uint8)
    (result,) = digits.recognize(paper)
    assert (result.status, result.hint) == ("blank", None)


def test_a_model_that_never_saw_turned_digits_finds_the_code_either_way_up():
    files = [ENVELOPES / name for name in ("letter.jpg", "upside-down.jpg", "sender-only.jpg")]
    results = EnvelopeReader.load("persian-digits-knn").recognize(files, format="ir")
    assert [result.ascii for result in results] == ["8173594018", "8164753839", None]
