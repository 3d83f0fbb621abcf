"""Faults on real processes: the last good model keeps serving, and nothing stored is lost."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import psutil
import pytest

from inkmoment.jobs.queue import Jobs
from inkmoment.model.bundled import BUNDLED
from inkmoment.model.store import Store
from tests.samples import ENDLESS_RECIPE, QUICK_RECIPE, digit_png, folders, zipped
from tests.servers import TOKEN, Server, refusal, status_of, wait_for

SET, IMAGE = zipped(folders("abc")), digit_png(1)
MODEL = (BUNDLED / "gurmukhi-digits/1.safetensors").read_bytes()
# libsvm labours long, in one call, over two labels for the same images.
INSEPARABLE = zipped({f"{label}/{i}.png": digit_png(1, i) for label in "ab" for i in range(20)})
STUBBORN_SVM = """
features = [{kind = "zernike", order = 2}]
classifier = {kind = "svm", C = 1e6, gamma = 0.3}
training = {distortion = 1, copies = 20}
"""
AT_THE_FIT = 0.45  # a job's progress


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "data")
    for _ in range(3):
        store.activate("own", store.add("own", MODEL))
    return store


def version(server):
    return server.read(IMAGE, model="own").raise_for_status().json()["version"]


def as_stored(server, job):
    jobs = Jobs(server.data_dir)
    job = jobs.get(job["id"])
    return job.state, job.progress, jobs.dataset(job).read_bytes()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_replicas_follow_racing_activations_with_no_failed_request(tmp_path, store):
    def activate(server, number):
        server.admin.post(f"/admin/models/own/versions/{number}/activate").raise_for_status()

    with Server(tmp_path) as one, Server(tmp_path) as other, ThreadPoolExecutor(4) as pool:
        readers = [pool.submit(lambda s=s: {version(s) for _ in range(400)}) for s in (one, other)]
        for _ in range(10):
            list(pool.map(activate, (one, other), "12"))
        assert all(reader.result() <= set("123") for reader in readers)
        wait_for(lambda: version(one) == version(other) == store.active("own"), 10)
        assert sorted(store.succession("own")) == list("123")


def test_a_corrupt_model_at_start_up_falls_back_on_the_last_good_one(tmp_path, store):
    store.path("own", "3").write_bytes(MODEL[:1000])
    with Server(tmp_path) as server:
        assert (version(server), server.client.get("/readyz").status_code) == ("2", 200)
        refusal(server.admin.post("/admin/models/own/versions/3/activate"), 422, "bad_model_file")
        assert "own@3 cannot be used" in server.log.read_text()
    assert store.path("own", "3").stat().st_size == 1000


def test_a_kill_at_any_point_of_storing_or_activating(tmp_path, store):
    script = f"""
import os, pathlib
from inkmoment.model.store import Store
store = Store(pathlib.Path({str(tmp_path / "data")!r}))
data = store.read("own", "1")
for line in iter(input, ""):
    if not (child := os.fork()):
        while True:
            store.activate("own", store.add("own", data))
    __import__("time").sleep(float(line))
    os.kill(child, 9)
    print(os.waitpid(child, 0)[1], flush=True)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as killer:
        for delay in np.random.default_rng(0).uniform(0, 0.15, 30):
            print(delay, file=killer.stdin, flush=True)
            assert killer.stdout.readline() == "9\n"
            assert store.read("own", store.active("own")) == MODEL
        print(file=killer.stdin, flush=True)
    assert len(store.versions("own")) > 3
    assert all(store.read("own", number) == MODEL for number in store.versions("own"))


def test_a_killed_job_fails_and_one_stopped_inside_a_native_call_resumes(tmp_path, store):
    with Server(tmp_path) as server:
        killed = server.job_in(
            server.submit(SET, name="own", recipe=ENDLESS_RECIPE).json(), "running"
        )
        server.children("jobs.runner")[0].kill()
        assert server.job_in(killed, "failed")["error"]["code"] == "interrupted"
        stopped = server.submit(INSEPARABLE, name="own", recipe=STUBBORN_SVM).json()
        waiting = server.submit(SET, name="next", recipe=QUICK_RECIPE).json()
        wait_for(lambda: as_stored(server, stopped)[1] == AT_THE_FIT)
        (runner,) = server.children("jobs.runner")
        spent = runner.cpu_times().user
        wait_for(lambda: runner.cpu_times().user > spent + 1.5)  # past importing libsvm
        server.process.terminate()
        server.process.wait(60)
        assert has_ended(runner)
        assert as_stored(server, stopped) == ("queued", 0, INSEPARABLE)
    with Server(tmp_path) as server:
        server.job_in(stopped, "running")
        server.children("jobs.runner")[0].suspend()  # or it might outlive the worker, and notice
        server.kill()
    with Server(tmp_path) as server:
        assert server.job_in(stopped, "failed", "succeeded")["state"] == "failed"
        assert server.job_in(waiting, "failed", "succeeded")["state"] == "succeeded"
        assert version(server) == "3"


def test_a_job_outlives_a_signal_to_its_runner_and_the_death_of_its_worker(tmp_path):
    with Server(tmp_path) as server:
        job = server.job_in(server.submit(SET, name="own", recipe=ENDLESS_RECIPE).json(), "running")
        (first,) = server.children("jobs.runner")
        first.terminate()  # systemd signals every process of a service.
        (second,) = wait_for(lambda: set(server.children("jobs.runner")) - {first})
        assert server.job_in(job, "running", "failed")["state"] == "running"
        server.process.kill()
        wait_for(lambda: has_ended(second))
        assert as_stored(server, job) == ("queued", 0, SET)


def test_uploads_that_overlap_do_not_pass_the_limit_on_jobs(tmp_path):
    form = httpx.Request(
        "POST", "/", data={"name": "own", "recipe": ENDLESS_RECIPE}, files={"dataset": SET}
    )
    head = (
        f"POST /admin/train HTTP/1.1\nAuthorization: Bearer {TOKEN}\n"
        f"Content-Type: {form.headers['content-type']}\nContent-Length: {len(form.read())}"
    )
    with Server(tmp_path, max_queued_jobs=2) as server:
        connections = [server.start_request(head, form.content[:9]) for _ in range(5)]
        wait_for(lambda: len(list(server.data_dir.glob(".*.partial"))) == 5)
        for connection in connections:
            connection.sendall(form.content[9:])
        assert sorted(map(status_of, connections)) == [202, 202, 503, 503, 503]
        assert len(server.admin.get("/admin/jobs").json()["jobs"]) == 2
        assert not list(server.data_dir.glob(".*.partial"))


def test_a_full_disk(tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    # A small file system of the server's own, which goes when it does.
    prefix = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        f'mount -t tmpfs -o size={len(MODEL) * 5 // 2} none "$0" && exec "$@"',
        str(data),
    ]
    if sys.platform != "linux" or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("this system gives no private mounts")
    with Server(tmp_path, prefix=prefix) as server:
        server.admin.post("/admin/models/own/versions", content=MODEL).raise_for_status()
        refusal(
            server.admin.post("/admin/models/own/versions", content=MODEL),
            507,
            "storage_failed",
            "No space",
        )
        job = server.train(
            SET,
            name="own",
            recipe=QUICK_RECIPE.replace('"knn"', '"mlp"\nhidden = [1500, 1500]\nepochs = 1'),
        )
        assert (job["state"], job["error"]["code"]) == ("failed", "storage_failed")
        assert version(server) == "1"
        assert server.client.get("/models/own").json()["versions"] == ["1"]
        assert server.train(SET, name="own", recipe=QUICK_RECIPE)["version"] == "2"


def test_sigterm_drains_what_is_in_flight(tmp_path):
    with Server(tmp_path) as server:
        connection = server.start_request(
            f"POST /recognize HTTP/1.1\nContent-Length: {len(IMAGE)}", IMAGE[:20]
        )
        server.client.get("/healthz")
        server.process.terminate()
        wait_for(lambda: "Waiting for connections" in server.log.read_text())
        time.sleep(0.2)
        connection.sendall(IMAGE[20:])
        assert status_of(connection) == 200
        server.process.wait(30)
