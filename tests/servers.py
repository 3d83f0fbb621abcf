"""Real server processes on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from http.client import HTTPResponse
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import httpx
import psutil

TOKEN = "a-test-token"
ADMIN = {"Authorization": f"Bearer {TOKEN}"}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=120):
    """The first true value of `condition`. The time is only a guard against a hang."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError("The condition never came true.")


class Server:
    def __init__(self, folder, workers=1, prefix=(), port=None, **settings):
        self.data_dir = settings.setdefault("data_dir", folder / "data")
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / f"{self.port}.log"
        own = {
            f"INKMOMENT_{name.upper()}": str(value)
            for name, value in ({"admin_token": TOKEN} | settings).items()
        }
        command = [
            *prefix,
            sys.executable,
            "-m",
            "inkmoment",
            "serve",
            f"--port={self.port}",
            f"--workers={workers}",
        ]
        with self.log.open("wb") as log:
            self.process = psutil.Popen(
                command, env=os.environ | own, stdout=log, stderr=subprocess.STDOUT
            )
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        self.admin = httpx.Client(base_url=self.url, timeout=120, trust_env=False, headers=ADMIN)
        self._workers = workers

    def __enter__(self):
        wait_for(
            lambda: (
                self.process.poll() is not None
                or self.log.read_text().count("startup complete") >= self._workers
            )
        )
        assert self.process.poll() is None, self.log.read_text()
        wait_for(lambda: self.client.get("/healthz").is_success)
        return self

    def __exit__(self, *_):
        self.client.close()
        self.admin.close()
        with suppress(psutil.NoSuchProcess):
            family = [self.process, *self.process.children(recursive=True)]
            self.process.terminate()
            for survivor in psutil.wait_procs(family[:1], 15)[1] + family[1:]:
                with suppress(psutil.NoSuchProcess):
                    survivor.kill()

    def kill(self):
        for process in [self.process, *self.process.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()

    def children(self, mark):
        found = []
        for child in self.process.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if mark in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def put_example_template(self):
        """As `order`."""
        folder = Path(__file__).parents[1] / "examples/form"
        self.admin.put(
            "/admin/templates/order",
            files={"blank": (folder / "blank.png").read_bytes()},
            data={"fields": (folder / "fields.json").read_text("utf-8")},
        ).raise_for_status()

    def empty_review_queue(self):
        for item in self.admin.get("/admin/review", params={"limit": 1000}).json()["items"]:
            self.admin.delete(f"/admin/review/{item['id']}")

    def read(self, image, path="/recognize", **options):
        return self.client.post(path, content=image, params=options)

    def submit(self, dataset, **form):
        return self.admin.post("/admin/train", files={"dataset": ("set.zip", dataset)}, data=form)

    def job_in(self, job, *states):
        return wait_for(
            lambda: (
                (seen := self.admin.get(f"/admin/jobs/{job['id']}").json())["state"] in states
                and seen
            )
        )

    def train(self, dataset, **form):
        reply = self.submit(dataset, **form)
        assert reply.status_code == 202, reply.text
        return self.job_in(reply.json(), "succeeded", "failed")

    def start_request(self, head, body=b""):
        """A socket on which a request has begun and not ended."""
        connection = socket.create_connection(("127.0.0.1", self.port), timeout=60)
        connection.sendall(head.replace("\n", "\r\n").encode() + b"\r\nHost: test\r\n\r\n" + body)
        return connection

    def send_form(self, path, images):
        """A socket on which a whole request has been sent, and nothing read."""
        request = self.client.build_request("POST", path, files=[("file", i) for i in images])
        body, kind = request.read(), request.headers["content-type"]
        head = f"POST {path} HTTP/1.1\nContent-Type: {kind}\nContent-Length: {len(body)}"
        return self.start_request(head, body)


def status_of(connection):
    with connection:
        return int(connection.recv(4096).split()[1])


def json_of(connection):
    with connection, HTTPResponse(connection) as reply:
        reply.begin()
        return json.load(reply)


def refusal(reply, status, code, *words):
    assert (reply.status_code, reply.headers["content-type"]) == (
        status,
        "application/problem+json",
    ), reply.text
    assert reply.json()["code"] == code
    assert all(word in reply.json()["detail"] for word in words), reply.text


def urllib_refusal(url, body, headers):
    """The problem document, as a client gets it that sends all of its body before it reads."""
    try:
        reply = build_opener(ProxyHandler({})).open(Request(url, body, headers), timeout=60)
    except HTTPError as error:
        reply = error
    with reply:
        return json.load(reply)
