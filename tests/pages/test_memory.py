"""A wrong page takes no more memory as a form than the service sets aside for one."""

import subprocess
import sys
from pathlib import Path

import pytest

from examples.papers import FIELDS, blank_form
from inkmoment import Workspace
from inkmoment.service.demand import PAGE_BYTES

LETTER = Path(__file__).parents[2] / "examples/envelopes/letter.jpg"
# It runs in a process of its own, since a process keeps memory that it has freed.
MEASURE = r"""
import re, sys
from pathlib import Path
import cv2
from inkmoment import FormReader

def status(name):
    return 1024 * int(re.search(name + r":\s+(\d+)", Path("/proc/self/status").read_text())[1])

cv2.setNumThreads(1)
reader = FormReader.load("order")
Path("/proc/self/clear_refs").write_text("5")
before = status("VmRSS")
(result,) = reader.recognize(sys.argv[1])
print(result.reason.code, status("VmHWM") - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
def test_a_wrong_page_stays_within_what_a_form_declares(data_dir):
    Workspace().put_template("order", blank_form(), FIELDS)
    reason, peak = subprocess.check_output([sys.executable, "-c", MEASURE, LETTER]).split()
    assert reason == b"wrong_form"
    assert int(peak) < PAGE_BYTES
