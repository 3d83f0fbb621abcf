"""Which new versions are served without being asked for."""

import numpy as np
import pytest

from examples.pen import DIGITS
from inkmoment import Recognizer, Workspace
from inkmoment.errors import UnknownVersionError
from inkmoment.reading.versions import Version
from inkmoment.training.judging import reason_to_withhold
from tests.samples import QUICK_RECIPE, code, folders, zipped
from tests.scans import save


def test_calibrating_on_two_dozen_codes_does_not_replace_the_model(data_dir, tmp_path, digits):
    codes = {f"{n}.png": save(code(str(n), n)) for n in range(10_000, 10_024)}
    table = "file,label\n" + "".join(f"{name},{name[:5]}\n" for name in codes)
    (path := tmp_path / "keyed.zip").write_bytes(zipped(codes | {"labels.csv": table}))
    report = Workspace().calibrate(path, "persian-digits")["report"]
    assert "max_error=0.01" in report["withheld"]
    assert (report["active"]["version"], report["active"]["accuracy"]) == (
        digits.version,
        report["accuracy"],
    )
    assert Recognizer.load().version == digits.version


def test_a_model_of_shuffled_labels_is_not_served_even_under_a_new_name(data_dir, tmp_path):
    images = folders(each=15)
    shuffled = [list(images.values())[i] for i in np.random.default_rng(0).permutation(len(images))]
    (path := tmp_path / "set.zip").write_bytes(zipped(dict(zip(images, shuffled, strict=True))))
    (recipe := tmp_path / "quick.toml").write_text(QUICK_RECIPE)
    assert "near chance" in Workspace().train(path, "mine", recipe=recipe)["report"]["withheld"]
    with pytest.raises(UnknownVersionError):
        Recognizer.load("mine")
    path.write_bytes(zipped(images))
    assert Workspace().train(path, "mine", recipe=recipe)["report"]["activated"]


def figures(accuracy, read_rate, vouched=True, broken=False):
    rate = {"max_error": 0.01, "read_rate": read_rate, "vouched": vouched, "broken": broken}
    recalls = {label: {"recall": accuracy} for label in DIGITS}
    return {"samples": 400, "accuracy": accuracy, "per_label": recalls, "read_rates": [rate]}


@pytest.mark.parametrize(
    ("new", "old", "why"),
    [
        (figures(0.98, 0.29), figures(0.98, 0.81), "reads 29.0%"),
        (figures(0.98, 0.79), figures(0.98, 0.81), None),
        (figures(0.6, 0.0, vouched=False), figures(0.6, 0.0, vouched=False), "too few"),
        (figures(0.9, 0.29), figures(0.9, 0.81, vouched=False, broken=True), None),
        (figures(0.97, 0.5, vouched=False), figures(0.85, 0.81), None),
        (figures(0.85, 0.81), figures(0.98, 0.81), "reads 85.0% of the held-out"),
        (figures(0.2, 0.0), figures(0.1, 0.0), "near chance"),
    ],
)
def test_a_version_is_judged_by_its_read_rate_and_its_accuracy(digits, new, old, why):
    reason = reason_to_withhold(
        digits.model, new | {"active": old}, Version(digits.model, "a", "1")
    )
    assert why in reason if why else reason is None
