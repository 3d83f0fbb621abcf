"""Valid files with unusual traits are read rightly, or refused by the name of the trait."""

import io
import struct
from contextlib import suppress

import cv2
import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image

from inkmoment.errors import DamagedImageError, InkmomentError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from tests import scans
from tests.imaging import writers
from tests.samples import code, digit

LIMITS = Limits(2**25, 64_000_000, 1024)
FIELD = code("7064")
GREY = digit(5)
RNG = np.random.default_rng(0)


def pixels_of(data):
    (page,) = open_pages(data, LIMITS)
    return page.read(max(page.width, page.height))


def exif_resolution(across, down):
    tags = Image.Exif()
    tags.update({282: across, 283: down, 296: 2})
    return tags


def gif_with_aspect(grey, across, down):
    data = scans.save(grey, "GIF")
    return data[:12] + bytes([round(64 * down / across) - 15]) + data[13:]


def avif_with_aspect(grey, across, down):
    box = struct.pack(">I4sII", 16, b"pasp", down, across)
    return writers.with_properties(scans.save(grey, "AVIF", speed=10), [box])


WITH_RESOLUTION = {
    **{
        name: lambda g, *dpi, name=name: scans.save(g, name, dpi=dpi)
        for name in ("PNG", "JPEG", "TIFF", "BMP")
    },
    "PNG with no unit": lambda g, *dpi: writers.png(
        g[..., None], 0, 8, RNG, before=writers.png_chunk(b"pHYs", struct.pack(">IIB", *dpi, 0))
    ),
    "JPEG, in its EXIF": lambda g, *dpi: scans.save(g, "JPEG", exif=exif_resolution(*dpi)),
    "TIFF, sideways": lambda g, *dpi: scans.save(
        scans.STORED[6](g), "TIFF", dpi=dpi[::-1], tiffinfo={274: 6}
    ),
    "GIF": gif_with_aspect,
    "AVIF": avif_with_aspect,
    "a Pillow image": lambda g, *dpi: Image.open(io.BytesIO(scans.save(g, dpi=dpi))),
}


@pytest.mark.parametrize("dpi", [(204, 98), (204, 391), (300, 200), (400, 100)])
@pytest.mark.parametrize("way", WITH_RESOLUTION)
def test_unequal_resolutions_give_square_pixels_and_a_box_in_the_stored_ones(fields, way, dpi):
    across, down = np.divide(dpi, min(dpi))
    stored = cv2.resize(FIELD, None, fx=across, fy=down)
    data = WITH_RESOLUTION[way](stored, *dpi)
    assert pixels_of(data).shape[:2] == pytest.approx(FIELD.shape, rel=0.04)
    clean, result = fields.recognize([FIELD, data])
    assert result.ascii == "7064"
    assert np.divide(result.box, (across, down) * 2) == pytest.approx(clean.box, abs=2)


@pytest.mark.parametrize("dpi", [(204, 196), (72, 1), (300, 0)])
def test_resolutions_that_are_near_or_absurd_change_nothing(dpi):
    assert np.array_equal(pixels_of(scans.save(FIELD, dpi=dpi)), FIELD)


JPEGS = {
    "baseline": {},
    "progressive": {"progressive": True},
    "with restarts": {"restart_marker_blocks": 2},
}


@pytest.mark.parametrize("ending", [b"", b"\xff", bytes(100)], ids=["none", "half", "padding"])
@pytest.mark.parametrize("way", JPEGS)
def test_a_jpeg_that_lacks_only_its_end_marker_is_read(way, ending):
    data = scans.save(FIELD, "JPEG", "RGB", **JPEGS[way])
    assert np.array_equal(pixels_of(data[:-2] + ending), pixels_of(data))


@pytest.mark.parametrize("way", JPEGS)
def test_a_jpeg_that_lacks_more_is_never_made_up(way):
    data = scans.save(scans.grainy(GREY // 2, 9), "JPEG", **JPEGS[way])
    whole = pixels_of(data)
    for length in range(3, len(data) - 2):
        try:
            assert np.array_equal(pixels_of(data[:length]), whole), length
        except DamagedImageError:
            continue


def test_a_jpeg_may_give_its_height_after_its_scan():
    data = scans.save(GREY, "JPEG")
    place = data.index(b"\xff\xc0") + 5
    count = b"\xff\xdc\0\4" + data[place : place + 2]
    late = data[:place] + bytes(2) + data[place + 2 : -2] + count + data[-2:]
    assert np.array_equal(pixels_of(late), pixels_of(data))


@pytest.mark.parametrize("format", ["JPEG", "JPEG2000"])
@pytest.mark.parametrize("side", [30, 64, 129, 256])
def test_a_format_that_can_reduce_does_so_down_to_the_side(format, side):
    (page,) = open_pages(scans.save(np.full((301, 513), 99, np.uint8), format), LIMITS)
    pixels = page.read(side)
    assert side <= pixels.shape[1] <= max(2 * side, 65) + 1
    assert np.ptp(pixels) == 0


def test_a_jpeg_2000_whose_last_tile_is_a_sliver_is_read_at_any_side():
    grey = np.full((84, 106), 99, np.uint8)
    data = scans.save(grey, "JPEG2000", tile_size=(105, 83), num_resolutions=4)
    assert np.median(open_pages(data, LIMITS)[0].read(13)) == 99


@pytest.mark.parametrize("format", ["HEIC", "AVIF"])
def test_only_what_the_crop_box_shows_is_read(digits, format):
    page = scans.on_page(digit(3), 300, 600)
    page[20:, 20:][: len(GREY), : GREY.shape[1]] = GREY
    whole = scans.save(page, "AVIF", speed=10) if format == "AVIF" else plain_heic(page)
    data = writers.with_properties(whole, [writers.crop_box((600, 300), (390, 91, 75, 80))])
    shown, result = digits.recognize([page[91:171, 390:465], data])
    assert result.text == "۳"
    assert result.box == pytest.approx(shown.box, abs=1)


def plain_heic(grey, **options):
    buffer = io.BytesIO()
    file = pillow_heif.from_pillow(Image.fromarray(grey).convert("RGB"))
    file.save(buffer, enc_params={"preset": "ultrafast"}, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("orientation", [1, 6])
def test_a_heic_of_tiles_as_phones_write_it(digits, orientation):
    page = scans.on_page(digit(3), 200, 300)
    stored = np.ascontiguousarray(scans.STORED[orientation](page))
    data = plain_heic(stored, tile_size=128, exif=scans.exif(orientation).tobytes())
    assert b"grid" in data
    clean, result = digits.recognize([page, data])
    assert (result.text, result.box) == ("۳", pytest.approx(clean.box, abs=2))


def test_a_heic_whose_metadata_has_no_readable_type_is_refused(digits):
    data = scans.heic(GREY, 6).replace(b"Exif", b"\xb3xif", 1)
    assert digits.recognize(data)[0].error.code == "damaged_image"


def test_a_heic_whose_header_overstates_its_depth_is_refused(digits):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(GREY)).save(buffer)
    data = bytearray(buffer.getvalue())
    data[data.index(b"hvcC") + 21] += 1
    assert digits.recognize(data)[0].error.code == "damaged_image"


def test_orientation_behind_a_pngs_pixels_is_known_without_decoding_them():
    exif = writers.png_chunk(b"eXIf", scans.exif(6).tobytes()[6:])
    data = writers.png(scans.STORED[6](FIELD)[..., None], 0, 8, RNG, after=exif)
    assert np.array_equal(pixels_of(data), FIELD)


def test_listing_a_png_decodes_nothing(monkeypatch):
    data = scans.save(scans.grainy(scans.on_page(GREY, 700, 700), 40))
    assert b"Xt" in data
    monkeypatch.delattr(Image.core, "zip_decoder")
    assert open_pages(data, LIMITS)[0].width == 700


@pytest.mark.parametrize(("coding", "format"), [(4, "JPEG"), (5, "PNG")])
def test_a_bmp_may_wrap_another_format(coding, format):
    inner = scans.save(GREY, format)
    data = writers.bmp(inner, *GREY.shape[::-1], 0, coding=coding)
    assert np.array_equal(pixels_of(data), pixels_of(inner))


def test_a_run_length_bmp():
    rows = [b"".join(bytes([1, level]) for level in row) + b"\0\0" for row in GREY[::-1]]
    palette = [(level,) * 3 for level in range(256)]
    data = writers.bmp(b"".join(rows) + b"\0\1", *GREY.shape[::-1], 8, coding=1, palette=palette)
    assert np.array_equal(pixels_of(data), GREY)


def test_a_bmp_whose_alpha_is_all_zero_is_opaque():
    rows = np.dstack([GREY] * 3 + [0 * GREY]).reshape(len(GREY), -1)
    data = writers.bmp(rows, *GREY.shape[::-1], 32, 124, 3, (0xFF0000, 0xFF00, 0xFF, 0xFF000000))
    assert np.array_equal(pixels_of(data)[..., 0], GREY)


RARE = {
    "planar 16-bit TIFF": lambda g: scans.tiff(
        np.stack([scans.deep(g, 100, 900)] * 3), photometric="rgb", planarconfig="separate"
    ),
    "signed TIFF": lambda g: scans.tiff(g.astype(np.int16) * 9 - 1000),
    "signed 8-bit TIFF": lambda g: scans.tiff((g.astype(int) - 128).astype(np.int8)),
    "64-bit TIFF": lambda g: scans.tiff(g.astype(np.uint64) << 50),
    "5-6-5 TIFF": lambda g: writers.tiff(
        (g.astype("<u2") >> 3 << 11 | g.astype("<u2") >> 2 << 5 | g >> 3).tobytes(),
        *g.shape[::-1],
        {258: [5, 6, 5], 262: 2, 277: 3},
    ),
    "L*a*b* TIFF": lambda g: scans.tiff(np.dstack([g, 0 * g, 0 * g]), photometric="cielab"),
    "16-bit L*a*b* TIFF": lambda g: scans.tiff(
        np.dstack([scans.deep(g, 0, 65535), 0 * g, 0 * g]), photometric="cielab"
    ),
    "TIFF of JPEG planes": lambda g: scans.tiff(
        np.stack([g] * 3), photometric="rgb", planarconfig="separate", compression="jpeg"
    ),
    "premultiplied ink on clear": lambda g: scans.tiff(
        np.dstack([255 - g] * 2), photometric="minisblack", extrasamples=[1]
    ),
    "narrow 16-bit colour JPEG 2000": lambda g: imagecodecs.jpeg2k_encode(
        np.dstack([scans.deep(g, 10, 200)] * 3)
    ),
    "animated AVIF": lambda g: scans.pages([g, 0 * g], "AVIF"),
}


@pytest.mark.parametrize("way", RARE)
def test_a_rare_layout_is_read(digits, way):
    assert [r.text for r in digits.recognize([RARE[way](digit(n)) for n in (2, 5, 8)])] == [*"۲۵۸"]


def test_each_page_of_a_tiff_may_have_a_layout_of_its_own(digits, tmp_path):
    path = tmp_path / "a.tif"
    scans.tifffile.imwrite(path, digit(1).astype(np.float16))
    scans.tifffile.imwrite(path, digit(2), append=True, compression="lzw")
    scans.tifffile.imwrite(path, np.stack([digit(3)] * 3), photometric="rgb", append=True)
    assert [r.text for r in digits.recognize(path)] == [*"۱۲۳"]


def test_a_page_that_cannot_be_read_does_not_fail_the_others(digits, tmp_path):
    scans.tifffile.imwrite(tmp_path / "a.tif", GREY.astype(np.complex64))
    scans.tifffile.imwrite(tmp_path / "a.tif", GREY, append=True)
    first, second = digits.recognize(tmp_path / "a.tif")
    assert (first.error.code, second.text) == ("unsupported_format", "۵")


def test_a_pillow_image_is_read_as_it_was_when_it_was_listed():
    image = Image.fromarray(GREY).copy()
    (page,) = open_pages(image, LIMITS)
    image.close()
    assert np.array_equal(page.read(page.width), GREY)


def tiff_with(tags):
    return writers.tiff(bytes(64), 4, 4, {258: 8, 262: 1} | tags)


LOCK = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'ab' * 32}>/U<{'cd' * 32}>>>/ID[<00><00>]"
XFA = "/NeedsRendering true/AcroForm<</Fields[]/XFA 4 0 R>>"
UNREAD = {
    "JBIG compression": lambda: tiff_with({259: 34661}),
    "compression 40000": lambda: tiff_with({259: 40000}),
    "raw mosaic": lambda: tiff_with({262: 32803}),
    "complex": lambda: scans.tiff(GREY.astype(np.complex64)),
    "samples of 8, 4, 4 bits": lambda: tiff_with({258: [8, 4, 4], 262: 2, 277: 3}),
    "inks other than CMYK": lambda: tiff_with({258: [8, 8], 262: 5, 277: 2, 332: 2}),
    "volume": lambda: scans.tiff(np.stack([GREY] * 5), volumetric=True, tile=(16, 16)),
    "64 bits a pixel": lambda: writers.bmp(bytes(128), 4, 4, 64),
    "OS/2": lambda: writers.bmp(bytes(16), 4, 4, 1, header=64, coding=3),
    "hierarchical": lambda: scans.save(GREY, "JPEG").replace(b"\xff\xc0", b"\xff\xc5"),
    "JPEG-LS": lambda: imagecodecs.jpegls_encode(GREY),
    "5 components": lambda: imagecodecs.jpeg2k_encode(np.dstack([GREY] * 5)),
    "H.264": lambda: scans.heic(GREY).replace(b"hvc1", b"avc1"),
    "CgBI": lambda: (
        b"\x89PNG\r\n\x1a\n" + writers.png_chunk(b"CgBI", bytes(4)) + scans.save(GREY)[8:]
    ),
    "JPEG XL": lambda: imagecodecs.jpegxl_encode(GREY),
    "password": lambda: writers.pdf((9, 9), "", trailer=LOCK),
    "XFA": lambda: writers.pdf((9, 9), "", [writers.pdf_stream("", b"<xdp/>")], catalog=XFA),
}


@pytest.mark.parametrize("trait", UNREAD)
def test_a_valid_file_that_cannot_be_read_is_refused_by_its_trait(digits, trait):
    error = digits.recognize(UNREAD[trait]())[0].error
    assert error.code == "unsupported_format"
    assert trait in error.detail
    assert "damaged" not in error.detail


@pytest.mark.parametrize(("colour_type", "channels", "depth"), [(0, 1, 1), (2, 3, 16)])
def test_a_png_with_any_bit_changed_is_refused_or_unharmed(colour_type, channels, depth):
    samples = np.random.default_rng(0).integers(2**depth, size=(4, 13, channels))
    data = writers.png(samples, colour_type, depth, np.random.default_rng(0))
    whole = pixels_of(data)
    for place in range(len(data)):
        changed = data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]
        with suppress(InkmomentError):
            assert np.array_equal(pixels_of(changed), whole), place


def test_a_png_that_libpng_would_warn_of_is_read_in_silence(capfd):
    profile = writers.png_chunk(b"iCCP", b"wrong\0\0" + imagecodecs.zlib_encode(bytes(200)))
    assert np.array_equal(pixels_of(writers.png(GREY[..., None], 0, 8, RNG, before=profile)), GREY)
    assert capfd.readouterr().err == ""
