"""python -m benchmarks [NAME ...]; or --check, which only imports them all."""

import sys
from importlib import import_module

QUICK = (
    "moments",
    "peers",
    "fields",
    "paper",
    "words",
    "pages",
    "review",
    "starting",
    "throughput",
    "pressure",
)
LONG = ("envelopes", "adapting", "training")

if sys.argv[1:] == ["--check"]:
    print("Imported", *(import_module(f"benchmarks.{name}").__name__ for name in QUICK + LONG))
    sys.exit()

for name in sys.argv[1:] or QUICK:
    if name not in QUICK + LONG:
        sys.exit(f"The benchmarks are: {', '.join(QUICK + LONG)}.")
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").run()
