"""Let heavy requests take turns, a page at a time, by their length and the memory that is free."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from inkmoment.errors import AbandonedError

Result = TypeVar("Result")

_AT_ONCE = 2  # so that one slow page does not hold up the rest
# A request is passed by shorter ones until it has waited this many times the work that it has left.
_PATIENCE = 4


class Claim:
    """One request's claim to turns. `seconds` is the work that it has left.

    Once its `deadline` has passed it goes first, since it then has nothing left to do but reply.
    """

    def __init__(self, seconds: float = 0, memory: int = 0, deadline: float = math.inf) -> None:
        self.seconds, self.memory, self.deadline = seconds, memory, deadline
        self.due = 0.0
        self.is_abandoned = False
        self.go: Callable[[], None]

    def check(self) -> None:
        if self.is_abandoned:
            raise AbandonedError


class Turns:
    """Runs claims together while they fit in `memory`, and a larger one alone."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._waiting: set[Claim] = set()
        self._running: set[Claim] = set()
        self._lock = threading.Lock()

    def submit(self, claim: Claim, work: Callable[[], Result]) -> Future[Result]:
        """`work` gets a thread at its first turn, and should call `give_way` between its steps."""
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()  # Only `abandon` stops it.

        def run() -> None:
            try:
                claim.check()
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)
            finally:
                with self._lock:
                    self._running.discard(claim)
                    self._advance()

        self._queue(claim, threading.Thread(target=run, name="reading").start)
        return future

    def give_way(self, claim: Claim) -> None:
        """From the claim's own thread: wait for any that are due sooner."""
        if self._waiting:
            turn = threading.Event()
            self._queue(claim, turn.set)
            turn.wait()

    def abandon(self, claim: Claim) -> None:
        """The claim's next `check` raises. If it is waiting, it gets there at once."""
        with self._lock:
            claim.is_abandoned = True
            if claim in self._waiting:
                self._waiting.remove(claim)
                claim.go()
                self._advance()

    def _queue(self, claim: Claim, go: Callable[[], None]) -> None:
        with self._lock:
            claim.check()
            claim.go, claim.due = go, time.monotonic() + _PATIENCE * claim.seconds
            self._running.discard(claim)
            self._waiting.add(claim)
            self._advance()

    def _advance(self) -> None:
        # Strictly in order: if smaller ones could slip by, a large page might never find room.
        while self._waiting and len(self._running) < _AT_ONCE:
            now = time.monotonic()
            first = min(self._waiting, key=lambda claim: (now < claim.deadline, claim.due))
            in_use = sum(claim.memory for claim in self._running)
            if self._running and in_use + first.memory > self._memory:
                return
            self._waiting.remove(first)
            self._running.add(first)
            first.go()
