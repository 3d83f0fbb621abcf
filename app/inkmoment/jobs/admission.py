"""Check a data set's labels before its job is queued, at little cost to the serving process."""

import asyncio
from pathlib import Path

from inkmoment.datasets.archive import is_smaller_than
from inkmoment.datasets.dataset import checked_contents
from inkmoment.datasets.listing import Contents, Needs
from inkmoment.processes import run_apart
from inkmoment.settings import Settings

# Bytes, packed or not. Checking such a set costs at most about what starting a process does.
_SMALL_SET = 2**18


async def check_dataset(path: Path, settings: Settings, needs: Needs) -> Contents:
    if await asyncio.to_thread(is_smaller_than, path, _SMALL_SET):
        return await asyncio.to_thread(checked_contents, path, settings, needs)
    return await run_apart("Checking the data set", checked_contents, path, settings, needs)
