"""Building the separator, for a few steps. It needs the training extra, the data sets and fonts."""

import subprocess
import sys

import numpy as np
import pytest
import safetensors.numpy

from inkmoment.ink import network, separator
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
    change = np.abs(built["up2.weights"] - bundled["up2.weights"]).max()
    assert 0 < change < 0.01


def test_the_network_reads_as_it_was_trained(tmp_path):
    from inkmoment.training.separator.fitting import Trainable

    (tmp_path / "a.jpg").write_bytes(paper.squared(digit(3), np.random.default_rng(0)))
    planes = network.planes(np.asarray(paper.scans.Image.open(tmp_path / "a.jpg").resize((72, 40))))
    arrays = separator.stored_arrays()
    served = network.forward(network.Network(arrays), planes)
    trained = network.forward(Trainable(arrays), torch.from_numpy(planes).permute(2, 0, 1)[None])
    for own, other in zip(served, trained, strict=True):
        assert own == pytest.approx(other[0].permute(1, 2, 0).detach().numpy(), abs=2e-3)
