import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import httpx
import numpy as np
import pytest

from tests import scans
from tests.samples import digit_png
from tests.servers import ADMIN, Server, free_port, urllib_refusal, wait_for
from tests.words.samples import IMAGES

ROOT = Path(__file__).parents[1]
needs_nginx = pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not on the PATH")


def test_the_wheel_reads_a_digit_outside_the_checkout(tmp_path):
    build = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--target",
        tmp_path / "site",
        ROOT,
    ]
    subprocess.run(build, check=True)
    script = "import inkmoment.cli.main as cli; assert 'site' in cli.__file__; cli.main()"
    command = [sys.executable, "-c", script, "recognize", "--json", ROOT / "examples/digit-5.png"]
    assert (
        json.loads(subprocess.check_output(command, cwd=tmp_path / "site"))["results"][0]["text"]
        == "۵"
    )
    assert (tmp_path / "site/inkmoment/service/static/index.html").exists()


@contextmanager
def nginx_before(one, other, folder, edits=None):
    """A client of the shipped configuration, with its addresses and paths changed."""
    port = free_port()
    text = (ROOT / "deploy/nginx.conf").read_text()
    for old, new in (edits or {}).items():
        text = text.replace(old, new)
    text = text.replace("/var/tmp/", "/tmp/").replace("/tmp/", f"{folder}/")
    for old, new in {
        "replica-1:8000": one.port,
        "replica-2:8000": other.port,
        "8080": port,
    }.items():
        text = text.replace(old, f"127.0.0.1:{new}")
    (folder / "nginx.conf").write_text(text)
    command = ["nginx", "-e", "stderr", "-c", folder / "nginx.conf"]
    with (
        subprocess.Popen([*command, "-g", "daemon off; master_process off;"]) as nginx,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client,
    ):
        try:
            wait_for(lambda: client.get("/readyz").is_success)
            yield client
        finally:
            nginx.terminate()


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("keyed"), api_key="k") as server:
        yield server


@needs_nginx
def test_behind_nginx_a_replica_dies_under_load_and_the_other_takes_over(tmp_path, server):
    image = digit_png(5)
    with (
        Server(tmp_path) as one,
        nginx_before(one, server, tmp_path) as client,
        ThreadPoolExecutor(12) as pool,
    ):
        assert client.put("/admin/directories/a", content="123", headers=ADMIN).json()["codes"] == 1
        replies = [pool.submit(client.post, "/recognize", content=image) for _ in range(1500)]
        wait_for(lambda: one.log.read_text().count("/recognize") > 100)
        one.kill()
        assert not replies[-1].done()
        # The kill can fall between one reply's headers and its body, too late for a second try.
        whole = [r for r in replies if not isinstance(r.exception(), httpx.RemoteProtocolError)]
        assert len(whole) >= len(replies) - 1
        assert {reply.result().status_code for reply in whole} == {200}


@needs_nginx
def test_nginx_does_not_replay_a_long_request_and_its_work_stops(tmp_path, server, keyed):
    # The second replica is tried only for a replay, and would answer that at once with a 401.
    edits = {"read_timeout 300s": "read_timeout 3500ms", "replica-2:8000": "replica-2:8000 backup"}
    files = [("file", scans.save(np.full((6000, 6000), 255, np.uint8)))] * 900
    with nginx_before(server, keyed, tmp_path, edits) as client:
        assert client.post("/recognize", files=files).status_code == 504
    wait_for(lambda: '"status":499' in server.log.read_text(), 30)


@needs_nginx
@pytest.mark.parametrize("path", ["/recognize", "/admin/train"])
def test_behind_nginx_an_early_refusal_reaches_urllib(tmp_path, keyed, path):
    with nginx_before(keyed, keyed, tmp_path) as client:
        problem = urllib_refusal(str(client.base_url.join(path)), bytes(20_000_000), {})
    assert problem["code"] == "unauthorised"


@needs_nginx
def test_behind_nginx_each_replicas_metrics_have_their_own_path(tmp_path, server, keyed):
    keyed.read(digit_png(5), "/features")  # Only the second replica has refused this route.
    with nginx_before(server, keyed, tmp_path) as client:
        for path, is_second in (("/metrics", False), ("/metrics/1", False), ("/metrics/2", True)):
            for _ in range(4):
                text = client.get(path).raise_for_status().text
                assert ('route="/features",status="401"' in text) == is_second


@needs_nginx
def test_nginx_passes_as_long_a_query_as_the_service_takes(tmp_path, server):
    def read(url, word):
        query = urlencode({"words": ",".join([word] * 1999 + ["شیراز"])})
        return urllib_refusal(f"{url}?{query}", IMAGES["shiraz"], {})

    with nginx_before(server, server, tmp_path) as client:
        url = client.base_url.join("/recognize/text")
        assert read(url, "ب" * 20)["results"][0]["text"] == "شیراز"
        assert read(url, "ب" * 22) == read(f"{server.url}/recognize/text", "ب" * 22)


def test_the_example_sorter_tells_why_a_large_image_was_refused(tmp_path, keyed):
    (tmp_path / "large.bmp").write_bytes(bytes(20_000_000))
    command = [sys.executable, ROOT / "examples/sorter.py", tmp_path, "--url", keyed.url]
    assert "API key is missing" in subprocess.run(command, capture_output=True, text=True).stderr


def test_the_example_sorter_waits_out_an_overload(tmp_path):
    with Server(tmp_path, max_queue=1) as server:
        blocker = server.start_request("POST /recognize HTTP/1.1\nContent-Length: 99")
        time.sleep(0.3)
        command = [
            sys.executable,
            "examples/sorter.py",
            "examples/fields",
            "--format",
            "ir",
            "--max-error",
            "0.02",
            "--url",
            server.url,
        ]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as sorter:
            wait_for(lambda: '"status":503' in server.log.read_text())
            blocker.close()
            assert sorter.stdout.read().splitlines() == [
                "boxed.png: bin 11 (1193653471)",
                "empty-box.png: manual keying: The box at place 5 is empty.",
                "free.png: bin 81 (8164750039)",
            ]
