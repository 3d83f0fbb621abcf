"""Speed and memory, as ratios within one run. See docs/performance.md."""

import os

for _variable in (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OMP_THREAD_LIMIT",
    "OPENCV_FOR_THREADS_NUM",
):
    os.environ[_variable] = "1"
