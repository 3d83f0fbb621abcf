"""Read the thumbnails of concurrent requests as one batch, with no wait when there is just one."""

import asyncio
from itertools import islice
from typing import TypeAlias

from inkmoment.reading.batch import Item
from inkmoment.reading.options import GlyphOptions
from inkmoment.reading.recognizer import Recognizer
from inkmoment.reading.results import Result

_MOST = 64  # glyphs in one turn of the event loop: a few milliseconds
# A request takes one turn of the loop to be parsed, and another to get here.
_QUIET_TURNS = 2

_Waiting: TypeAlias = tuple[Item, asyncio.Future[Result]]


class Gatherer:
    """Runs on the event loop, since a hand-over to a thread would cost more than the reading."""

    def __init__(self) -> None:
        self._waiting: dict[tuple[Recognizer, GlyphOptions], list[_Waiting]] = {}

    def read(
        self, recognizer: Recognizer, options: GlyphOptions, item: Item
    ) -> asyncio.Future[Result]:
        loop = asyncio.get_running_loop()
        if not self._waiting:
            loop.call_soon(self._flush_once_quiet, 1, 0)
        future: asyncio.Future[Result] = loop.create_future()
        self._waiting.setdefault((recognizer, options), []).append((item, future))
        return future

    def _flush_once_quiet(self, before: int, quiet: int) -> None:
        """Let the loop turn while requests keep coming. When idle, that takes microseconds."""
        count = sum(map(len, self._waiting.values()))
        quiet = quiet + 1 if count == before else 0
        if quiet < _QUIET_TURNS and count < _MOST:
            asyncio.get_running_loop().call_soon(self._flush_once_quiet, count, quiet)
        else:
            self._flush()

    def _flush(self) -> None:
        key = next(iter(self._waiting))
        queue = iter(self._waiting.pop(key))
        items, futures = zip(*islice(queue, _MOST), strict=True)
        if later := list(queue):
            self._waiting[key] = later
        if self._waiting:
            asyncio.get_running_loop().call_soon(self._flush)
        try:
            results = key[0].read_items(items, key[1])
        except Exception as error:  # Each waiting request raises it, and none is left hanging.
            for future in futures:
                if not future.done():
                    future.set_exception(error)
        else:
            for future, result in zip(futures, results, strict=True):
                if not future.done():
                    future.set_result(result)
