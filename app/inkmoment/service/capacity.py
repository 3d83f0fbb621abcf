"""Bound what one worker has in hand, and keep long work off its event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self, TypeVar

from inkmoment.errors import OverloadedError
from inkmoment.settings import Settings

Result = TypeVar("Result")

# Two, so that one slow page does not hold up the rest; no more, since each may decode a whole page.
_THREADS = 2


class Capacity:
    """Used from the event loop only, so it needs no lock."""

    def __init__(self, settings: Settings) -> None:
        self.most_requests, self.most_bytes = settings.max_queue, settings.max_queue_bytes
        self.requests = self.bytes = 0
        self._threads = ThreadPoolExecutor(_THREADS, "reading")

    async def run(self, work: Callable[..., Result], *arguments: Any) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._threads, work, *arguments)


class Ticket:
    """One request's place, and the bytes that it holds."""

    def __init__(self, capacity: Capacity) -> None:
        self._capacity, self._bytes = capacity, 0

    def __enter__(self) -> Self:
        if self._capacity.requests >= self._capacity.most_requests:
            raise OverloadedError(
                "Too many requests are waiting (INKMOMENT_MAX_QUEUE). Retry shortly."
            )
        self._capacity.requests += 1
        return self

    def hold(self, count: int) -> None:
        """A request that is alone is always let through, or a large one could never be."""
        others = self._capacity.bytes - self._bytes
        if others and self._capacity.bytes + count > self._capacity.most_bytes:
            raise OverloadedError(
                "Too many bytes are waiting (INKMOMENT_MAX_QUEUE_BYTES). Retry shortly."
            )
        self._bytes += count
        self._capacity.bytes += count

    def __exit__(self, *_: object) -> None:
        self._capacity.requests -= 1
        self._capacity.bytes -= self._bytes
