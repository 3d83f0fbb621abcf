"""A bundled version that has been released stays as it is, for good."""

import hashlib
import shutil
import subprocess
from pathlib import Path

import pytest

from inkmoment.model.bundled import BUNDLED
from tests.commands import inkmoment

ROOT = Path(__file__).parents[2]
RELEASED = {
    file: digest
    for digest, file in map(str.split, (BUNDLED / "released.sha256").read_text().splitlines())
}


@pytest.fixture
def checkout(tmp_path):
    """With one model, whose versions 1 and 1.1 are released."""
    (folder := tmp_path / "models/own").mkdir(parents=True)
    for name in ("recipe.toml", "1.safetensors", "1.1.safetensors"):
        (folder / name).write_text("as released")
    (tmp_path / "models/released.sha256").write_text(
        "0  own/1.safetensors\n0  own/1.1.safetensors\n0  other/1.2.safetensors\n"
    )
    return tmp_path


def make(checkout, *arguments):
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    # --old-file, so that it does not set up an environment.
    command = ["make", "-f", ROOT / "Makefile", "--old-file=.venv/runtime.installed", "--dry-run"]
    return subprocess.run([*command, *arguments], cwd=checkout, capture_output=True, text=True)


@pytest.mark.parametrize("file", RELEASED)
def test_no_released_file_has_changed_or_gone(file):
    assert hashlib.sha256((BUNDLED / file).read_bytes()).hexdigest() == RELEASED[file]


@pytest.mark.parametrize("arguments", [["model-own"], ["models"], ["model-own", "MODEL_VERSION=1"]])
def test_make_refuses_a_released_version(checkout, arguments):
    done = make(checkout, *arguments)
    assert done.returncode
    assert "is released" in done.stderr
    assert "inkmoment train" not in done.stdout


def test_make_adds_a_version_and_rebuilds_it_until_it_is_released(checkout):
    written = "--out models/own/1.2.safetensors"
    assert written in make(checkout, "model-own", "MODEL_VERSION=1.2").stdout
    (checkout / "models/own/1.2.safetensors").touch()
    assert written in make(checkout, "model-own").stdout


def test_train_refuses_a_released_version_before_it_reads_the_data(checkout):
    def complaint(out):
        return inkmoment(
            "train", "no.zip", "--out", out, cwd=checkout / "models/own", status=1
        ).stderr

    assert "released version" in complaint("1.1.safetensors")
    assert "no zip file" in complaint("1.2.safetensors")
