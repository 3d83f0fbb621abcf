"""The fitted confidence: what it was fitted with, and how operators' models get their own."""

import numpy as np
import pytest

from inkmoment import FieldReader, Recognizer, Workspace
from inkmoment.classifiers.forecast import ErrorForecast
from inkmoment.fields.confidence.fitted import Confidence, part_digests
from inkmoment.fields.options import FieldOptions
from inkmoment.model.bundled import BUNDLED
from inkmoment.model.file import dump_model, load_model, parse_model
from inkmoment.scripts import script_of
from tests import paper
from tests.samples import QUICK_RECIPE, code, folders, public, zipped
from tests.scans import save

AT_ONE_PERCENT = FieldOptions(max_error=0.01)
THAI = "๐๑๒๓๔๕๖๗๘๙"


def labelled(path, rows):
    table = "file,label\n" + "".join(f'{i}.png,"{label}"\n' for i, (_, label) in enumerate(rows))
    files = {f"{i}.png": image for i, (image, _) in enumerate(rows)}
    path.write_bytes(zipped(files | {"labels.csv": table}))
    return path


def trained(tmp_path, labels):
    (path := tmp_path / "digits.zip").write_bytes(zipped(folders(labels, each=12)))
    (recipe := tmp_path / "recipe.toml").write_text(QUICK_RECIPE)
    Workspace().train(path, name="mine", recipe=recipe)
    return FieldReader.load("mine")


def test_it_was_fitted_with_the_networks_and_models_that_are_bundled():
    """If this fails, run `make confidence`."""
    about = Confidence.bundled().about
    assert about.parts == part_digests()
    for file in BUNDLED.glob("*/*.safetensors"):
        if script_of((model := load_model(file)).labels):
            assert about.models[f"{file.parent.name}@{file.stem}"] == model.digest


@pytest.mark.parametrize("options", [{}, {"length": 6}, {"kind": "amount"}, {"rotation": "any"}])
def test_top_changes_no_confidence(fields, options):
    rng = np.random.default_rng(0)
    pictures = [paper.stamp(code("958236", seed, gap=-2), rng) for seed in range(6)]
    one, three, many = (fields.recognize(pictures, top=top, **options) for top in (1, 3, 30))
    assert max(len(result.alternatives) for result in many) > 10
    for first, second, third in zip(one, three, many, strict=True):
        assert (first.status, first.confidence) == (third.status, third.confidence)
        assert first.alternatives == second.alternatives[:1] == third.alternatives[:1]
        chances = [alternative.confidence for alternative in third.alternatives]
        assert chances == sorted(chances, reverse=True)
        assert sum(chances) <= 1.0001


def test_a_stricter_promise_needs_more_confidence_and_says_who_vouches(fields):
    rejections = [fields.rejection(FieldOptions(max_error=e)) for e in (0.1, 0.01, 0.002, 1e-6)]
    thresholds = [rejection.threshold for rejection in rejections]
    assert thresholds == sorted(set(thresholds))
    assert "bundled readers had not seen" in rejections[1].vouched_by
    assert (rejections[-1].vouched, rejections[-1].vouched_by) == (False, None)


def test_one_error_more_or_less_does_not_move_a_threshold():
    rng = np.random.default_rng(0)
    confidences = rng.beta(8, 0.25, 1800)
    is_right = rng.random(1800) < confidences
    surest = confidences.argsort()[-1]
    thresholds = set()
    for verdict in (True, False):
        is_right[surest] = verdict
        thresholds.add(ErrorForecast.measure(confidences, is_right).threshold(0.007))
    (threshold,) = thresholds
    assert threshold.vouched
    assert (~is_right[confidences >= threshold.confidence]).mean() <= 0.01


def test_counted_errors_overrule_a_confidence_that_is_too_high():
    confidences, is_right = np.full(1000, 0.999), np.arange(1000) % 20 > 0
    threshold = ErrorForecast.measure(confidences, is_right).threshold(0.01)
    assert threshold.confidence > 0.999
    assert not threshold.vouched


def test_a_model_of_another_script_reads_with_the_lattice_alone(tmp_path, data_dir):
    """Its digits have the shapes of Persian ones, but other values."""
    reader = trained(tmp_path, THAI[::-1])
    assert reader.recognize(code("497/285"))[0].written == "502/714"
    assert reader.recognize(code("-497"))[0].written == "-502"


def test_persian_digits_that_were_keyed_as_0_to_9_get_the_line_reader(tmp_path, data_dir):
    reader = trained(tmp_path, "0123456789")
    assert reader.recognizers[0].model.manifest.whole_fields.script in ("persian", "arabic")
    assert reader.recognize(code("497285"))[0].text == "497285"


def test_the_line_reader_does_not_overrule_what_adapting_has_taught(tmp_path, data_dir):
    """At this office, sevens and eights are written the other way round."""
    (path := tmp_path / "digits.zip").write_bytes(zipped(folders("۰۱۲۳۴۵۶۸۷۹", each=30)))
    Workspace().train(path, name="mine", base="persian-digits", activate=True)
    assert FieldReader.load("mine").recognize(code("1782", 99))[0].ascii == "1872"


def test_a_calibration_of_another_confidence_is_not_applied(tmp_path, data_dir, fields):
    rows = [(save(code(str(n), n)), n) for n in range(40_721, 40_751)]
    Workspace().calibrate(labelled(tmp_path / "fields.zip", rows), "persian-digits", name="mine")
    model = Recognizer.load("mine@1").model
    loose = FieldOptions(max_error=0.2)
    assert (
        "30 fields of its own" in FieldReader(Recognizer(model, "", "")).rejection(loose).vouched_by
    )
    model.manifest.whole_fields.made_for = "0" * 64
    model.manifest.whole_fields.offsets = {"unproposed": 20}
    outdated = FieldReader(Recognizer(parse_model(dump_model(model)), "", ""))
    rejection = outdated.rejection(AT_ONE_PERCENT)
    assert (rejection.vouched, rejection.threshold) == (
        False,
        fields.rejection(AT_ONE_PERCENT).threshold,
    )
    assert "Calibrate it again" in rejection.warning
    assert (
        outdated.recognize(code("40271"))[0].confidence
        == fields.recognize(code("40271"))[0].confidence
    )


def test_calibrating_on_a_few_hundred_real_fields_reads_no_less(tmp_path, data_dir, datasets):
    rows = [(image, label) for image, label, _ in public(datasets / "logbook-test.zip")]
    first, second = (labelled(tmp_path / f"{i}.zip", rows[i:800:2]) for i in (0, 1))
    (workspace := Workspace()).calibrate(first, "latin-digits", name="mine")
    before, after = (
        workspace.evaluate(second, FieldReader.load(name))["read_rates"][0]
        for name in ("latin-digits", "mine@1")
    )
    assert after["read_rate"] >= before["read_rate"]
    assert not after["broken"]


def test_adapting_on_names_in_boxes(tmp_path, data_dir):
    """The simulated digits stand in for the letters of an office's own writers."""
    letters, rng = "ابپتثجچحخد", np.random.default_rng(0)

    def name(seed):
        shapes = rng.integers(1, 10, 5)
        return save(code("".join(map(str, shapes)), seed, boxes=True)), "".join(
            letters[i] for i in shapes[::-1]
        )

    path = labelled(tmp_path / "names.zip", [name(seed) for seed in range(40)])
    Workspace().train(path, name="mine", base="persian-letters", activate=True)
    image, label = name(99)
    assert FieldReader.load("persian-letters").recognize(image)[0].text != label
    assert FieldReader.load("mine").recognize(image)[0].text == label
