"""What common HTTP clients really send."""

import base64
import gzip
import json
import shutil
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

from tests import scans
from tests.samples import digit, digit_png
from tests.servers import ADMIN, Server, refusal, urllib_refusal

FIVE = digit_png(5)
LARGE_FIVE = scans.save(scans.on_page(scans.scaled(digit(5), 8), 1200, 1200), "BMP")
KEY = {"X-API-Key": "k"}
GZIP = {"Content-Encoding": "gzip"}
FORM = {"Content-Type": "multipart/form-data; boundary=--=_x/1"}
MOST_BYTES = 2_000_000


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    limits = {f"max_{name}_bytes": MOST_BYTES for name in ("image", "request", "directory")}
    with Server(tmp_path_factory.mktemp("guarded"), api_key="k", **limits) as server:
        yield server


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on the PATH")


def texts(lines):
    return [json.loads(line)["results"][0]["text"] for line in lines.splitlines()]


def form(*headers, body=FIVE):
    return b"\r\n".join([b"----=_x/1", *headers, b"", body, b"----=_x/1--", b""])


@needs("curl")
@pytest.mark.parametrize("image", [FIVE, LARGE_FIVE], ids=["small", "large"])
@pytest.mark.parametrize(
    "sending",
    [
        ["--data-binary", "@five"],
        ["--form", "file=@five"],
        ["--data-binary", "@five", "--header", "Transfer-Encoding: chunked"],
        ["--data-binary", "@five", "--header", "Connection: close"],
    ],
    ids=["raw", "form", "chunked", "closing"],
)
def test_curl_offers_http2(server, tmp_path, sending, image):
    (tmp_path / "five").write_bytes(image)
    twice = [f"{server.url}/recognize"] * 2
    command = ["curl", "--http2", "--noproxy", "*", "--silent", "--write-out", "\n"]
    lines = subprocess.check_output([*command, *sending, *twice], cwd=tmp_path, timeout=60)
    assert texts(lines) == ["۵", "۵"]


@needs("javac")
def test_java_offers_http2(server, tmp_path):
    (tmp_path / "five").write_bytes(LARGE_FIVE)
    command = ["java", Path(__file__).with_name("Post.java"), f"{server.url}/recognize", "five"]
    assert texts(subprocess.check_output(command, cwd=tmp_path, timeout=120)) == ["۵"] * 3


def test_offers_that_arrive_together_are_each_answered(server):
    head = (
        f"POST /recognize HTTP/1.1\nContent-Length: {len(FIVE)}\nUpgrade: h2c\nConnection: upgrade"
    )
    last = f"{head}, close\n\n".replace("\n", "\r\n").encode() + FIVE
    with server.start_request(head, FIVE + last) as connection, connection.makefile("rb") as file:
        assert file.read().count(b'"ascii":"5"') == 2


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/recognize", {}, 401),
        ("/recognize?model=nope", KEY, 404),
        ("/recognize?top=0", KEY, 422),
        ("/recognize", KEY, 413),
        ("/nowhere", {}, 404),
        ("/admin/train", {}, 401),
        ("/admin/models/own/versions", ADMIN | GZIP, 400),
    ],
)
def test_an_early_refusal_reaches_urllib(guarded, path, headers, status):
    assert urllib_refusal(guarded.url + path, bytes(20_000_000), headers)["status"] == status


def test_a_connection_serves_on_after_an_early_refusal(guarded):
    head = "POST /recognize HTTP/1.1\nContent-Length: 1000000"
    following = b"GET /healthz HTTP/1.1\r\nConnection: close\r\n\r\n"
    with guarded.start_request(head, bytes(1_000_000) + following) as connection:
        replies = connection.makefile("rb").read()
    assert replies.startswith(b"HTTP/1.1 401")
    assert replies.endswith(b'{"status":"ok"}')


@pytest.mark.parametrize(
    ("headers", "source"),
    [
        ([b'name="file"; filename="a.png"', b'Content-Type: image/png; name="b.png"'], "a.png"),
        ([b'name="file"', b'X-Origin: scanner; filename="b.png"'], None),
        ([b'name="file"; filename="a; name=b.png"'], "a; name=b.png"),
        ([b'filename="a.png"; note="; filename=b.png"; name=file'], "a.png"),
        ([b"name=file; filename=\"=?utf-8?B?27U=?=\"; filename*=utf-8''%DB%B5"], "۵"),
        ([b'name="file"; filename="C:\\scans\\a \\"1\\".png"'], 'C:\\scans\\a "1".png'),
        ([b'name="file"; filename="\xc7.png"'], "\ufffd.png"),
    ],
)
def test_a_part_is_named_by_its_disposition_alone(server, headers, source):
    body = form(b"content-disposition: form-data; " + headers[0], *headers[1:])
    (result,) = server.client.post("/recognize", content=body, headers=FORM).json()["results"]
    assert (result["source"], result["text"]) == (source, "۵")


def test_a_part_without_a_disposition_is_refused(server):
    body = form(b'Content-Type: image/png; name="file"')
    reply = server.client.post("/recognize", content=body, headers=FORM)
    refusal(reply, 400, "bad_request", "Content-Disposition")


@pytest.mark.parametrize(
    ("content", "headers"),
    [
        (gzip.compress(LARGE_FIVE), GZIP),
        (gzip.compress(FIVE[:50]) + gzip.compress(FIVE[50:]), {"Content-Encoding": "X-Gzip"}),
        ([bytes([byte]) for byte in gzip.compress(FIVE)], GZIP),
        (gzip.compress(b'{"images": ["%s"]}' % base64.b64encode(FIVE)), GZIP),
        (gzip.compress(form(b"Content-Disposition: form-data; name=file")), GZIP | FORM),
        (gzip.compress(FIVE.ljust(MOST_BYTES), compresslevel=0), GZIP),
        (zlib.compress(FIVE), {"Content-Encoding": "deflate"}),
        (FIVE, {"Content-Encoding": "identity"}),
        (FIVE, {"Content-Encoding": "UTF-8"}),
    ],
    ids=["raw", "members", "bytewise", "JSON", "form", "at the limit", "deflate", "none", "UTF-8"],
)
def test_a_packed_body(guarded, content, headers):
    reply = guarded.client.post("/recognize", content=content, headers=KEY | headers)
    assert texts(reply.text) == ["۵"]


def test_a_packed_directory(guarded):
    codes = np.random.default_rng(0).choice(90_000, 1000, replace=False) + 10_000
    body = gzip.compress("\n".join(map(str, codes)).encode())
    reply = guarded.admin.put("/admin/directories/a", content=body, headers=GZIP)
    assert reply.json()["codes"] == 1000


@pytest.mark.parametrize(
    ("method", "path", "setting"),
    [("POST", "/recognize", "IMAGE"), ("PUT", "/admin/directories/b", "DIRECTORY")],
)
def test_limits_hold_for_what_a_body_unpacks_to(guarded, method, path, setting):
    body = gzip.compress(bytes(MOST_BYTES + 1))
    reply = guarded.admin.request(method, path, content=body, headers=GZIP)
    refusal(reply, 413, "limit_exceeded", "unpacks", f"INKMOMENT_MAX_{setting}_BYTES")


@pytest.mark.parametrize(
    ("content", "coding", "status", "code", "word"),
    [
        (FIVE, "gzip", 400, "bad_request", "Content-Encoding"),
        (gzip.compress(FIVE)[:-3], "gzip", 400, "bad_request", "cut short"),
        (gzip.compress(FIVE)[:-8] + bytes(8), "gzip", 400, "bad_request", "check"),
        (gzip.compress(b"") * 110_000, "gzip", 413, "limit_exceeded", "too many bytes"),
        (FIVE, "br", 415, "unsupported_encoding", "gzip"),
        (gzip.compress(gzip.compress(FIVE)), "gzip, gzip", 415, "unsupported_encoding", "once"),
    ],
    ids=["not packed", "cut", "checksum", "endless nothing", "brotli", "twice"],
)
def test_a_badly_packed_body(guarded, content, coding, status, code, word):
    reply = guarded.admin.post("/recognize", content=content, headers={"Content-Encoding": coding})
    refusal(reply, status, code, word)
