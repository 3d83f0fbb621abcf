"""Files as people really send them read as the clean file does."""

import cv2
import numpy as np
import pytest
from PIL import Image

from examples.pen import DIGITS
from tests import scans
from tests.samples import digit, mutated, public

WAYS = scans.FILES | scans.SCENES


@pytest.mark.parametrize("way", WAYS)
def test_every_digit_reads_however_it_was_saved(digits, way):
    results = digits.recognize([WAYS[way](digit(number)) for number in range(10)])
    assert "".join(result.text or "?" for result in results) == DIGITS


@pytest.mark.parametrize("way", WAYS)
def test_empty_paper_is_blank_however_it_was_saved(digits, way):
    results = digits.recognize(
        [WAYS[way](np.full((side, side - 5), 255, np.uint8)) for side in (36, 60)]
    )
    assert [(result.status, result.text) for result in results] == [("blank", None)] * 2


@pytest.mark.parametrize("way", scans.SCENES)
def test_real_digits_read_the_same_in_every_scene(digits, datasets, way):
    rows = public(datasets / "hoda-digits-test.zip")[:: 200 if "large" in way else 100]
    greys = [
        cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE) for data, _, _ in rows
    ]
    pairs = zip(
        digits.recognize(greys), digits.recognize(map(scans.SCENES[way], greys)), strict=True
    )
    assert np.mean([clean.text == changed.text for clean, changed in pairs]) >= (
        0.97 if way == "box at the edge" else 0.98
    )


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF", "HEIC", "deep TIFF"])
def test_orientation_is_as_a_viewer_shows_it(digits, format, orientation):
    page = scans.on_page(digit(2), 120, 200)
    if format == "deep TIFF":
        samples = np.dstack([scans.deep(scans.STORED[orientation](page), 0, 900)] * 3)
        data = scans.tiff(samples, photometric="rgb", extratags=[(274, "H", 1, orientation)])
    else:
        data = (
            scans.heic(page, orientation)
            if format == "HEIC"
            else scans.oriented(page, orientation, format)
        )
    clean, turned = digits.recognize([page, data])
    assert turned.text == "۲"
    assert turned.box == pytest.approx(clean.box, abs=2)


@pytest.mark.parametrize("format", ["TIFF", "PDF"])
def test_each_page_gets_a_result(digits, format):
    data = scans.pages([digit(3), np.full((50, 50), 255, np.uint8), digit(9)], format)
    assert [(r.page, r.text) for r in digits.recognize(data)] == [(1, "۳"), (2, None), (3, "۹")]


@pytest.mark.parametrize("format", ["MPO", "GIF", "PNG", "WEBP"])
def test_further_pictures_in_a_photo_are_not_pages(digits, format):
    frames = [scans.on_page(digit(number), 120, 200) for number in (3, 9)]
    assert [r.text for r in digits.recognize(scans.pages(frames, format))] == ["۳"]


def test_a_tiff_preview_is_not_a_page(digits, tmp_path):
    scans.tifffile.imwrite(tmp_path / "a.tif", digit(9), subfiletype=1)
    scans.tifffile.imwrite(tmp_path / "a.tif", digit(4), append=True)
    assert [r.text for r in digits.recognize(tmp_path / "a.tif")] == ["۴"]


def test_the_format_is_told_from_the_bytes(digits, tmp_path):
    (tmp_path / "photo.jpg").write_bytes(scans.FILES["heic"](digit(6)))
    assert digits.recognize(tmp_path / "photo.jpg")[0].text == "۶"


def test_arrays_and_pillow_images_of_any_type(digits):
    grey = digit(8)
    images = [
        grey / 255,
        grey < 128,
        grey.astype(np.int64),
        grey[..., None],
        np.asfortranarray(grey),
        Image.fromarray(grey),
    ]
    assert [r.text for r in digits.recognize(images)] == ["۸"] * 6


@pytest.mark.parametrize("scale", [1, 8])
def test_the_box_is_in_the_pixels_of_a_large_page(digits, scale):
    ink = scans.cropped(scans.scaled(digit(7), scale))
    (result,) = digits.recognize(scans.save(scans.on_page(ink, 3000, 4000), "JPEG"))
    assert result.text == "۷"
    assert result.box == pytest.approx((2666, 1000, *ink.shape[::-1]), abs=2 * scale)


def test_a_zero_alone_on_a_large_page_is_not_dust(digits):
    page = cv2.circle(np.full((2300, 1650), 255, np.uint8), (900, 700), 4, 0, -1)
    assert digits.recognize(page)[0].text == "۰"


def test_a_far_dot_belongs_to_its_letter(digits):
    page = np.full((120, 120), 255, np.uint8)
    cv2.ellipse(page, (60, 60), (24, 16), 0, 0, 180, 0, 3)
    page[35:38, 58:61] = 0
    assert digits.recognize(page)[0].box[1] == 35


@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 4), (4, 1), (2, 2), (3, 900), (900, 1), (1, 5000), (4, 1, 3), (1, 1, 4)]
)
def test_odd_sizes_get_an_answer(digits, fields, shape):
    rng = np.random.default_rng(0)
    images = [rng.integers(256, size=shape, dtype=np.uint8) for _ in range(5)]
    results = (
        digits.recognize(images)
        + digits.recognize(images, rotation="any")
        + fields.recognize(images)
    )
    assert {result.status for result in results} <= {"read", "blank", "rejected"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("way", [*scans.FILES, "heavy jpeg"])
def test_a_damaged_file_is_read_or_refused_by_name(digits, way):
    rng, data = np.random.default_rng(0), WAYS[way](digit(5))
    for result in digits.recognize([mutated(data, rng) for _ in range(25)]):
        codes = {"damaged_image", "unsupported_format", "limit_exceeded", "empty_image"}
        assert result.status != "error" or result.error.code in codes


@pytest.mark.parametrize("format", ["PNG", "JPEG", "BMP", "TIFF", "WEBP"])
def test_half_a_file_is_an_error_and_not_a_guess(digits, format):
    data = scans.save(scans.scaled(digit(5), 4), format)
    assert digits.recognize(data[: len(data) // 2])[0].error.code == "damaged_image"
