"""Building the spotter and the finder, on a few envelopes. It needs the training extra."""

import subprocess
import sys

import pytest
import safetensors.numpy

from inkmoment.pages.envelopes import finder, spotter


def test_it_builds_files_of_the_bundled_shapes(datasets, tmp_path):
    pytest.importorskip("torch")
    command = [sys.executable, "-m", "inkmoment.training.envelopes", tmp_path]
    subprocess.run([*command, "--steps=2", "--envelopes=8"], check=True)
    for bundled in (spotter.FILE, finder.FILE):
        old, new = (safetensors.numpy.load_file(own) for own in (bundled, tmp_path / bundled.name))
        assert {name: own.shape for name, own in old.items()} == {
            n: o.shape for n, o in new.items()
        }
