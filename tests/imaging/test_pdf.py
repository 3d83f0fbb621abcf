"""A PDF page reads as a viewer shows it, and is drawn no finer than is asked for."""

import cv2
import numpy as np
import pytest

from inkmoment.errors import InkmomentError, LimitError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from tests import scans
from tests.imaging.writers import pdf, pdf_paths, pdf_picture, pdf_stream
from tests.samples import code, digit, mutated

LIMITS = Limits(2**25, 64_000_000, 1024)
CODE = "7064"
FIELD = code(CODE)
HEIGHT, WIDTH = FIELD.shape
PAPER = np.full((HEIGHT // 8, WIDTH // 8, 3), (235, 230, 215), np.uint8)
FILL = f"{WIDTH} 0 0 {HEIGHT} 0 0 cm"
FORM = f"/Type/XObject/Subtype/Form/BBox[0 0 {WIDTH} {HEIGHT}]"


def at(dpi, content, objects=(), **entries):
    """A page whose content is in the pixels of the field."""
    unit = 72 / dpi
    return pdf(
        (WIDTH * unit, HEIGHT * unit), f"{unit} 0 0 {unit} 0 0 cm {content}", objects, **entries
    )


def annotated(kind, content="", objects=(), **entries):
    first = 4 + len(objects)
    rectangle = f"/Rect[0 0 {WIDTH * 0.36} {HEIGHT * 0.36}]"
    annotation = f"<</Type/Annot{kind}/F 4{rectangle}/AP<</N {first + 1} 0 R>>>>"
    objects = [*objects, annotation, pdf_stream(FORM, pdf_paths(FIELD).encode())]
    return at(200, content, objects, page=f"/Annots[{first} 0 R]", **entries)


def in_form(matrix, content, number):
    resources = f"/Resources<</XObject<</P {number} 0 R>>>>"
    return pdf_stream(f"{FORM}/Matrix[{matrix}]{resources}", content.encode())


PAGES = {
    "a form field": lambda: annotated(
        "/Subtype/Widget/FT/Tx/T(code)/V(1)", catalog="/AcroForm<</Fields[4 0 R]>>"
    ),
    "a signature field": lambda: annotated(
        "/Subtype/Widget/FT/Sig/T(code)", catalog="/AcroForm<</Fields[4 0 R]>>"
    ),
    "a field whose form was lost in merging": lambda: annotated("/Subtype/Widget/FT/Tx/T(code)"),
    "an ink annotation on coarse paper": lambda: annotated(
        "/Subtype/Ink", f"{FILL} /X4 Do", [pdf_picture(PAPER)]
    ),
    "strokes on coarse paper": lambda: at(
        200, f"q {FILL} /X4 Do Q {pdf_paths(FIELD)}", [pdf_picture(PAPER)]
    ),
    "a stencil on coarse paper": lambda: at(
        300, f"{FILL} /X4 Do /X5 Do", [pdf_picture(PAPER), pdf_picture(FIELD > 127)]
    ),
    "coarse ink through a fine mask": lambda: at(
        400,
        f"{FILL} /X4 Do /X5 Do",
        [pdf_picture(PAPER), pdf_picture(PAPER // 8, "/Mask 6 0 R"), pdf_picture(FIELD > 127)],
    ),
    "coarse ink through a fine soft mask": lambda: at(
        300, f"{FILL} /X4 Do", [pdf_picture(PAPER // 8, "/SMask 5 0 R"), pdf_picture(255 - FIELD)]
    ),
    "a scan in a form": lambda: at(
        300, "/X4 Do", [in_form("1 0 0 1 0 0", f"{FILL} /P Do", 5), pdf_picture(FIELD)]
    ),
    "a scan in forms that scale it": lambda: at(
        150,
        "4 0 0 4 0 0 cm /X4 Do",
        [
            in_form("0.5 0 0 0.5 0 0", "/P Do", 5),
            in_form("0.5 0 0 0.5 0 0", f"{FILL} /P Do", 6),
            pdf_picture(FIELD),
        ],
    ),
    "a scan that lies sideways": lambda: at(
        300, f"0 {HEIGHT} -{WIDTH} 0 {WIDTH} 0 cm /X4 Do", [pdf_picture(np.rot90(FIELD, 3))]
    ),
    "a scan in bands": lambda: at(
        300,
        f"{WIDTH} 0 0 {HEIGHT / 2} 0 0 cm /X4 Do 1 0 0 1 0 1 cm /X5 Do",
        [pdf_picture(FIELD[HEIGHT // 2 :]), pdf_picture(FIELD[: HEIGHT // 2])],
    ),
    "a scan with its recognised text": lambda: at(
        72, f"q {FILL} /X4 Do Q BT 3 Tr /F 30 Tf (7064) Tj ET", [pdf_picture(FIELD)]
    ),
}


@pytest.mark.parametrize("way", PAGES)
def test_the_writing_is_read_and_boxed_in_the_pixels_of_its_own_layer(fields, way):
    clean, result = fields.recognize([FIELD, PAGES[way]()])
    assert result.ascii == CODE
    assert result.box == pytest.approx(clean.box, abs=2)


def test_a_field_with_a_value_and_no_appearance_is_drawn_on_white():
    widget = (
        "<</Type/Annot/Subtype/Widget/FT/Tx/T(a)/V(70)/F 4/Rect[0 0 90 30]/DA(/Helv 20 Tf 0 g)>>"
    )
    form = "/AcroForm<</Fields[4 0 R]/NeedAppearances true>>"
    (page,) = open_pages(pdf((90, 30), "", [widget], "/Annots[4 0 R]", form), LIMITS)
    pixels = page.read(page.width)
    assert (pixels.min(), np.median(pixels)) == (0, 255)


def test_a_fine_logo_does_not_change_the_pixels_of_a_scan():
    scan, logo = np.full((1754, 1240), 255, np.uint8), np.zeros((300, 300), np.uint8)
    content = "q 595.2 0 0 841.92 0 0 cm /X4 Do Q 20 0 0 20 0 0 cm /X5 Do"
    data = pdf((595.2, 841.92), content, [pdf_picture(scan), pdf_picture(logo)])
    (page,) = open_pages(data, LIMITS)
    assert (page.width, page.height) == (1240, 1754)


@pytest.mark.parametrize("side", [1, 320, 1001])
def test_a_poster_is_drawn_no_finer_than_is_asked_for(side):
    (page,) = open_pages(pdf((2800, 2000), "9 9 99 99 re f"), LIMITS)
    assert page.width > 7000
    assert max(page.read(side).shape[:2]) == side


def test_a_large_scan_comes_back_pixel_for_pixel():
    scan = np.random.default_rng(0).integers(256, size=(40, 30, 3), dtype=np.uint8)
    scan = np.tile(scan, (65, 60, 1))
    (page,) = open_pages(pdf((432, 624), "432 0 0 624 0 0 cm /X4 Do", [pdf_picture(scan)]), LIMITS)
    assert np.array_equal(page.read(10**6), scan)


def test_a_small_digit_on_a_large_page_is_read_and_boxed(digits):
    scan = scans.on_page(digit(3), 3508, 2480)
    clean, result = digits.recognize([scan, scans.save(scan > 127, "PDF", resolution=300)])
    assert result.text == "۳"
    assert result.box == pytest.approx(clean.box, abs=2)


@pytest.mark.parametrize("turn", [90, 180, 270])
def test_a_turned_page_is_shown_upright(turn):
    stored = np.rot90(FIELD, turn // 90)
    size = stored.shape[::-1]
    content = "{} 0 0 {} 0 0 cm /X4 Do".format(*size)
    (page,) = open_pages(pdf(size, content, [pdf_picture(stored)], f"/Rotate {turn}"), LIMITS)
    assert cv2.norm(page.read(WIDTH)[..., 0], FIELD, cv2.NORM_INF) <= 1


def test_a_damaged_pdf_is_read_or_refused_and_nothing_is_printed(capfd):
    rng, refused = np.random.default_rng(0), 0
    for data in [make() for make in PAGES.values()] * 12:
        try:
            assert open_pages(mutated(data, rng), LIMITS)[0].read(100).dtype == np.uint8
        except InkmomentError:
            refused += 1
    assert refused
    assert capfd.readouterr() == ("", "")


def test_a_mask_counts_against_the_pixel_limit():
    mask = pdf_stream("/Subtype/Image/Width 30000/Height 30000/ImageMask true", b"")
    with pytest.raises(LimitError, match="30000 x 30000"):
        open_pages(at(200, f"{FILL} /X4 Do", [pdf_picture(PAPER, "/Mask 5 0 R"), mask]), LIMITS)


def test_pictures_that_together_need_too_much_memory_are_refused_from_the_headers():
    entries = "/Subtype/Image/Width 8000/Height {}/BitsPerComponent 8/ColorSpace/DeviceRGB"
    pictures = [pdf_stream(entries.format(7000 + n), b"") for n in range(4)]
    with pytest.raises(LimitError, match=r"needs [\d,]+ MB.*INKMOMENT_MAX_PIXELS"):
        open_pages(at(200, f"{FILL} /X4 Do /X5 Do /X6 Do /X7 Do", pictures), LIMITS)
