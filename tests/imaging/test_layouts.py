"""Over each format's layouts, our pixels are those of an independent decoder."""

import numpy as np
import pytest

from inkmoment.errors import InkmomentError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from tests.imaging import layouts
from tests.samples import mutated

LIMITS = Limits(2**25, 64_000_000, 1024)
SLOW_TO_WRITE = (layouts.avif, layouts.heic)
each_maker = pytest.mark.parametrize("maker", layouts.MAKERS, ids=lambda maker: maker.__name__)


def difference(maker, seed, shape=None):
    rng = np.random.default_rng(seed)
    data, picture = maker(rng, shape or tuple(rng.integers(5, 70, 2).tolist()))
    (page,) = open_pages(data, LIMITS, stretch=False)
    pixels = np.atleast_3d(page.read(max(page.width, page.height)))
    assert (page.height, page.width) == pixels.shape[:2] == picture.shape[:2], seed
    return np.abs(pixels - picture * 255).max()


@each_maker
def test_every_layout_decodes_as_another_decoder_has_it(maker):
    for seed in range(30 if maker in SLOW_TO_WRITE else 100):
        assert difference(maker, seed) <= layouts.MAKERS[maker], seed


@pytest.mark.parametrize("maker", [layouts.png, layouts.tiff, layouts.bmp, layouts.gif])
def test_a_page_of_several_strips_has_no_seams(maker):
    for seed in range(7):
        assert difference(maker, seed, (141, 1001)) <= layouts.MAKERS[maker], seed


@pytest.mark.filterwarnings("ignore")
@each_maker
def test_a_damaged_file_is_read_or_refused_and_nothing_is_printed(maker, capfd):
    rng = np.random.default_rng(0)
    files = [maker(rng, (24, 40))[0] for _ in range(4 if maker in SLOW_TO_WRITE else 20)]
    capfd.readouterr()
    refused = 0
    for number in range(200):
        try:
            for page in open_pages(
                mutated(files[number % len(files)], rng), Limits(2**25, 10**5, 9)
            ):
                assert page.read(100).dtype == np.uint8
        except InkmomentError:
            refused += 1
    assert refused
    assert capfd.readouterr() == ("", "")
