"""One run of the command, against release 1.1.0 from this repository's history."""

import io
import os
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import fastest, show

_ROOT = Path(__file__).parents[1]
_RELEASE = "2ddfbfe"


def run() -> None:
    archive = subprocess.run(
        ["git", "archive", "--format=zip", _RELEASE, "app", "models"],
        cwd=_ROOT,
        capture_output=True,
    )
    if archive.returncode:
        show("starting", "not run", "it needs git, and the history")
        return
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        now, then = fastest(*(partial(_recognize, own, folder) for own in (_ROOT, Path(folder))))
    detail = f"{now:.2f} s against {then:.2f} s"
    show("`recognize` of one file: share of release 1.1.0's time", f"{now / then:.2f}", detail)


def _recognize(checkout: Path, scratch: str) -> None:
    own = {"PYTHONPATH": str(checkout / "app"), "PYTHONPYCACHEPREFIX": scratch}
    subprocess.run(
        [sys.executable, "-m", "inkmoment", "recognize", _ROOT / "examples/digit-5.png"],
        cwd=scratch,
        env=os.environ | own | {"PYTHONDONTWRITEBYTECODE": ""},
        capture_output=True,
        check=True,
    )
