"""Training the line reader and the confidence, for a few steps. They need the training extra."""

from itertools import islice

import numpy as np
import pytest

from inkmoment.datasets.dataset import LabelledField, Sample
from inkmoment.fields.confidence.fitted import Confidence
from inkmoment.imaging.page import Limits
from inkmoment.ink.planes import planes
from inkmoment.line_reader import network
from inkmoment.line_reader.reader import LineReader
from inkmoment.networks.convolution import Convolutions
from inkmoment.networks.weights import Weights
from inkmoment.scripts import SCRIPTS
from inkmoment.settings import load_settings
from inkmoment.synthesis.lines.scenes import LineScenes
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.labels import Labels
from inkmoment.training.confidence.examples import Table, outcomes
from inkmoment.training.confidence.pictures import drawn_fields
from inkmoment.training.confidence.requests import Requests
from inkmoment.training.confidence.stand_ins import StandIns, line_readers_in
from inkmoment.training.line_reader.material import Material, ScriptData
from tests import scans
from tests.samples import code, digit

torch = pytest.importorskip("torch")


@pytest.fixture(scope="module")
def material():
    """Every script is given the simulated Persian digits."""
    inks = {(n, seed): 255 - scans.cropped(digit(n, seed)) for n in range(10) for seed in range(3)}
    scripts = {}
    for name, script in SCRIPTS.items():
        samples = [Sample(ink, script.digits[n], f"{n}-{seed}") for (n, seed), ink in inks.items()]
        scripts[name] = ScriptData(samples, samples)
    scripts["persian"].fields = [
        LabelledField(scans.save(code(text)), text, f"{text}.png", text)
        for text in ("72/11", "905")
    ]
    return Material(scripts, Handwriting([[Specimen(ink) for ink in inks.values()]]), Labels())


def test_building_gives_a_reader_and_those_that_stand_in_for_it(material, tmp_path):
    from inkmoment.training.line_reader.building import build_line_reader

    out, limits = tmp_path / "reader.safetensors", Limits.of(load_settings())
    build_line_reader(material, 4, out, tmp_path / "stand-ins", tmp_path / "work", limits)
    readers = [LineReader(Weights.load(out)), *line_readers_in(tmp_path / "stand-ins").values()]
    assert len(readers) == 4
    for reader in readers:
        (chance,) = reader.read(code("905")).in_script("persian").chances_of(["905"])
        assert 0 < chance < 1


def test_a_network_reads_as_it_was_trained():
    from inkmoment.training.line_reader.fitting import new_network

    trainable, strip = new_network(), planes(code("40271")[28:68, :160])
    batch = torch.from_numpy(strip).permute(2, 0, 1)[None]
    for _ in range(300):  # These settle its running statistics.
        with torch.no_grad():
            trained = network.forward(trainable, batch).tokens[0, :, 0].T.numpy()
    served = network.forward(Convolutions(trainable.layers, trainable.arrays()), strip).tokens[0]
    assert np.corrcoef(served.ravel(), trained.ravel())[0, 1] > 0.97


def test_a_confidence_is_fitted_to_its_examples(material, digits):
    from inkmoment.training.confidence.fitting import fit_network

    script, data = SCRIPTS["persian"], material.scripts["persian"]
    models = {name: StandIns({None: digits}, [], []) for name in ("persian", "latin")}
    requests = Requests(models, dict.fromkeys((0, 1), LineReader.bundled()), 0)
    scenes = LineScenes({"persian": data.samples()}, material.handwriting, 0, material.labels)
    pictures = islice(drawn_fields(script, data.digits, scenes, material.labels, 0), 150)
    examples = [example for picture in pictures for example in requests.of_number(picture, script)]
    table, confidence = (
        Table.of(examples),
        Confidence(Weights(fit_network(examples, steps=200), {})),
    )
    confidences, is_right = outcomes(examples, table, confidence.terms(table.features))
    assert 0.3 < is_right.mean() < 0.95
    assert is_right[confidences > 0.9].mean() > 0.95
    assert is_right[confidences < 0.3].mean() < 0.3
