import cv2
import numpy as np
import pytest

from inkmoment import FieldReader
from inkmoment.errors import OptionError
from inkmoment.synthesis.scribbles import crossed_out
from tests import scans
from tests.samples import code, digit

CODE = "1193650472"


def in_perspective(grey):
    height, width = grey.shape
    corners = np.float32([[0, 0], [width, 0], [width, height], [0, height]])
    moved = corners + np.float32([[6, 2], [-4, 12], [-9, -4], [1, 0]])
    return cv2.warpPerspective(
        grey, cv2.getPerspectiveTransform(corners, moved), (width, height), borderValue=255
    )


def underlined(grey, row):
    return cv2.line(grey.copy(), (8, row), (grey.shape[1] - 8, row), 0, 2)


def red_boxes(grey):
    colour = np.dstack([grey] * 3)
    colour[grey == 90] = (255, 150, 150)
    return colour


def comb(grey):
    grey = grey.copy()
    grey[:70][grey[:70] == 90] = 255
    return grey


FREE, BOXED = code(CODE), code(CODE, boxes=True)
PICTURES = {
    "free": FREE,
    "tight crop": scans.cropped(FREE),
    "light on dark": 255 - FREE,
    "sloping": scans.tilted(scans.padded(FREE, 20), 5),
    "underlined": underlined(FREE, 76),
    "crossed by its underline": underlined(FREE, 62),
    "boxes": BOXED,
    "boxes, cropped to the lines": scans.cropped(BOXED),
    "skewed boxes": scans.tilted(scans.padded(BOXED, 40), -5),
    "perspective": in_perspective(scans.padded(BOXED, 10)),
    "drop-out red": red_boxes(BOXED),
    "comb": comb(BOXED),
    "dim photo": scans.grainy(
        scans.lit(
            scans.tinted(scans.scaled(BOXED, 2.5), (45, 35, 60), (120, 95, 70)),
            lambda x, y: 1 - 0.5 * x,
        ),
        3,
    ),
    "on a large page": scans.on_page(BOXED, 1800, 2400),
    "large": scans.scaled(FREE, 9),
    "dusty": scans.grainy(
        np.where(np.random.default_rng(0).random(FREE.shape) < 0.002, 0, FREE), 3
    ),
}


@pytest.mark.parametrize("length", [None, 10])
@pytest.mark.parametrize("picture", PICTURES)
def test_a_code_is_read(fields, picture, length):
    (result,) = fields.recognize(PICTURES[picture], length=length)
    assert (result.ascii, result.text) == (CODE, "۱۱۹۳۶۵۰۴۷۲")
    lefts = [character.box[0] for character in result.characters]
    assert lefts == sorted(lefts)
    assert "".join(character.text for character in result.characters) == result.text


def test_each_digit_has_its_own_box(fields):
    for place, character in enumerate(fields.recognize(BOXED)[0].characters):
        x, _, width, _ = character.box
        assert x + width / 2 == pytest.approx(48 + 56 * place, abs=3)


@pytest.mark.parametrize("boxes", [False, True])
@pytest.mark.parametrize("text", ["1000000", "0000", "0005000", "50505", "12345-67890", "7"])
def test_zeros_are_kept_and_a_dash_is_no_digit(fields, text, boxes):
    assert fields.recognize(code(text, boxes=boxes))[0].ascii == text.replace("-", "")


@pytest.mark.parametrize("length", [None, 6])
def test_touching_digits_are_split(fields, length):
    picture = code("958596", gap=-3)
    assert cv2.connectedComponents(np.uint8(picture < 180))[0] - 1 < 6
    assert fields.recognize(picture, length=length)[0].ascii == "958596"


def test_a_broken_digit_is_joined(fields):
    broken = code("7878")
    broken[46:48] = 255
    assert fields.recognize(broken)[0].ascii == "7878"


@pytest.mark.parametrize(
    ("text", "places"), [("7134 85629", [5]), (" 134785629", [1]), ("71348562  ", [9, 10])]
)
def test_an_empty_box_is_a_reject_that_says_which(fields, text, places):
    (result,) = fields.recognize(code(text, boxes=True), format="ir")
    assert result.status == "rejected"
    assert result.text is None
    assert result.reason.code == "empty_box"
    assert result.empty_places == places


def test_an_amount_need_not_fill_its_boxes(fields):
    assert fields.recognize(code("   4500", boxes=True))[0].ascii == "4500"


@pytest.mark.parametrize(
    "picture",
    [
        code(" " * 10, boxes=True),
        comb(code(" " * 10, boxes=True)),
        underlined(code(" " * 10), 70),
        code("   "),
    ],
)
def test_an_empty_form_is_blank(fields, picture):
    scan = scans.save(scans.tilted(scans.padded(picture, 20), 2), "JPEG")
    assert fields.recognize(scan, length=10)[0].status == "blank"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("789678967", {"length": 10}),
        ("78967896789", {"format": "ir"}),
        ("078967", {"format": "in"}),
    ],
)
def test_what_does_not_fit_is_rejected_and_not_bent(fields, text, options):
    assert fields.recognize(code(text), max_error=0.01, **options)[0].status == "rejected"


def test_a_code_of_another_length_is_shown_with_its_own_confidence(fields):
    (free,), (misfit,) = (fields.recognize(FREE, length=length) for length in (None, 3))
    assert misfit.reason.code == "wrong_format"
    assert misfit.alternatives[0].text == free.text
    assert misfit.confidence == pytest.approx(free.confidence, abs=0.01)
    assert misfit.confidence < 0.9999


def test_a_field_reads_the_same_alone_and_in_a_batch(fields):
    pictures = [*PICTURES.values(), b"no image", code("   "), code("958596", gap=-3)]
    for picture, result in zip(pictures, fields.recognize(pictures), strict=True):
        (alone,) = fields.recognize(picture)
        assert (result.status, result.text, result.box) == (alone.status, alone.text, alone.box)
        assert result.confidence == pytest.approx(alone.confidence, abs=1e-4)


def test_a_crossed_out_digit_rejects_the_field(fields):
    picture = code("789 6", boxes=True)
    mark = 255 - crossed_out(255 - digit(3), np.random.default_rng(2))[:54, :48]
    picture[20 : 20 + len(mark), 192 : 192 + mark.shape[1]] = mark
    assert fields.recognize(picture, max_error=0.01)[0].status == "rejected"


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("arabic-words", {}, "digits or of letters"),
        ("persian-digits,persian-letters", {}, "persian-letters is not"),
        ("persian-letters", {"format": "ir"}, "are of digits"),
        ("a,b,c,d,e", {}, "The most is 4"),
    ],
)
def test_models_that_cannot_read_the_field_are_refused(model, options, cause):
    with pytest.raises(OptionError, match=cause):
        FieldReader.load(model).recognize(FREE, **options)
