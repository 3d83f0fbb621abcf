"""Time and memory of `inkmoment train` with no recipe, as the set grows. About half an hour."""

import json
import os
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import dataset, show
from tests.samples import public


def run() -> None:
    if not (path := dataset("hoda-digits-train")):
        show("training", "not run", "set INKMOMENT_DATASETS_DIR")
        return
    rows, command = public(path), [sys.executable, "-m", "inkmoment"]
    for count in (350, 60_000, 600_000):  # The largest holds each image ten times.
        with TemporaryDirectory() as folder:
            archive, model = Path(folder, "set.zip"), Path(folder, "model.safetensors")
            with zipfile.ZipFile(archive, "w") as files:
                for number in range(count):
                    data, label, _ = rows[number % len(rows)]
                    files.writestr(f"{label}/{number}.png", data)
            start = time.perf_counter()
            training = subprocess.Popen(
                [*command, "train", archive, "--out", model], stdout=subprocess.DEVNULL
            )
            _, _, usage = os.wait4(training.pid, 0)
            seconds = time.perf_counter() - start
            tested = subprocess.check_output(
                [*command, "evaluate", dataset("hoda-digits-test"), "--model", model, "--json"]
            )
        detail = f"{usage.ru_maxrss / 1000:.0f} MB, {json.loads(tested)['accuracy']:.2%} right"
        show(f"seconds to train on {count:,} images", f"{seconds:.0f}", detail)
