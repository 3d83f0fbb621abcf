"""Bound what one worker has in hand: its requests, their bytes, and the memory that they will need.

The bytes held, plus the largest need of any admitted request, always fit in the working memory. So
whatever is admitted can run once its turn comes, and nothing is refused halfway.
"""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Self

from inkmoment import heap
from inkmoment.errors import LimitError, OverloadedError
from inkmoment.moments.basis import moment_basis
from inkmoment.service.demand import Demand
from inkmoment.service.turns import Turns
from inkmoment.settings import Settings

_LIGHT_THREADS = 2  # so that one that was misjudged does not hold up the rest
_RESERVE = 16  # One part in so many of the queue is kept for small requests.
_SMALL_BODY = 2**20
_MODELS_BASES = 16 * 2**20  # bytes: a cache no larger holds little but what the models use
_COLLECT_AFTER = 32 * 2**20  # bytes released: the most that may lie about as garbage


class Capacity:
    """Changed from the event loop only, so it needs no lock."""

    def __init__(self, settings: Settings) -> None:
        self.most_requests, self.most_bytes = settings.max_queue, settings.max_queue_bytes
        self.memory = settings.working_bytes
        self.requests = self.bytes = 0
        self.needs: dict[Ticket, int] = {}  # of the heavy requests
        self.largest_need = 0
        # Running two together never takes memory from the queue.
        self._shared = max(0, self.memory - self.most_bytes)
        self._released = 0
        self.light = ThreadPoolExecutor(_LIGHT_THREADS, "reading")
        self.heavy = Turns(self._shared)

    def note_need(self, ticket: "Ticket", memory: int | None) -> None:
        if memory is None:
            del self.needs[ticket]
        else:
            self.needs[ticket] = memory
        self.largest_need = max(self.needs.values(), default=0)

    def release(self, count: int) -> None:
        self.bytes -= count
        self._released += count
        if self._released > _COLLECT_AFTER:
            self._released = 0
            asyncio.get_running_loop().call_soon(heap.give_back)

    def make_room(self) -> None:
        """Drop the bases that earlier callers asked for, if their memory is needed. Any thread."""
        cached = getattr(moment_basis.cache, "currsize", 0)
        running = max(self.largest_need, min(2 * self.largest_need, self._shared))
        if cached > _MODELS_BASES and self.bytes + running + cached > self.memory:
            moment_basis.cache_clear()
            heap.give_back()

    @contextmanager
    def holding(self, count: int) -> Iterator[None]:
        """Count bytes that a ticket has held until now."""
        self.bytes += count
        try:
            yield
        finally:
            self.release(count)


class Ticket:
    """One request's place, and the bytes that it holds."""

    def __init__(self, capacity: Capacity) -> None:
        self._capacity, self.bytes = capacity, 0

    def __enter__(self) -> Self:
        if self._capacity.requests >= self._capacity.most_requests:
            raise _overloaded("Too many requests are waiting", "MAX_QUEUE")
        self._capacity.requests += 1
        return self

    def hold(self, count: int) -> None:
        """A request that is alone is always let through, or a large one could never be."""
        capacity = self._capacity
        if capacity.bytes > self.bytes:
            reserve, total = capacity.most_bytes // _RESERVE, capacity.bytes + count
            allowance = reserve if self.bytes + count <= _SMALL_BODY else 0
            if total > capacity.most_bytes - reserve + allowance:
                raise _overloaded("Too many bytes are waiting", "MAX_QUEUE_BYTES")
            if capacity.needs and total + capacity.largest_need > capacity.memory + allowance:
                raise _overloaded("Other requests need the memory", "MAX_WORKING_BYTES")
        self.bytes += count
        capacity.bytes += count
        if self.bytes > _SMALL_BODY:
            capacity.make_room()

    def admit(self, demand: Demand) -> None:
        """Promise a heavy request its memory, or refuse it."""
        capacity = self._capacity
        if (need := self.bytes + demand.kept + demand.memory) > capacity.memory:
            raise LimitError(
                f"The request needs {need:,} bytes of memory: send smaller images, or fewer",
                capacity.memory,
                "max_working_bytes",
            )
        places = capacity.most_requests - capacity.most_requests // _RESERVE
        if self not in capacity.needs and len(capacity.needs) >= places:
            raise _overloaded("Too many large requests are waiting", "MAX_QUEUE")
        if capacity.bytes + demand.kept + demand.memory > capacity.memory:
            raise _overloaded("Other requests need the memory", "MAX_WORKING_BYTES")
        capacity.note_need(self, demand.memory)
        if demand.kept:
            self.hold(demand.kept)

    def __exit__(self, *_: object) -> None:
        self._capacity.requests -= 1
        self._capacity.release(self.bytes)
        if self in self._capacity.needs:
            self._capacity.note_need(self, None)


def _overloaded(cause: str, setting: str) -> OverloadedError:
    return OverloadedError(f"{cause} (INKMOMENT_{setting}). Retry shortly.")
