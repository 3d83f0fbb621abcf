"""The service under wrk on loopback, against an empty FastAPI route."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np

from benchmarks.measure import fastest, show, test_digits
from benchmarks.moments import by_mahotas, glyphs
from tests.samples import ENDLESS_RECIPE, folders, zipped
from tests.scans import save
from tests.servers import Server, free_port, wait_for

_ROUNDS = range(3)
_SCRIPT = """
wrk.method, wrk.body = "POST", io.open([[%s]], "rb"):read("*a")
wrk.headers["Content-Type"] = [[%s]]
function done(summary, latency)
  local failed = summary.errors.status + summary.errors.read + summary.errors.timeout
  local rate = summary.requests / summary.duration * 1e6
  print(rate, latency:percentile(50), latency:percentile(99), failed)
end
"""


def wrk(url: str, images: list[bytes], connections: int = 32) -> tuple[float, str]:
    """Requests a second, and their latency in words. One image is the raw body; more are a form."""
    request = httpx.Request("POST", url, files=[("file", image) for image in images])
    body, kind = (
        (images[0], "image/png")
        if len(images) == 1
        else (request.read(), request.headers["content-type"])
    )
    with TemporaryDirectory() as folder:
        Path(folder, "body").write_bytes(body)
        Path(folder, "post.lua").write_text(_SCRIPT % (Path(folder, "body"), kind))
        command = ["wrk", "-t1", f"-c{connections}", "-d2s", "-s", f"{folder}/post.lua", url]
        rate, p50, p99, failed = map(
            float, subprocess.check_output(command, text=True).splitlines()[-1].split()
        )
    if failed:
        raise RuntimeError(f"{failed:.0f} requests to {url} failed.")
    return rate, f"{rate:,.0f} a second, p50 {p50 / 1000:.1f} ms, p99 {p99 / 1000:.1f} ms"


def run() -> None:
    if not shutil.which("wrk"):
        show("throughput", "not run", "install wrk")
        return
    images, port = test_digits()[0][::15], free_port()
    command = [
        sys.executable,
        "-m",
        "uvicorn",
        "benchmarks.empty:app",
        f"--port={port}",
        "--log-level=error",
    ]
    with TemporaryDirectory() as folder, subprocess.Popen(command) as empty:
        try:
            wait_for(lambda: httpx.post(f"http://127.0.0.1:{port}/recognize", trust_env=False))
            with Server(Path(folder)) as server:
                one_worker = _one_worker(server, f"http://127.0.0.1:{port}/recognize", images)
            with Server(Path(folder), workers=2) as server:
                rate, detail = max(wrk(f"{server.url}/recognize", images[:1]) for _ in _ROUNDS)
                show(
                    "two workers against one, with wrk on the same cores",
                    f"{rate / one_worker:.2f}",
                    detail,
                )
        finally:
            empty.terminate()


def _one_worker(server: Server, empty: str, images: list[bytes]) -> float:
    url = f"{server.url}/recognize"
    turns = [
        (wrk(empty, images[:1]), wrk(url, images[:1]), wrk(url, images[:256], 4)) for _ in _ROUNDS
    ]
    (nothing, about_nothing), (single, about_single), (batches, about_batches) = map(
        max, zip(*turns, strict=True)
    )
    show("the empty route", "1.00", about_nothing)
    show("single images: requests against the empty route", f"{single / nothing:.2f}", about_single)
    show(
        "batches of 256: glyphs against the empty route's requests",
        f"{256 * batches / nothing:.2f}",
        about_batches,
    )
    show("one client alone", "", wrk(url, images[:1], 1)[1])
    _features(server)
    job = server.job_in(
        server.submit(zipped(folders()), name="load", recipe=ENDLESS_RECIPE).json(), "running"
    )
    busy, detail = max(wrk(url, images[:1]) for _ in _ROUNDS)
    server.admin.delete(f"/admin/jobs/{job['id']}").raise_for_status()
    show("while a job trains, against before", f"{busy / single:.2f}", detail)
    return single


def _features(server: Server) -> None:
    inked = glyphs(256)
    for name, batch in (("every pixel", 0.01 + 0.99 * inked), ("ink on exact zeros", inked)):
        files = [("file", save(np.uint8(255 * glyph))) for glyph in batch]
        request = server.client.build_request(
            "POST", "/features?order=25&preprocess=false", files=files
        )
        request.read()
        ours, theirs = fastest(
            lambda r=request: server.client.send(r).raise_for_status(),
            partial(by_mahotas, batch[:10], 25),
        )
        show(
            f"/features, order 25, {name}: times mahotas",
            f"{theirs / 10 / (ours / 256):.0f}",
            f"{1e6 * ours / 256:.0f} us a glyph",
        )
