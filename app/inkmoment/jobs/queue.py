"""Training jobs, kept on disk so that every worker sees them and none is lost.

<data>/jobs/<id>/job.json      the state, replaced atomically
<data>/jobs/<id>/dataset.zip   until the job's end has been recorded
<data>/jobs/<id>/reserve       room on the disk in which to record that
"""

import logging
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from filelock import BaseFileLock, FileLock
from pydantic import BaseModel, Field

from inkmoment.datasets.listing import Contents
from inkmoment.errors import (
    ConflictError,
    InkmomentError,
    OverloadedError,
    StorageError,
    UnknownJobError,
)
from inkmoment.reading.results import Cause
from inkmoment.storage import check_spelling, locked, move, write_atomically, writing

FORMAT_VERSION = 1
_DATASET, _RESERVE = "dataset.zip", "reserve"
_RECORD_GROWTH = 2**14  # bytes: an error's message, and a few of the file system's blocks
_log = logging.getLogger("inkmoment")


class Job(BaseModel):
    format_version: int = FORMAT_VERSION
    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    name: str = Field(description="The model that the job adds a version to.")
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"] = "queued"
    progress: float = Field(default=0, description="From 0 to 1.")
    stage: str | None = None
    created: datetime = Field(default_factory=lambda: datetime.now(UTC))
    finished: datetime | None = None
    recipe: dict[str, Any] | None = None
    base: str | None = None
    calibrates: bool = Field(default=False, description="It keeps the weights of its `base`.")
    activate: bool = True
    insists: bool = Field(default=False, description="`activate` was asked for outright.")
    transpose: bool | None = Field(default=None, description="As it was asked for, if it was.")
    contents: Contents | None = None
    version: str | None = None
    report: dict[str, Any] | None = None
    error: Cause | None = None

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")


class Jobs:
    def __init__(self, data_dir: Path) -> None:
        self.folder = data_dir / "jobs"

    def check_room(self, most: int) -> None:
        if len(self.unfinished()) >= most:
            raise OverloadedError(
                "Too many jobs are waiting (INKMOMENT_MAX_QUEUED_JOBS). Retry when one has ended."
            )

    def submit(self, job: Job, dataset: Path, most: int) -> None:
        """Takes over `dataset`, which must lie in the data folder, unless `most` jobs are open."""
        folder = self.folder / job.id
        with writing(), dataset.open("r+b") as file:
            os.fsync(file.fileno())
        with locked(self.folder):
            self.check_room(most)
            check_spelling(job.name, [other.name for other in self.unfinished()])
            try:
                folder.mkdir()
                # Random, or a file system that compresses would set nothing aside.
                room = os.urandom(len(job.model_dump_json().encode()) + _RECORD_GROWTH)
                write_atomically(folder / _RESERVE, room)
                move(dataset, self.dataset(job))
                self._save(job)
            except (OSError, InkmomentError):
                shutil.rmtree(folder, ignore_errors=True)
                raise

    def get(self, job_id: str) -> Job:
        try:
            if re.fullmatch(r"[0-9a-f]{32}", job_id):
                return Job.model_validate_json((self.folder / job_id / "job.json").read_bytes())
        except OSError:
            pass
        except ValueError:
            _log.error("The record of job %s is damaged.", job_id)
        raise UnknownJobError(f"There is no job {job_id[:40]!r}. GET /admin/jobs lists them.")

    def all(self) -> list[Job]:
        """Oldest first."""
        return self._those_with("job.json")

    def unfinished(self) -> list[Job]:
        """Oldest first. Only these still have their data set, which makes them quick to find."""
        jobs = self._those_with(_DATASET)
        for job in jobs:
            self._free_space(job)  # in case a crash or an open file stopped this when it was due
        return [job for job in jobs if job.is_open]

    def dataset(self, job: Job) -> Path:
        return self.folder / job.id / _DATASET

    @contextmanager
    def editing(self, job_id: str) -> Iterator[Job]:
        with locked(self.folder):
            job = self.get(job_id)
            yield job
            if not job.is_open:
                job.finished, job.stage = job.finished or datetime.now(UTC), None
            try:
                self._save(job)
            except StorageError:
                if job.state == "running":
                    raise
                (self.folder / job.id / _RESERVE).unlink(missing_ok=True)
                self._save(job)
            self._free_space(job)

    def cancel(self, job_id: str) -> Job:
        self.get(job_id)
        with self.editing(job_id) as job:
            if job.state in ("succeeded", "failed") or job.version:
                raise ConflictError("The job has already ended, so it cannot be cancelled.")
            job.state = "cancelled"
        return job

    def requeue(self, job_id: str) -> None:
        """For the holder of the turn. A job that has stored its version needs only closing."""
        with self.editing(job_id) as job:
            if job.state == "running" and not job.version:
                job.state, job.stage, job.progress = "queued", None, 0

    def turn(self) -> BaseFileLock:
        """Held by the one process that trains. The system frees it if that process dies."""
        return self._lock(".training.lock")

    def supervision(self) -> BaseFileLock:
        """Held by the worker that starts that process, until it has dealt with its end.

        So no other worker takes a job that is about to go back to the queue for a crashed one.
        """
        return self._lock(".supervision.lock")

    def _lock(self, name: str) -> BaseFileLock:
        with writing():
            self.folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / name)

    def _free_space(self, job: Job) -> None:
        """Only for a `job` that is on disk as it is here: until then its data set is needed."""
        with suppress(OSError):
            if not job.is_open:
                (self.folder / job.id / _RESERVE).unlink(missing_ok=True)
                self.dataset(job).unlink()
            elif job.version:  # With its report, the record may have outgrown the reserve.
                os.truncate(self.dataset(job), 0)

    def _those_with(self, file: str) -> list[Job]:
        jobs = []
        for path in self.folder.glob(f"*/{file}"):
            try:
                jobs.append(self.get(path.parent.name))
            except UnknownJobError:
                continue
        return sorted(jobs, key=lambda job: job.created)

    def _save(self, job: Job) -> None:
        write_atomically(self.folder / job.id / "job.json", job.model_dump_json().encode())
