"""Check a data set's labels before its job is queued, at little cost to the serving process."""

import asyncio
from pathlib import Path

from inkmoment.datasets.archive import is_smaller_than, open_files
from inkmoment.datasets.listing import check_trainable, list_entries
from inkmoment.processes import run_apart
from inkmoment.settings import Settings

# Bytes, packed or not. Checking such a set costs at most about what starting a process does.
_SMALL_SET = 2**18


async def check_dataset(path: Path, settings: Settings, adapting: bool) -> None:
    if await asyncio.to_thread(is_smaller_than, path, _SMALL_SET):
        await asyncio.to_thread(_check, path, settings, adapting)
    else:
        await run_apart("Checking the data set", _check, path, settings, adapting)


def _check(path: Path, settings: Settings, adapting: bool) -> None:
    with open_files(path, settings) as files:
        labels = [entry.label for entry in list_entries(files) if entry.label]
    check_trainable(labels, fewest_labels=1 if adapting else 2)
