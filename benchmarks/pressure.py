"""Start-up, memory and health checks under load, on loopback."""

import io
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from benchmarks.measure import phone_photo, show, test_digits
from tests import scans
from tests.samples import code
from tests.servers import Server


def run() -> None:
    images, photo = test_digits()[0][:256], phone_photo()
    with TemporaryDirectory() as folder:
        start = time.perf_counter()
        with Server(Path(folder)) as server:
            show(
                "seconds until ready, with every bundled model",
                f"{time.perf_counter() - start:.1f}",
            )
            _soak(server, images)
            _photos(server, "JPEG", photo)
            _photos(server, "PNG", scans.save(Image.open(io.BytesIO(photo)), compress_level=1))
            _refusals(server)


def _megabytes(server: Server) -> float:
    return server.process.memory_info().rss / 1e6


def _soak(server: Server, images: list[bytes]) -> None:
    models = [model["name"] for model in server.client.get("/models").json()["models"]]
    field, sizes = scans.save(code("1193653471", boxes=True), "JPEG"), []
    for _ in range(20):
        for model in models:
            server.client.post(
                "/recognize", params={"model": model}, files=[("file", i) for i in images]
            ).raise_for_status()
        for image in images[:50]:
            for body, path in (
                (image, "/recognize"),
                (image, "/features"),
                (field, "/recognize/field"),
            ):
                server.read(body, path).raise_for_status()
        sizes.append(_megabytes(server))
    show("MB on ordinary traffic", f"{max(sizes):.0f}")
    show(
        "memory at the soak's end against its first quarter's",
        f"{max(sizes[-5:]) / max(sizes[:5]):.2f}",
    )


def _photos(server: Server, format: str, photo: bytes) -> None:
    with ThreadPoolExecutor(24) as clients:
        replies = [clients.submit(server.read, photo) for _ in range(48)]
        peak = slowest = 0.0
        while not all(reply.done() for reply in replies):
            start = time.perf_counter()
            server.client.get("/healthz").raise_for_status()
            peak = max(peak, _megabytes(server))
            slowest = max(slowest, time.perf_counter() - start)
            time.sleep(0.01)
    statuses = dict(Counter(reply.result().status_code for reply in replies))
    show(
        f"peak MB, 24 clients with 12-megapixel {format}s",
        f"{peak:.0f}",
        f"slowest /healthz {slowest:.2f} s; replies {statuses}",
    )


def _refusals(server: Server) -> None:
    cases = {
        "a chunked body": {
            "content": (bytes(2**20) for _ in range(140)),
            "headers": {"content-type": "application/json"},
        },
        "a pixel bomb": {"content": scans.png_header(60000, 60000)},
        "2,000 pages": {"content": scans.pages([np.zeros((8, 8), bool)] * 2000, "TIFF")},
    }
    for name, sending in cases.items():
        start = time.perf_counter()
        status = server.client.post("/recognize", **sending).status_code
        show(f"seconds to refuse {name}", f"{time.perf_counter() - start:.2f}", str(status))
