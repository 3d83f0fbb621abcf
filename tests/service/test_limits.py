import pytest

from tests import scans
from tests.samples import digit, digit_png
from tests.servers import TOKEN, Server, refusal, status_of, wait_for

FIVE = digit_png(5)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    limits = {
        "max_image_bytes": 20_000,
        "max_request_bytes": 60_000,
        "max_images": 4,
        "max_dataset_bytes": 1000,
    }
    with Server(
        tmp_path_factory.mktemp("small"),
        max_queue=3,
        max_queue_bytes=30_000,
        upload_timeout=4,
        **limits,
    ) as server:
        yield server


@pytest.mark.parametrize(
    ("sending", "setting"),
    [
        ({"content": FIVE + bytes(20_000)}, "MAX_IMAGE_BYTES"),
        ({"files": {"file": FIVE + bytes(20_000)}}, "MAX_IMAGE_BYTES"),
        ({"files": [("file", bytes(18_000))] * 4}, "MAX_REQUEST_BYTES"),
        ({"files": [("file", FIVE)] * 5}, "MAX_IMAGES"),
        ({"json": {"images": [""] * 5}}, "MAX_IMAGES"),
        ({"content": scans.pages([digit(1)] * 5, "PDF")}, "MAX_IMAGES"),
        ({"files": [("file", scans.pages([digit(1)] * 3, "TIFF"))] * 2}, "MAX_IMAGES"),
    ],
)
def test_a_limit_names_its_setting(small, sending, setting):
    refusal(
        small.client.post("/recognize", **sending), 413, "limit_exceeded", f"INKMOMENT_{setting}"
    )


def test_one_file_too_large_does_not_fail_the_rest(small):
    reply = small.client.post("/recognize", files=[("file", bytes(25_000)), ("file", FIVE)])
    assert [result["status"] for result in reply.json()["results"]] == ["error", "read"]


@pytest.mark.parametrize(
    ("head", "body", "status"),
    [
        ("POST /recognize HTTP/1.1\nContent-Length: 9999999999", b"", 413),
        (
            "POST /recognize HTTP/1.1\nTransfer-Encoding: chunked",
            b"8000\r\n" + bytes(0x8000) + b"\r\n",
            413,
        ),
        (
            f"POST /admin/train HTTP/1.1\nAuthorization: Bearer {TOKEN}\nContent-Type:"
            " multipart/form-data; boundary=x\nContent-Length: 2000",
            b"",
            413,
        ),
        ("POST /admin/train HTTP/1.1\nContent-Length: 500", b"", 401),
        ("POST /recognize HTTP/1.1\nContent-Length: 500", b"stalled", 408),
    ],
    ids=["declared", "chunked", "data set", "no token", "stalled"],
)
def test_the_answer_comes_before_the_body_ends(small, head, body, status):
    assert status_of(small.start_request(head, body)) == status


@pytest.mark.parametrize(
    ("waiting", "held", "setting"), [(3, 1, "MAX_QUEUE)"), (2, 14_990, "MAX_QUEUE_BYTES")]
)
def test_overload_is_a_503_and_passes(small, waiting, held, setting):
    connections = [
        small.start_request("POST /recognize HTTP/1.1\nContent-Length: 19000", bytes(held))
        for _ in range(waiting)
    ]
    for _ in range(3):  # turns of the event loop, in which the others take their places
        small.client.get("/healthz")
    reply = wait_for(lambda: (reply := small.read(FIVE)).status_code != 200 and reply, 3)
    refusal(reply, 503, "overloaded", setting)
    assert reply.headers["Retry-After"] == "1"
    assert small.client.get("/healthz").status_code == 200
    for connection in connections:
        connection.close()
    wait_for(lambda: small.read(FIVE).status_code == 200)
