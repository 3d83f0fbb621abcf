import numpy as np
import pytest

from inkmoment.classifiers.base import softmax
from inkmoment.classifiers.calibration import ErrorCurve, fit_temperature


def outcomes(count, seed):
    """From a model that is twice as often wrong as it says."""
    rng = np.random.default_rng(seed)
    confidences = 1 - rng.beta(0.15, 8, count)
    return confidences, rng.random(count) > 2 * (1 - confidences)


def test_the_temperature_undoes_overconfidence():
    rng = np.random.default_rng(0)
    scores = rng.normal(0, 2, (5000, 5))
    truth = np.array([rng.multinomial(1, shares) for shares in softmax(scores)], bool)
    assert fit_temperature(3 * scores, truth) == pytest.approx(3, rel=0.06)


@pytest.mark.parametrize("promise", [0.02, 0.005, 0.001])
def test_the_promise_holds_on_fresh_data(promise):
    threshold = ErrorCurve.measure(*outcomes(20000, 1)).threshold(promise)
    confidences, correct = outcomes(200000, 2)
    assert threshold.vouched
    assert promise / 3 < (~correct[confidences >= threshold.confidence]).mean() < 1.2 * promise


def test_too_little_data_is_conservative_and_says_so():
    threshold = ErrorCurve.measure(np.full(40, 0.99), np.ones(40, bool)).threshold(0.001)
    assert (threshold.vouched, threshold.confidence) == (False, 0.999)
