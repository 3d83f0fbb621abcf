"""Start a training process whenever a job waits and none is running, on any worker or replica."""

import os
import subprocess
import sys
import threading
from contextlib import suppress

from filelock import Timeout

from inkmoment.errors import InkmomentError
from inkmoment.jobs.queue import Jobs
from inkmoment.settings import Settings

_POLL = 0.4  # seconds
_AFTER_FAILURE = 3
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
                if self._jobs.unfinished():
                    with self._jobs.turn().acquire(timeout=0):
                        pass
                    if self._run() > 0:
                        self._stopping.wait(_AFTER_FAILURE)

    def _run(self) -> int:
        environment = {
            key: value
            for key, value in os.environ.items()
            if not key.upper().startswith("INKMOMENT_")
        }
        command = [sys.executable, "-P", "-m", "inkmoment.jobs.runner"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as process:
            if hasattr(os, "setpriority"):
                os.setpriority(
                    os.PRIO_PROCESS, process.pid, max(_NICENESS, os.getpriority(os.PRIO_PROCESS, 0))
                )
            if process.stdin:
                process.stdin.write(self._settings.model_dump_json(exclude=_SECRETS).encode())
                process.stdin.close()
            while process.poll() is None:
                if self._stopping.wait(0.1):
                    process.terminate()
                    break
        return process.returncode
