"""The orthogonal extractors rebuild glyphs from their moments."""

import base64
import io

import numpy as np
import pytest
from PIL import Image
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from inkmoment import features
from inkmoment.errors import OptionError
from inkmoment.imaging.page import Limits
from inkmoment.reading.batch import named, open_items
from inkmoment.reading.reconstruction import ReconstructionOptions, reconstruct
from inkmoment.settings import load_settings
from tests.samples import digit

GLYPHS = features.GlyphNormaliser(size=40).transform([digit(3), digit(5), digit(7)])
FAMILIES = {
    "zernike": features.ZernikeMoments,
    "pseudo-zernike": features.PseudoZernikeMoments,
    "fourier-mellin": features.FourierMellinMoments,
}


def rebuilt(extractor, glyphs=GLYPHS):
    return extractor.inverse_transform(extractor.transform(glyphs))


@pytest.mark.parametrize("kind", [*FAMILIES.values(), features.ZernikeMellinMoments])
def test_more_orders_come_nearer_to_the_glyph(kind):
    coarse, fine = (rebuilt(kind(order, output="complex")) for order in (6, 20))
    assert (fine.shape, fine.dtype) == (GLYPHS.shape, np.float32)
    errors = [
        np.square(glyphs - GLYPHS).sum() / np.square(GLYPHS).sum() for glyphs in (fine, coarse)
    ]
    assert errors[0] < min(0.25, errors[1] / 2)
    assert np.allclose(rebuilt(kind(20, output="polar")), fine, atol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_it_is_the_picture_that_the_route_gives(family):
    def pixels(url):
        return np.array(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))) / 255

    settings = load_settings()
    items = list(open_items(named(digit(3)), Limits.of(settings)))
    options = ReconstructionOptions.parse({"kind": family, "order": [10]})
    (result,) = reconstruct(items, options, settings)
    (glyph,) = rebuilt(
        FAMILIES[family](10, output="complex", disc=options.fit), [pixels(result.glyph)]
    )
    assert np.abs(glyph - pixels(result.reconstructions[0].image)).max() < 0.01


def test_the_parts_add_up_to_the_whole():
    letter = np.zeros((1, 40, 40), np.float32)
    letter[0, 24:29, 6:34] = letter[0, 10:15, 18:23] = 1
    whole = rebuilt(features.ZernikeMoments(output="complex"), letter)
    for parts in (["body", "secondary"], ["secondary", "whole"]):
        extractor = features.ZernikeMoments(output="complex", parts=parts)
        assert np.allclose(rebuilt(extractor, letter), whole, atol=1e-4)


def test_in_a_pipeline_with_tables_and_at_another_size():
    zernike = features.ZernikeMoments(output="complex")
    pipeline = make_pipeline(clone(zernike), StandardScaler()).set_output(transform="pandas")
    table = pipeline.fit_transform(GLYPHS.reshape(3, -1))
    assert np.allclose(pipeline.inverse_transform(table), rebuilt(zernike), atol=1e-3)
    large = zernike.inverse_transform(zernike.transform(GLYPHS), size=120)
    assert np.allclose(large[:, 1::3, 1::3], rebuilt(zernike), atol=1e-3)


def test_magnitudes_and_other_widths_are_refused():
    with pytest.raises(OptionError, match='output="complex"'):
        rebuilt(features.ZernikeMoments())
    with pytest.raises(OptionError, match=r"\(count, 98\), not \(1, 5\)"):
        features.ZernikeMoments(output="complex").inverse_transform(np.zeros((1, 5)))
