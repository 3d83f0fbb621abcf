"""What the command line meets in a folder."""

import csv
import os

import pytest

from inkmoment import Workspace
from tests.commands import inkmoment
from tests.samples import code, digit_png
from tests.scans import save

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows has no such files")


def test_a_pipe_in_a_folder_or_a_pattern_is_passed_over(tmp_path):
    (tmp_path / "5.png").write_bytes(digit_png(5))
    os.mkfifo(tmp_path / "pipe.png")
    done = inkmoment("recognize", "--csv", "-", tmp_path, tmp_path / "*.png", timeout=120)
    assert [row["ascii"] for row in csv.DictReader(done.stdout.splitlines())] == ["5", "5"]


def test_a_device_that_never_ends_is_refused_at_the_limit(digits, monkeypatch):
    monkeypatch.setenv("INKMOMENT_MAX_IMAGE_BYTES", "5000")
    assert digits.recognize("/dev/zero")[0].error.code == "limit_exceeded"


def test_a_carriage_return_starts_no_row_of_the_csv(tmp_path, data_dir):
    (scans := tmp_path / "scans").mkdir()
    (scans / "a\r=1+1.png").write_bytes(save(code("40271")))
    (tmp_path / "list.csv").write_bytes(b'code,bin\n40271,"north\r=2+2"')
    Workspace().put_directory("codes", tmp_path / "list.csv")
    inkmoment("recognize", "--field", "--directory", "codes", "--csv", tmp_path / "o.csv", scans)
    with (tmp_path / "o.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["source"], row["entry.bin"]) == (str(scans / "a\r=1+1.png"), "north\r=2+2")
