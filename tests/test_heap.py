import subprocess
import sys

# As on Windows, where `platform.libc_ver` may also fail to open the executable.
WITHOUT_GLIBC = """
import os, platform
del os.confstr, platform.libc_ver
from inkmoment import heap
heap.share_between_threads()
heap.give_back()
print("done")
"""


def test_a_system_without_glibc_needs_no_probing_of_its_executable():
    assert subprocess.check_output([sys.executable, "-c", WITHOUT_GLIBC], text=True) == "done\n"
