import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from tests.samples import digit_png
from tests.servers import ADMIN, Server, free_port, wait_for

ROOT = Path(__file__).parents[1]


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


@pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not on the PATH")
def test_behind_nginx_a_replica_dies_under_load_and_no_request_fails(tmp_path):
    port, image = free_port(), digit_png(5)
    with Server(tmp_path) as one, Server(tmp_path) as other:
        text = (
            (ROOT / "deploy/nginx.conf")
            .read_text()
            .replace("/var/tmp/", "/tmp/")
            .replace("/tmp/", f"{tmp_path}/")
        )
        for old, new in {
            "replica-1:8000": one.port,
            "replica-2:8000": other.port,
            "8080": port,
        }.items():
            text = text.replace(old, f"127.0.0.1:{new}")
        (tmp_path / "nginx.conf").write_text(text)
        nginx = subprocess.Popen(
            [
                "nginx",
                "-e",
                "stderr",
                "-c",
                tmp_path / "nginx.conf",
                "-g",
                "daemon off; master_process off;",
            ]
        )
        try:
            with (
                httpx.Client(
                    base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60
                ) as client,
                ThreadPoolExecutor(12) as pool,
            ):
                wait_for(lambda: client.get("/readyz").is_success)
                assert (
                    client.put("/admin/directories/a", content="123", headers=ADMIN).json()["codes"]
                    == 1
                )
                replies = [
                    pool.submit(client.post, "/recognize", content=image) for _ in range(1500)
                ]
                wait_for(lambda: one.log.read_text().count("/recognize") > 100)
                one.kill()
                assert not replies[-1].done()
                assert {reply.result().status_code for reply in replies} == {200}
        finally:
            nginx.terminate()
            nginx.wait()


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
