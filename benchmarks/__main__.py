"""python -m benchmarks [NAME ...]"""

import sys
from importlib import import_module

QUICK = ("moments", "peers", "fields", "throughput", "pressure")
LONG = ("adapting", "training")

for name in sys.argv[1:] or QUICK:
    if name not in QUICK + LONG:
        sys.exit(f"The benchmarks are: {', '.join(QUICK + LONG)}.")
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").run()
