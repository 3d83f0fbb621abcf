"""The one way from a request's images to its reply, which every reading route takes.

Receive the body, list its pages, estimate them, and read them: at once on a thread if they are
light, and otherwise in turns. One that seemed light and runs long starts again, in turns. A route
says only how its items are read, and what that demands.
"""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias, TypeVar

from fastapi import Request, Response

from inkmoment import heap
from inkmoment.errors import AbandonedError, OptionError
from inkmoment.imaging.decode import is_thumbnail
from inkmoment.pacing import checking
from inkmoment.reading.batch import Item
from inkmoment.service.capacity import Capacity, Ticket
from inkmoment.service.delivery import PIECE, LongReply
from inkmoment.service.demand import LIGHT_SECONDS, MISJUDGED_SECONDS, Demand
from inkmoment.service.queries import AnyOptions, has_a_bad_value, parse_query
from inkmoment.service.state import Worker, reading_worker
from inkmoment.service.turns import Claim
from inkmoment.service.uploads import Upload, may_hold_options

Result = TypeVar("Result")

_CLIENT_LEFT = 499  # nginx's status for it, which only the log and the metrics see
_WORTH_TIDYING = 128 * 2**20  # bytes: work of this size takes far longer than tidying does
_LONGEST_LIGHT = 2 * LIGHT_SECONDS  # of its thread's own time, so that a busy machine adds none


class _NotLightError(Exception):
    """It stops a whole batch, so it is no InkmomentError."""


@dataclass(slots=True)
class Reading:
    """`demand` and `read` run on a thread. `read` must go through its items by `examine`, where it
    gives way to other requests, and stops if its client has left.

    `read_thumbnail`, if given, answers a single tiny image on the event loop. `stretch` is as in
    `open_items`. `deadline` is a time on the clock of `time.monotonic`.
    """

    demand: Callable[[list[Item]], Demand]
    read: Callable[[list[Item]], Response]
    read_thumbnail: Callable[[Item], Awaitable[Response]] | None = None
    stretch: bool = True
    deadline: float = math.inf


@dataclass(slots=True)
class Call:
    """`arrived` is a time on the clock of `time.monotonic`."""

    request: Request
    worker: Worker
    arrived: float


# A route's own part. It refuses bad options, and is called again if the body brings more.
Prepare: TypeAlias = Callable[[Call, AnyOptions], Awaitable[Reading]]


async def answer(
    request: Request, kind: type[AnyOptions], prepare: Prepare[AnyOptions]
) -> Response:
    call = Call(request, worker := reading_worker(request), time.monotonic())
    query, reading = request.scope["query_string"], None
    try:  # A bad option is refused before the body is read, unless the body may mend it.
        reading = await prepare(call, parse_query(kind, query))
    except OptionError:
        if not may_hold_options(request) or has_a_bad_value(kind, query):
            raise
    with Ticket(worker.capacity) as ticket:
        upload = Upload(worker.limits, ticket, worker.settings)
        await upload.receive(request, kind)
        work = _Work(worker.capacity, ticket)
        try:
            if upload.is_json:
                with _when_the_client_leaves(request, work.abandon):
                    await work.run(upload.demand(), upload.parse_json)
            if reading is None or upload.options:
                reading = await prepare(call, parse_query(kind, query, upload.options))
            if reading.read_thumbnail and is_thumbnail(upload.single()):
                return await reading.read_thumbnail(upload.items(reading.stretch)[0])
            with _when_the_client_leaves(request, work.abandon):
                reply = await work.reply_to(upload, reading)
        except AbandonedError:
            return Response(status_code=_CLIENT_LEFT)
        if len(reply.body) <= PIECE:
            return reply
        if (uncounted := len(reply.body) - ticket.bytes) > 0:
            ticket.hold(uncounted)
        return LongReply(reply, worker.capacity)


class _Work:
    """One request's time on the threads."""

    def __init__(self, capacity: Capacity, ticket: Ticket) -> None:
        self._capacity, self._ticket = capacity, ticket
        self._claim, self._deadline = Claim(), math.inf
        self._takes_turns = False

    async def reply_to(self, upload: Upload, reading: Reading) -> Response:
        self._deadline = reading.deadline
        begun = await self.run(upload.demand(), partial(self._begin, upload, reading))
        if isinstance(begun, Response):
            return begun
        items, demand = begun
        for item in items:
            item.before_reading = partial(self._pause, demand.seconds / len(items))
        return await self.run(demand, partial(self._read_in_turns, reading, items))

    def abandon(self) -> None:
        self._capacity.heavy.abandon(self._claim)

    def _begin(self, upload: Upload, reading: Reading) -> Response | tuple[list[Item], Demand]:
        """List the pages, and go straight on if they are light: most are, and a hand-over costs."""
        self._pause()
        items = upload.items(reading.stretch, self._pause)
        demand = reading.demand(items)
        if not demand.is_light:
            return items, demand
        try:
            with checking(partial(_check_light, time.thread_time())):
                return reading.read(items)
        except _NotLightError:
            return items, replace(demand, seconds=MISJUDGED_SECONDS * len(items))

    def _read_in_turns(self, reading: Reading, items: list[Item]) -> Response:
        with checking(self._claim.check):
            return reading.read(items)

    def run(self, demand: Demand, step: Callable[[], Result]) -> Awaitable[Result]:
        future: Future[Result]
        self._claim.check()
        self._takes_turns = not demand.is_light
        if self._takes_turns:
            self._ticket.admit(demand)
            self._claim = Claim(demand.seconds, demand.memory, self._deadline)
            future = self._capacity.heavy.submit(self._claim, partial(_tidily, step, demand))
        else:
            if self._capacity.needs:  # Light requests add to the cache of bases too.
                self._capacity.make_room()
            future = self._capacity.light.submit(step)
        return asyncio.wrap_future(future)

    def _pause(self, next_step_seconds: float = 0) -> None:
        if self._takes_turns:
            self._capacity.heavy.give_way(self._claim)
            self._claim.seconds -= next_step_seconds
            self._capacity.make_room()
        self._claim.check()


def _check_light(started: float) -> None:
    if time.thread_time() - started > _LONGEST_LIGHT:
        raise _NotLightError


def _tidily(step: Callable[[], Result], demand: Demand) -> Result:
    """What a large step frees must be there for the next, and what earlier ones freed for it."""
    if demand.memory < _WORTH_TIDYING:
        return step()
    heap.give_back()
    try:
        return step()
    finally:
        heap.give_back()


@contextmanager
def _when_the_client_leaves(request: Request, abandon: Callable[[], None]) -> Iterator[None]:
    watcher: asyncio.Handle | asyncio.Task[None]

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        abandon()

    def start_watching() -> None:
        nonlocal watcher
        watcher = asyncio.create_task(watch())

    # Most requests are over before that, and a timer costs them less than a task.
    watcher = asyncio.get_running_loop().call_later(LIGHT_SECONDS, start_watching)
    try:
        yield
    except asyncio.CancelledError:  # The worker is stopping, and has waited long enough.
        abandon()
        raise
    finally:
        watcher.cancel()
