import pickle

import cv2
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from inkmoment import features
from inkmoment.classifiers import ImprovedKNN
from inkmoment.features import orthogonal
from inkmoment.features.shape import elliptic_fourier
from inkmoment.moments.basis import CACHE_BYTES, moment_basis
from tests.samples import digit, digit_png

ORTHOGONAL = [
    features.ZernikeMoments,
    features.PseudoZernikeMoments,
    features.FourierMellinMoments,
    features.ZernikeMellinMoments,
]


def letter(dots=0, top=4):
    glyph = np.zeros((1, 48, 48), np.float32)
    glyph[0, 22:27, 6:42] = glyph[0, 16:22, 38:42] = 1
    for place in range(dots):
        glyph[0, top : top + 4, 14 + 8 * place : 18 + 8 * place] = 1
    return glyph


def named(extractor, glyph):
    return dict(zip(extractor.get_feature_names_out(), extractor.transform(glyph)[0], strict=True))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.sampled_from(ORTHOGONAL), st.sampled_from([6, 16, 40]), st.integers(0, 20), st.integers(1, 3)
)
def test_magnitudes_ignore_turns(kind, size, order, turns):
    glyphs = np.random.default_rng(size).random((2, size, size))
    extractor = kind(order=order)
    assert extractor.transform(np.rot90(glyphs, turns, (1, 2))) == pytest.approx(
        extractor.transform(glyphs), abs=1e-4
    )


@pytest.mark.parametrize("kind", features.EXTRACTORS.values())
def test_a_batch_is_its_glyphs_one_by_one_and_nothing_is_nan(kind):
    glyphs = np.concatenate([letter(2), letter(), 0 * letter()] * 7)
    together = kind().transform(glyphs)
    assert together.shape == (21, len(kind().get_feature_names_out()))
    assert np.isfinite(together).all()
    assert together == pytest.approx(
        np.vstack([kind().transform(glyph[None]) for glyph in glyphs]), rel=1e-4, abs=1e-5
    )


def test_the_papers_feature_counts():
    counts = [len(features.ZernikeMoments(10, lowest).names()) for lowest in (4, 6, 9)]
    assert counts == [30, 24, 11]
    assert len(features.ZernikeMoments().names()) == 49
    assert len(features.CentralMoments().names()) == 52


def test_central_moments_agree_with_opencv():
    import cv2

    ours = named(features.CentralMoments(3), letter(2))
    theirs = cv2.moments(letter(2)[0, ::-1].copy())
    for n, m in [(2, 0), (2, 1), (2, 2), (3, 0), (3, 1), (3, 2), (3, 3)]:
        assert ours[f"central_{n}_{m}_re"] == pytest.approx(theirs[f"nu{n - m}{m}"], rel=1e-5)


def test_body_and_secondary_add_up_to_the_whole():
    extractor = features.ZernikeMoments(output="complex", parts=("whole", "body", "secondary"))
    whole, body, secondary = extractor.transform(letter(2)).reshape(3, -1)
    assert body + secondary == pytest.approx(whole, abs=1e-6)
    assert body == pytest.approx(extractor.transform(letter()).reshape(3, -1)[0], abs=1e-6)


@pytest.mark.parametrize(
    "kind", [features.ZernikeMoments, features.CentralMoments, features.ShapeFeatures]
)
def test_no_secondaries_give_zeros(kind):
    assert not kind(parts=("secondary",)).transform(letter()).any()


@pytest.mark.parametrize(
    ("dots", "top", "marks"),
    [(1, 4, {"one_dot", "above"}), (2, 38, {"two_dots", "below"}), (3, 4, {"three_dots", "above"})],
)
def test_secondary_type_and_position(dots, top, marks):
    values = named(features.ShapeFeatures(), letter(dots, top))
    kinds = ("one_dot", "two_dots", "three_dots", "dash", "stroke", "above", "below", "within")
    assert {kind for kind in kinds if values[f"shape_secondary_{kind}"]} == marks


def test_a_circle_is_its_first_harmonic():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    coefficients = elliptic_fourier(3 * np.c_[np.cos(angles), np.sin(angles)], 3)
    assert coefficients == pytest.approx(np.array([[3, 0, 0, 3], [0] * 4, [0] * 4]), abs=1e-3)


def test_the_cache_of_bases_is_bounded():
    for size in range(128, 136):
        moment_basis("pseudo-zernike", size, size, 20)
    assert CACHE_BYTES / 2 < moment_basis.cache.currsize <= CACHE_BYTES


def test_a_pipeline_from_files_in_a_grid_search():
    images, labels = zip(
        *[(digit_png(n, seed), n) for n in (2, 7, 8) for seed in range(6)], strict=True
    )
    pipeline = make_pipeline(
        features.GlyphNormaliser(),
        features.ZernikeMoments(output="complex"),
        ImprovedKNN(ks=(1, 3)),
    )
    search = GridSearchCV(pipeline, {"zernikemoments__order": [0, 8]}, cv=2).fit(
        list(images), labels
    )
    assert (search.best_params_, search.best_score_) == ({"zernikemoments__order": 8}, 1)


def test_a_pipeline_takes_flat_rows_and_gives_named_columns():
    rows = np.array([cv2.resize(digit(n), (28, 28)).ravel() for n in (3, 7)])
    pipeline = make_pipeline(features.GlyphNormaliser(), features.ZernikeMoments(order=4))
    plain = pipeline.fit_transform(rows.reshape(-1, 28, 28))
    table = pipeline.set_output(transform="pandas").fit_transform(
        pd.DataFrame(rows, index=["a", "b"])
    )
    assert list(table.columns) == list(pipeline.get_feature_names_out())
    assert (table.columns[0], list(table.index)) == ("zernike_0_0_abs", ["a", "b"])
    assert np.array_equal(table, plain)


def test_what_release_1_1_pickled_is_still_an_estimator():
    old = orthogonal.ZernikeMoments(order=3)
    old._sklearn_version = "1.7"
    assert pickle.loads(pickle.dumps(old)).get_params()["order"] == 3
