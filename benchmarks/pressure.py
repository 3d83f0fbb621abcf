"""Start-up, memory and health checks under load, on loopback."""

import base64
import io
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from PIL import Image

from benchmarks.measure import fastest, phone_photo, show, test_digits
from tests import scans
from tests.samples import code
from tests.servers import Server, status_of, wait_for
from tests.words.samples import long_line

_GIGABYTE = 1000  # MB
_PAGES = [
    (path, {"content": (Path(__file__).parents[1] / "examples" / file).read_bytes()})
    for path, file in (
        ("/recognize/text", "words/shiraz.png"),
        ("/recognize/envelope?format=ir", "envelopes/letter.jpg"),
        ("/recognize/form?template=order", "form/filled.jpg"),
    )
]


def run() -> None:
    images, photo = test_digits()[0][:256], phone_photo()
    with TemporaryDirectory() as folder:
        start = time.perf_counter()
        with Server(Path(folder)) as server:
            show(
                "seconds until ready, with every bundled model",
                f"{time.perf_counter() - start:.1f}",
            )
            server.put_example_template()
            _soak(server, images)
            peak, detail = _under_load(server, _PAGES * 24)
            show("peak MB, 24 clients with words, envelopes and forms", f"{peak:.0f}", detail)
            _photos(server, "JPEG", photo)
            _photos(server, "PNG", scans.save(Image.open(io.BytesIO(photo)), compress_level=1))
            _refusals(server)
            _passing(server, photo)
            _beside_long_lines(server)
            _at_the_limits(server, images[0])


def _megabytes(server: Server) -> float:
    return server.process.memory_info().rss / 1e6


def _soak(server: Server, images: list[bytes]) -> None:
    models = [model["name"] for model in server.client.get("/models").json()["models"]]
    field, sizes = scans.save(code("1193653471", boxes=True), "JPEG"), []
    for _ in range(20):
        for model in models:
            path, some = ("/recognize/text", 8) if model.endswith("-text") else ("/recognize", None)
            server.client.post(
                path, params={"model": model}, files=[("file", i) for i in images[:some]]
            ).raise_for_status()
        for image in images[:50]:
            for body, path in (
                (image, "/recognize"),
                (image, "/features"),
                (field, "/recognize/field"),
            ):
                server.read(body, path).raise_for_status()
        for path, sent in _PAGES * 2:
            server.client.post(path, **sent).raise_for_status()
        sizes.append(_megabytes(server))
    show("MB on ordinary traffic", f"{max(sizes):.0f}")
    show(
        "memory at the soak's end against its first quarter's",
        f"{max(sizes[-5:]) / max(sizes[:5]):.2f}",
    )


def _under_load(server: Server, requests: list[tuple[str, dict[str, Any]]]) -> tuple[float, str]:
    """The peak MB while up to 24 clients post these, and in words how the service fared."""

    def slowest_probe() -> float:
        slowest = 0.0
        while not all(reply.done() for reply in replies):
            slowest = max(slowest, *fastest(partial(server.client.get, "/healthz"), rounds=1))
            time.sleep(0.01)
        return slowest

    with ThreadPoolExecutor(24) as clients, ThreadPoolExecutor(1) as prober:
        replies = [clients.submit(server.client.post, path, **sent) for path, sent in requests]
        probe, peak = prober.submit(slowest_probe), 0.0
        while not probe.done():
            peak = max(peak, _megabytes(server))
            time.sleep(0.005)
    statuses = dict(Counter(reply.result().status_code for reply in replies))
    return peak, f"slowest /healthz {probe.result():.2f} s; replies {statuses}"


def _photos(server: Server, format: str, photo: bytes) -> None:
    peak, detail = _under_load(server, [("/recognize", {"content": photo})] * 48)
    show(f"peak MB, 24 clients with 12-megapixel {format}s", f"{peak:.0f}", detail)


def _passing(server: Server, photo: bytes) -> None:
    def median_seconds(image: bytes, path: str) -> float:
        times = [fastest(partial(server.read, image, path), rounds=1) for _ in range(15)]
        return float(np.median(times))

    short = {
        "a field": (scans.save(code("1193653471", boxes=True), "JPEG"), "/recognize/field"),
        "a photograph": (photo, "/recognize"),
    }
    alone = {name: median_seconds(*request) for name, request in short.items()}
    a4_pages = [scans.save(np.full((3508, 2480), 255, np.uint8))] * 1024
    long = [server.send_form("/recognize", a4_pages) for _ in range(4)]
    for name, request in short.items():
        seconds = median_seconds(*request)
        measure = f"{name} among four batches of 1,024 A4, against alone"
        show(measure, f"{seconds / alone[name]:.1f}", f"{1000 * seconds:.0f} ms")
    start = time.perf_counter()
    for connection in long:
        connection.close()
    wait_for(lambda: server.log.read_text().count('"status":499') == len(long))
    show("seconds to stop them once their clients left", f"{time.perf_counter() - start:.2f}")


def _beside_long_lines(server: Server) -> None:
    path, word = _PAGES[0][0], _PAGES[0][1]["content"]
    (alone,) = fastest(partial(server.read, word, path), rounds=5)
    long = [server.send_form(path, [scans.save(long_line())]) for _ in range(2)]
    time.sleep(0.05)
    (seconds,) = fastest(partial(server.read, word, path), rounds=1)
    measure = "a word beside two lines of 9,600 x 60 pixels, against alone"
    show(measure, f"{seconds / alone:.1f}", f"{1000 * seconds:.0f} ms")
    for connection in long:
        status_of(connection)


def _at_the_limits(server: Server, digit: bytes) -> None:
    clear = np.zeros((8000, 8000, 4), np.uint8)
    clear[2000:6000, 3800:4200, 3] = 255
    page = "/recognize", {"content": scans.save(clear, compress_level=1)}
    full = digit.ljust(31 * 2**20, b"\0")
    form = "/recognize", {"files": [("file", full)] * 4}
    json = "/recognize", {"json": {"images": [base64.b64encode(full).decode()] * 3}}
    basis = "/features?order=100&size=136", {"content": digit}
    rebuilt = "/reconstruct?order=100&size=136&format=json", {"files": [("file", digit)] * 2}
    cached = "/features?order=100&size=84", {"content": digit}
    strip = "/reconstruct?size=1024&order=" + ",".join("1234" * 6), {"content": digit}
    values = (
        "/features?kind=pseudo-zernike&order=88&size=16&output=complex",
        {"files": [("file", digit)] * 1024},
    )
    sheets = [(path, page[1]) for path, _ in _PAGES]
    cases = {
        "two 64-megapixel RGBA pages": [page] * 2,
        "such a page as a word, an envelope and a form": sheets,
        "the largest forms": [form] * 4,
        "the largest JSON": [json] * 2,
        "the largest bases": [cached, basis, rebuilt, strip],
        "the longest replies": [values] * 2,
        "all of those at once": [cached, page, basis, values, strip, page, form, json],
    }
    for name, requests in cases.items():
        peak, detail = _under_load(server, requests)
        show(f"peak memory against 1 GB, {name}", f"{peak / _GIGABYTE:.2f}", detail)


def _refusals(server: Server) -> None:
    cases = {
        "a chunked body": {
            "content": (bytes(2**20) for _ in range(140)),
            "headers": {"content-type": "application/json"},
        },
        "a pixel bomb": {"content": scans.png_header(60000, 60000)},
        "1,000 pages of 64 megapixels": {"files": [("file", scans.png_header(8000, 8000))] * 1000},
        "2,000 pages": {"content": scans.pages([np.zeros((8, 8), bool)] * 2000, "TIFF")},
    }
    for name, sending in cases.items():
        start = time.perf_counter()
        status = server.client.post("/recognize", **sending).status_code
        show(f"seconds to refuse {name}", f"{time.perf_counter() - start:.2f}", str(status))
