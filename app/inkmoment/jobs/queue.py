"""Training jobs, kept on disk so that every worker sees them and none is lost.

<data>/jobs/<id>/job.json      the state, replaced atomically
<data>/jobs/<id>/dataset.zip   until the job ends
"""

import logging
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from filelock import BaseFileLock, FileLock
from pydantic import BaseModel, Field

from inkmoment.errors import ConflictError, InkmomentError, UnknownJobError
from inkmoment.reading.results import Cause
from inkmoment.storage import locked, write_atomically, writing

FORMAT_VERSION = 1
_DATASET = "dataset.zip"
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
    activate: bool = True
    version: str | None = None
    report: dict[str, Any] | None = None
    error: Cause | None = None

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")


class Jobs:
    def __init__(self, data_dir: Path) -> None:
        self.folder = data_dir / "jobs"

    def submit(self, job: Job, dataset: Path) -> None:
        """Takes over `dataset`, which must lie in the data folder."""
        with locked(self.folder):
            try:
                self.dataset(job).parent.mkdir()
                dataset.replace(self.dataset(job))
                self._save(job)
            except (OSError, InkmomentError):
                shutil.rmtree(self.dataset(job).parent, ignore_errors=True)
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
        return [job for job in self._those_with(_DATASET) if job.is_open]

    def dataset(self, job: Job) -> Path:
        return self.folder / job.id / _DATASET

    @contextmanager
    def editing(self, job_id: str) -> Iterator[Job]:
        with locked(self.folder):
            job = self.get(job_id)
            yield job
            if not job.is_open:
                job.finished, job.stage = job.finished or datetime.now(UTC), None
                # Its bytes go first, to make room on a full disk; its name last, for `unfinished`.
                self.dataset(job).write_bytes(b"")
            self._save(job)
            if not job.is_open:
                self.dataset(job).unlink()

    def cancel(self, job_id: str) -> Job:
        self.get(job_id)
        with self.editing(job_id) as job:
            if job.state in ("succeeded", "failed") or job.version:
                raise ConflictError("The job has already ended, so it cannot be cancelled.")
            job.state = "cancelled"
        return job

    def turn(self) -> BaseFileLock:
        """Held by the one process that trains. The system frees it if that process dies."""
        with writing():
            self.folder.mkdir(parents=True, exist_ok=True)
        return FileLock(self.folder / ".training.lock")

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
