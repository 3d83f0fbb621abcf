import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from inkmoment.errors import OptionError, OverloadedError, StorageError
from inkmoment.jobs.queue import Job, Jobs

DATA = b"a data set"


@pytest.fixture
def jobs(data_dir):
    data_dir.mkdir()
    return Jobs(data_dir)


def submit(jobs, name="own", most=16):
    job = Job(name=name)
    (upload := jobs.folder.with_name(job.id)).write_bytes(DATA)
    jobs.submit(job, upload, most)
    return job


def files_of(jobs, job):
    return [path.name for path in (jobs.folder / job.id).iterdir()]


def test_submissions_at_once_do_not_pass_the_limit(jobs):
    with ThreadPoolExecutor(8) as pool:
        tries = [pool.submit(submit, jobs, most=3) for _ in range(8)]
    assert sum(isinstance(each.exception(), OverloadedError) for each in tries) == 5
    assert len(jobs.all()) == 3
    jobs.cancel(jobs.all()[0].id)
    submit(jobs, most=3)


def test_another_spelling_of_a_waiting_name_is_refused(jobs):
    submit(jobs, "own")
    submit(jobs, "own")
    with pytest.raises(OptionError, match="only in case from 'own'"):
        submit(jobs, "Own")


def test_a_cancel_that_cannot_be_recorded_leaves_the_job_whole(jobs, monkeypatch):
    def failing(_):
        raise OSError(errno.EIO, "Input/output error")

    job = submit(jobs)
    monkeypatch.setattr(os, "fsync", failing)
    with pytest.raises(StorageError):
        jobs.cancel(job.id)
    assert (jobs.unfinished(), jobs.dataset(job).read_bytes()) == ([job], DATA)


def test_a_data_set_that_a_cancel_could_not_remove_goes_later(jobs, monkeypatch):
    def in_use(_):
        raise PermissionError(errno.EACCES, "The file is in use")

    job = submit(jobs)
    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", in_use)
        assert jobs.cancel(job.id).state == "cancelled"
    assert jobs.dataset(job).exists()
    assert (jobs.unfinished(), files_of(jobs, job)) == ([], ["job.json"])


def test_a_job_that_has_stored_its_version_is_not_trained_again(jobs):
    with jobs.editing(submit(jobs).id) as job:
        job.state, job.version = "running", "1"
    jobs.requeue(job.id)
    assert [(each.state, each.version) for each in jobs.unfinished()] == [("running", "1")]


def test_on_a_full_disk_a_job_can_still_be_cancelled_or_put_back(tmp_path):
    mounting = 'mount -t tmpfs -o size=256k none "$0" && exec "$@"'
    prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", mounting, tmp_path]
    if sys.platform != "linux" or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("this system gives no private mounts")
    script = """
import contextlib, pathlib, sys
from inkmoment.jobs.queue import Job, Jobs
jobs = Jobs(data := pathlib.Path(sys.argv[1]))
for job in (pair := [Job(name="own", state="running"), Job(name="own")]):
    (data / "upload").write_text("whole")
    jobs.submit(job, data / "upload", 2)
for job, change in zip(pair, (jobs.requeue, jobs.cancel)):
    with contextlib.suppress(OSError):
        (data / job.id).write_bytes(bytes(2**20))
    change(job.id)
print(*(job.state for job in jobs.all()), *map(pathlib.Path.read_text, data.rglob("*.zip")))
"""
    command = [*prefix, sys.executable, "-c", script, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == "queued cancelled whole\n", done.stderr
