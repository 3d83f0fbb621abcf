"""Building the separator, for a few steps. It needs the training extra, the data sets and fonts."""

import subprocess
import sys

import cv2
import numpy as np
import pytest
import safetensors.numpy

from inkmoment.ink import network, separator
from inkmoment.ink.planes import planes, with_hints
from tests import paper
from tests.samples import digit

torch = pytest.importorskip("torch")


def test_one_command_builds_a_whole_separator(datasets, tmp_path):
    out = tmp_path / "separator.safetensors"
    command = [sys.executable, "-m", "inkmoment.training.separator", out]
    subprocess.run(
        [*command, "--steps=3", "--glances=200", f"--start={separator.FILE}"], check=True
    )
    built, bundled = safetensors.numpy.load_file(out), separator.stored_arrays()
    assert {name: own.shape for name, own in built.items()} == {
        name: own.shape for name, own in bundled.items()
    }
    for name in ("first.up2.weights", "second.up2.weights"):
        change = np.abs(built[name] - bundled[name]).max()
        assert 0 < change < 0.01


@pytest.mark.parametrize("look", ["first", "second"])
def test_a_network_reads_as_it_was_trained(look):
    from inkmoment.training.separator.fitting import Trainable

    scene = np.frombuffer(paper.squared(digit(3), np.random.default_rng(0)), np.uint8)
    pixels = cv2.resize(cv2.imdecode(scene, cv2.IMREAD_COLOR), (72, 40))
    seen, arrays = planes(pixels), separator.stored_arrays()
    if look == "second":
        seen = with_hints(seen, separator.separate(pixels, 1).ink)
    served = network.forward(network.Network(arrays, look), seen)
    batch = torch.from_numpy(seen).permute(2, 0, 1)[None]
    trained = network.forward(Trainable(look, arrays), batch)
    for own, other in zip(served, trained, strict=True):
        assert own == pytest.approx(other[0].permute(1, 2, 0).detach().numpy(), abs=2e-3)
