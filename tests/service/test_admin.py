import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from examples.pen import DIGITS
from inkmoment.jobs.queue import Job
from inkmoment.model.recipe import Recipe
from inkmoment.storage import locked
from tests import scans
from tests.samples import ENDLESS_RECIPE, QUICK_RECIPE, code, digit_png, folders, zipped
from tests.servers import TOKEN, Server, refusal, wait_for

SET = zipped(folders("abc"))


def reading(server, number, model):
    reply = server.read(digit_png(number, 50), model=model).json()
    return reply["version"], reply["results"][0]["text"]


def test_admin_is_off_without_a_token(tmp_path):
    with Server(tmp_path, admin_token="") as server:
        refusal(server.admin.get("/admin/jobs"), 403, "admin_off", "INKMOMENT_ADMIN_TOKEN")


@pytest.mark.parametrize(
    "header", [b"", b"Bearer", b"Bearer wrong", b"Basic " + TOKEN.encode(), "Bearer رمز".encode()]
)
def test_every_admin_route_needs_the_token(server, header):
    paths = server.client.get("/openapi.json").json()["paths"]
    routes = [
        (method, path)
        for path, methods in paths.items()
        for method in methods
        if path.startswith("/admin")
    ]
    assert len(routes) == 33
    for method, path in routes:
        refusal(
            server.client.request(method, path, headers={"Authorization": header}),
            401,
            "unauthorised",
        )


def test_one_request_gives_a_served_model_and_a_report(server):
    reply = server.submit(
        zipped(folders(["یک", "ਦੋ", "<i>"], 15) | {"یک/cut.png": b"\x89PNG"}), name="own"
    )
    assert (reply.status_code, reply.json()["state"]) == (202, "queued")
    assert server.admin.get(reply.headers["Location"]).json()["id"] == reply.json()["id"]
    job = server.job_in(reply.json(), "succeeded", "failed")
    report = job["report"]
    assert (job["version"], job["progress"], report["accuracy"]) == ("1", 1, 1)
    assert [skipped["file"] for skipped in report["skipped"]] == ["یک/cut.png"]
    assert {0.01, 0.001} <= {rate["max_error"] for rate in report["read_rates"]}
    assert reading(server, 1, "own") == ("1", "ਦੋ")
    assert TOKEN not in server.log.read_text()


def test_shadow_a_bundled_model_and_roll_back(server):
    job = server.train(
        zipped(folders(DIGITS, shift=1)), name="persian-digits-knn", recipe=QUICK_RECIPE
    )
    active = job["report"]["active"]
    assert (active["model"], active["version"], active["accuracy"]) == (
        "persian-digits-knn",
        "1",
        0,
    )
    assert reading(server, 4, "persian-digits-knn") == ("2", "۳")
    assert reading(server, 4, "persian-digits-knn@1") == ("1", "۴")
    versions = "/admin/models/persian-digits-knn/versions"
    refusal(server.admin.delete(f"{versions}/2"), 409, "conflict", "active")
    server.admin.post(f"{versions}/1/activate").raise_for_status()
    assert reading(server, 4, "persian-digits-knn") == ("1", "۴")
    refusal(server.admin.delete(f"{versions}/1"), 409, "conflict", "bundled")
    data = server.admin.get(f"{versions}/2").content
    assert server.admin.delete(f"{versions}/2").status_code == 204
    refusal(server.read(digit_png(1), model="persian-digits-knn@2"), 404, "unknown_version")
    assert server.admin.post(versions, content=data).json() == {
        "name": "persian-digits-knn",
        "version": "3",
        "active": False,
    }


def test_import_checks_the_whole_file(server):
    data = server.admin.get("/admin/models/gurmukhi-digits/versions/1").content
    for bad in (data[:-9], data[:-9] + bytes(9), b"\x80\x04pickle", b""):
        refusal(
            server.admin.post("/admin/models/copy/versions", content=bad), 422, "bad_model_file"
        )
    assert server.admin.post("/admin/models/copy/versions", files={"file": data}).json()["active"]
    assert reading(server, 1, "copy") == reading(server, 1, "gurmukhi-digits@1")


def test_a_version_may_wait_for_activation(server):
    assert (
        server.train(SET, name="later", recipe="sharma-2012", activate="false")["state"]
        == "succeeded"
    )
    refusal(server.read(digit_png(1), model="later"), 404, "unknown_version", "no active version")
    assert "later" in server.client.get("/models").json()["inactive"]
    assert reading(server, 1, "later@1") == ("1", "b")


@pytest.mark.parametrize(
    ("form", "status", "code", "word"),
    [
        ({"name": "../up"}, 422, "bad_option", "cannot be a name"),
        ({"name": "Aux.2"}, 422, "bad_option", "Windows reserves AUX"),
        ({"name": "Persian-Digits"}, 422, "bad_option", "only in case from 'persian-digits'"),
        ({}, 422, "bad_option", "name"),
        ({"name": "a", "recipie": "x"}, 422, "bad_option", "recipie"),
        ({"name": "a", "recipe": "nobody-1999"}, 422, "bad_recipe", "el-fegh"),
        (
            {"name": "a", "recipe": QUICK_RECIPE.replace("6", "-6")},
            422,
            "bad_recipe",
            "features.0.order",
        ),
        ({"name": "a", "base": "nope"}, 404, "unknown_model", "nope"),
        ({"name": "a", "base": "persian-digits-knn@1"}, 422, "bad_recipe", "mlp"),
        ({"name": "a", "dataset": zipped(folders("a"))}, 422, "bad_dataset", "one label"),
    ],
)
def test_a_request_that_cannot_work_is_refused_at_once_and_leaves_nothing(
    server, form, status, code, word
):
    refusal(server.submit(form.pop("dataset", SET), **form), status, code, word)
    assert not list(server.data_dir.rglob("*.partial"))


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from /proc")
def test_a_long_table_is_checked_at_no_cost_to_the_worker(server):
    def peak_megabytes():
        return int(re.search(r"VmHWM:\s*(\d+)", (process / "status").read_text())[1]) / 1024

    process = Path("/proc", str(server.process.pid))
    table = "file,label\n" + "".join(f"{number},{number % 1001}\n" for number in range(200_000))
    (process / "clear_refs").write_text("5")  # starts the peak anew
    before = peak_megabytes()
    reply = server.submit(zipped({"labels.csv": table}), name="long")
    refusal(reply, 422, "bad_dataset", "1,001 labels")
    assert peak_megabytes() < before + 15


def test_a_large_set_is_queued_unless_its_check_is_killed(server):
    large = zipped(folders("abc") | {"notes.txt": bytes(2**20)})
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(server.submit, large, name="large")
        wait_for(lambda: server.children("spawn_main"))[0].kill()
        refusal(reply.result(), 503, "overloaded", "Checking the data set was cut off")
    job = server.submit(large, name="large", recipe=ENDLESS_RECIPE).raise_for_status().json()
    assert (server.data_dir / "jobs" / job["id"] / "dataset.zip").read_bytes() == large
    server.admin.delete(f"/admin/jobs/{job['id']}").raise_for_status()


def test_a_model_or_directory_under_a_reserved_name_is_refused(server):
    model = server.admin.get("/admin/models/gurmukhi-digits/versions/1").content
    for reply in (
        server.admin.post("/admin/models/con/versions", content=model),
        server.admin.put("/admin/directories/con", content="40271"),
    ):
        refusal(reply, 422, "bad_option", "Windows reserves CON")


@pytest.mark.skipif(sys.platform == "win32", reason="it cannot store this name")
def test_a_job_that_release_1_1_queued_under_a_reserved_name_succeeds(server):
    job = Job(name="prn", recipe=Recipe.parse(QUICK_RECIPE).model_dump(mode="json"))
    (folder := server.data_dir / "jobs" / job.id).mkdir(parents=True)
    (folder / "dataset.zip").write_bytes(SET)
    (folder / "job.json").write_text(job.model_dump_json())
    assert server.job_in({"id": job.id}, "succeeded", "failed")["state"] == "succeeded"
    assert reading(server, 1, "prn") == ("1", "b")


def test_jobs_run_one_at_a_time_and_can_be_cancelled(server):
    first, second = (
        server.submit(SET, name="slow", recipe=ENDLESS_RECIPE).json() for _ in range(2)
    )
    server.job_in(first, "running")
    time.sleep(1.5)  # Long enough for the second to have been started, if it could be.
    assert server.admin.get(f"/admin/jobs/{second['id']}").json()["state"] == "queued"
    assert [runner.nice() >= 10 for runner in server.children("jobs.runner")] == [True]
    with locked(server.data_dir / "jobs"):  # so that it is not caught holding that lock
        server.children("jobs.runner")[0].suspend()  # as deaf as inside a native call
    for job in (second, first):
        assert server.admin.delete(f"/admin/jobs/{job['id']}").json()["state"] == "cancelled"
    wait_for(lambda: not server.children("jobs.runner"))
    assert not list(server.data_dir.rglob("dataset.zip"))
    refusal(server.client.get("/models/slow"), 404, "unknown_model")


def test_a_directory_is_replaced_whole_or_not_at_all(server):
    def entry():
        return server.read(scans.save(code("40271")), "/recognize/field", directory="towns").json()[
            "results"
        ][0]["entry"]

    assert (
        server.admin.put("/admin/directories/towns", content="code,bin\n40271,a").json()["codes"]
        == 1
    )
    large = "code,bin\n" + "".join(f"{number:05d},b\n" for number in range(60000))
    refusal(
        server.admin.put("/admin/directories/towns", content=large + "oops,c"),
        422,
        "bad_directory",
        "Line 60002",
    )
    assert entry() == {"bin": "a"}
    server.admin.put("/admin/directories/towns", content=large).raise_for_status()
    assert entry() == {"bin": "b"}
    two = "old,new\n51130,40271"
    refusal(server.admin.put("/admin/directories/towns", content=two), 422, "bad_directory", "old")
    named = server.admin.put("/admin/directories/towns?column=new", content=two).json()
    assert (named["column"], named["warnings"], entry()) == ("new", [], {"old": "51130"})
    assert server.admin.delete("/admin/directories/towns").status_code == 204
    refusal(server.admin.get("/admin/directories/towns"), 404, "unknown_directory")
