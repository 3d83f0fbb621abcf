"""The process that runs the job whose id it is given. Settings come as JSON on standard input."""

import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any

import cv2
from filelock import Timeout

from inkmoment.errors import InkmomentError
from inkmoment.jobs.queue import Job, Jobs
from inkmoment.model.file import dump_model
from inkmoment.model.kinds import recipe_from
from inkmoment.model.store import Store
from inkmoment.parallel import workers
from inkmoment.reading.catalog import Catalog
from inkmoment.reading.results import Cause
from inkmoment.settings import Settings
from inkmoment.training.plans import activation, carry_out, plan_for

# Where each stage starts and ends, as a share of the job.
_STAGES = {
    "reading images": (0, 0.1),
    "cutting fields": (0.1, 0.1),
    "fitting": (0.1, 0.8),
    "calibrating": (0.8, 0.85),
    "refitting": (0.85, 0.97),
    "fitting the first network": (0.97, 0.99),
}
_TICK = 0.3  # seconds
# A console sends these to the service as well, which then stops this process in good order.
_CONSOLE_SIGNALS = ("SIGINT", "SIGBREAK", "SIGHUP")
_INTERRUPTED = Cause(
    "interrupted",
    "The training process was killed, perhaps for lack of memory. Submit the job again.",
)


class Runner:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._jobs, self._store = Jobs(settings.data_dir), Store(settings.data_dir)
        self._progress = "starting", 0.0

    def run(self, job_id: str) -> None:
        with suppress(Timeout), self._jobs.turn().acquire(timeout=0):
            job = self._jobs.get(job_id)
            if job.state == "running":  # It is our turn, so whoever ran it is dead.
                self._finish(job, _INTERRUPTED)
            else:
                self._run(job)

    def _run(self, job: Job) -> None:
        with self._jobs.editing(job.id) as job:
            if job.state != "queued":
                return
            job.state = "running"
        threading.Thread(target=self._watch, args=(job.id,), daemon=True).start()
        cause = None
        try:
            self._publish(job, *self._train(job))
        except InkmomentError as error:
            cause = Cause(error.code, str(error))
        except Exception as error:  # The job must end with a cause, whatever a library raises.
            logging.exception("Job %s failed.", job.id)
            cause = Cause("training_failed", f"Training failed: {type(error).__name__}: {error}")
        self._finish(job, cause)

    def _train(self, job: Job) -> tuple[bytes, dict[str, Any]]:
        plan = plan_for(
            recipe_from(job.recipe) if job.recipe else None,
            Catalog(self._store).get(job.base) if job.base else None,
            job.calibrates,
        )
        with workers(self._settings.dask_scheduler):
            path = self._jobs.dataset(job)
            settings = self._settings.transposing(job.transpose)
            model, report = carry_out(plan, path, job.name, settings, self._note)
        wish = job.activate if job.insists or not job.activate else None
        return dump_model(model), report | activation(report, wish)

    def _publish(self, job: Job, data: bytes, report: dict[str, Any]) -> None:
        with self._jobs.editing(job.id) as job:
            if job.state == "running":
                job.version, job.report = self._store.add(job.name, data, accepted=True), report

    def _finish(self, job: Job, cause: Cause | None) -> None:
        """A job that got as far as storing its version is carried through, even after a kill."""
        with self._jobs.editing(job.id) as job:
            if job.state != "running":
                return
            if job.version:
                try:
                    if (job.report or {}).get("activated", job.activate):
                        self._store.activate(job.name, job.version)
                    job.state, job.progress = "succeeded", 1
                    return
                except InkmomentError as error:
                    cause = Cause(error.code, str(error))
            job.state, job.error = "failed", cause

    def _note(self, stage: str, done: float) -> None:
        start, end = _STAGES[stage]
        self._progress = stage, round(start + done * (end - start), 3)

    def _watch(self, job_id: str) -> None:
        """Record progress. If the worker has died, nothing else could stop this, so it leaves."""
        while True:
            time.sleep(_TICK)
            with (
                suppress(InkmomentError, OSError),
                self._jobs.supervision().acquire(timeout=0),
            ):
                self._jobs.requeue(job_id)
                os._exit(0)
            with suppress(InkmomentError):
                seen = self._jobs.get(job_id)
                if (seen.stage, seen.progress) != self._progress:
                    with self._jobs.editing(job_id) as job:
                        if job.state == "running" and not job.version:
                            job.stage, job.progress = self._progress


def main() -> None:
    cv2.setNumThreads(1)
    for name in _CONSOLE_SIGNALS:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        Runner(Settings.model_validate_json(sys.stdin.read())).run(sys.argv[1])
    except InkmomentError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
