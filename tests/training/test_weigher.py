"""Fitting the weigher of fields, on a few lattices. It needs the training extra and the fonts."""

import numpy as np
import pytest

from inkmoment.datasets.dataset import LabelledField, Sample
from inkmoment.fields import weigher
from inkmoment.imaging.page import Limits
from inkmoment.settings import load_settings
from inkmoment.training.separator.material import load_labels
from inkmoment.training.weigher.examples import Example, Lessons, Teacher
from tests import scans
from tests.samples import code, digit

torch = pytest.importorskip("torch")
fitting = pytest.importorskip("inkmoment.training.weigher.fitting")


@pytest.fixture(scope="module")
def examples(datasets, digits):
    samples = [
        Sample(255 - scans.cropped(digit(number, seed)), label, f"{number}-{seed}")
        for number, label in enumerate(digits.labels)
        for seed in range(4)
    ]
    real = [LabelledField(scans.save(code("722/1183")), "۷۲۲/۱۱۸۳", "a.png", "a")]
    teacher, settings = Teacher(digits.model, samples, real, None), load_settings()
    lessons = Lessons(teacher, load_labels(settings), Limits.of(settings), 0)
    return [*lessons.real(), *lessons.composed(120)]


def test_fitting_gives_a_weigher_of_the_bundled_shape(examples):
    losses = []
    arrays = fitting.fit_weigher(examples, 15, lambda _, loss: losses.append(loss))
    assert losses[-1] < losses[0] / 2
    inputs = examples[0].right.inputs.astype(np.float32)
    assert weigher.log_weights(inputs, arrays).shape == weigher.log_weights(inputs).shape


def test_the_loss_is_least_for_the_true_text(examples):
    arrays = {name: torch.tensor(own) for name, own in weigher.stored_arrays().items()}
    lattice = examples[0].right
    texts = ["722/1183", "7221183", "72211183", "722/1184", "72/21183"]
    true, *false = fitting.losses([Example(lattice, text) for text in texts], arrays).tolist()
    assert true < 0.7 < min(false)
