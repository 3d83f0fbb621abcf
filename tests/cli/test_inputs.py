"""What the command line meets in a folder."""

import csv
import os

import pytest

from tests.commands import inkmoment
from tests.samples import digit_png

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows has no such files")


def test_a_pipe_in_a_folder_or_a_pattern_is_passed_over(tmp_path):
    (tmp_path / "5.png").write_bytes(digit_png(5))
    os.mkfifo(tmp_path / "pipe.png")
    done = inkmoment("recognize", "--csv", "-", tmp_path, tmp_path / "*.png", timeout=120)
    assert [row["ascii"] for row in csv.DictReader(done.stdout.splitlines())] == ["5", "5"]


def test_a_device_that_never_ends_is_refused_at_the_limit(digits, monkeypatch):
    monkeypatch.setenv("INKMOMENT_MAX_IMAGE_BYTES", "5000")
    assert digits.recognize("/dev/zero")[0].error.code == "limit_exceeded"
