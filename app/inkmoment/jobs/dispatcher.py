"""Start a training process whenever a job waits and none is running, on any worker or replica.

It is ended from here, by a kill, since inside a long native call it can answer no signal itself.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import Timeout

from inkmoment.errors import InkmomentError, UnknownJobError
from inkmoment.jobs.queue import Job, Jobs
from inkmoment.settings import Settings

_POLL = 0.4  # seconds
_AFTER_FAILURE = 3  # seconds
_TURN_WAIT = 2  # seconds; an older release's replica takes the turn briefly, to see if it is free
_NICENESS = 10
_SECRETS = {"admin_token", "admin_token_file", "api_key", "api_key_file"}


class Dispatcher:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._jobs = settings, Jobs(settings.data_dir)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._loop, name="dispatcher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """A job that is running here goes back to the queue."""
        self._stopping.set()
        self._thread.join(timeout=10)

    def _loop(self) -> None:
        while not self._stopping.wait(_POLL):
            with suppress(Timeout, OSError, InkmomentError):
                if self._jobs.unfinished() and self._dispatch() > 0:
                    self._stopping.wait(_AFTER_FAILURE)

    def _dispatch(self) -> int:
        """The runner's exit status."""
        with self._jobs.supervision().acquire(timeout=0):
            with self._jobs.turn().acquire(timeout=0):
                job = next(iter(self._jobs.unfinished()), None)
            if job is None:
                return 0
            with self._runner(job) as runner:
                while runner.poll() is None and not self._is_cancelled(job):
                    if self._stopping.wait(_POLL):
                        break
                ended_itself = runner.poll() not in (None, -signal.SIGTERM)
            # A job that was found running is a crashed one, which the runner was only to close.
            if job.state == "queued" and not ended_itself:
                with self._jobs.turn().acquire(timeout=_TURN_WAIT):
                    self._jobs.requeue(job.id)
            return runner.returncode if ended_itself else 0

    @contextmanager
    def _runner(self, job: Job) -> Iterator[subprocess.Popen[bytes]]:
        environment = {
            key: value
            for key, value in os.environ.items()
            if not key.upper().startswith("INKMOMENT_")
        }
        command = [sys.executable, "-P", "-m", "inkmoment.jobs.runner", job.id]
        with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as process:
            try:
                if hasattr(os, "setpriority"):
                    own = os.getpriority(os.PRIO_PROCESS, 0)
                    os.setpriority(os.PRIO_PROCESS, process.pid, max(_NICENESS, own))
                if process.stdin:
                    process.stdin.write(self._settings.model_dump_json(exclude=_SECRETS).encode())
                    process.stdin.close()
                yield process
            finally:
                process.kill()

    def _is_cancelled(self, job: Job) -> bool:
        try:
            return self._jobs.get(job.id).state == "cancelled"
        except UnknownJobError:  # A shared volume's hiccup is no reason to end the training.
            return False
