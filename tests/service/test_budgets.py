"""No request starves the rest. `benchmarks/pressure.py` measures the memory and the waits."""

import select
from contextlib import ExitStack

import numpy as np
import pytest

from inkmoment.settings import Settings
from tests import scans
from tests.samples import code, digit, digit_png
from tests.servers import Server, json_of, refusal, wait_for

FIVE = digit_png(5)
FIELD = scans.save(code("40271", boxes=True))
PHOTO = scans.save(scans.on_page(scans.scaled(digit(5), 12), 3000, 4000), "JPEG")
MINUTES_OF_WORK = [scans.save(np.full((6000, 6000), 255, np.uint8))] * 900
PAGE_ROUTES = "/recognize/text", "/recognize/envelope?length=5", "/recognize/form?template=order"
MANY_VALUES = "/features?kind=pseudo-zernike&order=60&size=16&output=complex"


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    limits = {
        "max_queue_bytes": 40_000_000,
        "max_working_bytes": 60_000_000,
        "max_request_pixels": 70_000_000,
    }
    with Server(tmp_path_factory.mktemp("tight"), **limits) as server:
        yield server


def upload_under_way(server, sent):
    head = f"POST /recognize HTTP/1.1\nContent-Type: application/json\nContent-Length: {sent + 1}"
    connection = server.start_request(head, bytes(sent))
    catch_up(server)
    return connection


def catch_up(server):
    """Turns of the event loop, in which it takes in what lies in the sockets' buffers."""
    for _ in range(60):
        server.client.get("/healthz")


def text_of(reply):
    return reply.raise_for_status().json()["results"][0]["ascii"]


@pytest.mark.parametrize("paths", [("/recognize", "/recognize/field", "/features"), PAGE_ROUTES])
def test_short_requests_pass_long_ones_which_stop_when_their_clients_leave(server, paths):
    server.put_example_template()
    before = server.log.read_text().count('"status":499')
    with ExitStack() as stack:
        long = [stack.enter_context(server.send_form(path, MINUTES_OF_WORK)) for path in paths]
        catch_up(server)
        for _ in range(2):
            assert text_of(server.read(FIELD, "/recognize/field")) == "40271"
            assert text_of(server.read(scans.save(digit(5), "PDF"))) == "5"
            assert text_of(server.read(PHOTO)) == "5"
        assert select.select(long, [], [], 0)[0] == []
    wait_for(lambda: server.log.read_text().count('"status":499') == before + len(paths), 30)


def test_requests_that_take_turns_each_get_their_own_answers(server):
    pages = [scans.save(scans.on_page(scans.scaled(digit(n), 6), 1500, 1500)) for n in range(10)]
    orders = [np.random.default_rng(size).integers(10, size=size) for size in (30, 20, 10, 5)]
    connections = [server.send_form("/recognize", [pages[n] for n in order]) for order in orders]
    for order, connection in zip(orders, connections, strict=True):
        assert [result["ascii"] for result in json_of(connection)["results"]] == list(
            map(str, order)
        )


def test_too_many_pixels_in_all_are_refused_from_the_headers(server, tight):
    # These files hold no pixels, so any that was decoded would be called damaged.
    for own, side, count in ((server, 8000, 1000), (tight, 1000, 71)):
        reply = own.client.post(
            "/recognize", files=[("file", scans.png_header(side, side))] * count
        )
        refusal(reply, 413, "limit_exceeded", "INKMOMENT_MAX_REQUEST_PIXELS")
    reply = tight.client.post("/recognize", files=[("file", scans.png_header(1000, 1000))] * 70)
    refusal(reply, 422, "damaged_image")


def test_the_pixels_of_a_full_batch_of_fine_a4_scans_are_allowed():
    assert Settings().max_request_pixels >= Settings().max_images * 4961 * 7016


@pytest.mark.parametrize(
    ("path", "content"),
    [
        ("/recognize", scans.png_header(8000, 8000)),
        *((path, scans.png_header(8000, 8000)) for path in PAGE_ROUTES),
        ("/features?order=100&size=64", FIVE),
        ("/reconstruct?size=1024&order=1,1,1,1", FIVE),
        ("/recognize", b'{"images": ["%s"]}' % (b"A" * 20_000_000)),
        ("/recognize", b'{"images": ["\\ud83d\\ude00%s"]}' % (b"A" * 10_000_000)),
    ],
    ids=["page", "word", "envelope", "form", "basis", "strip", "JSON", "wide JSON"],
)
def test_what_cannot_fit_in_memory_is_refused(tight, path, content):
    tight.put_example_template()
    reply = tight.client.post(path, content=content)
    refusal(reply, 413, "limit_exceeded", "INKMOMENT_MAX_WORKING_BYTES")


def test_deeply_nested_json_is_refused_before_it_is_built(server):
    refusal(server.read(b"[" * 100_000), 413, "limit_exceeded", "INKMOMENT_MAX_IMAGES")


def test_the_working_memory_grows_with_a_raised_limit():
    usual = Settings()
    assert Settings(max_pixels=3 * usual.max_pixels).working_bytes == 3 * usual.working_bytes
    assert Settings(max_pixels=1000).working_bytes == usual.working_bytes


def test_work_is_put_off_while_uploads_hold_the_memory_that_it_needs(tight):
    def send():
        return tight.read(FIVE, "/features", order=100, size=36)

    with upload_under_way(tight, 30_000_000):
        refusal(send(), 503, "overloaded", "INKMOMENT_MAX_WORKING_BYTES")
    wait_for(lambda: send().status_code == 200, 20)


def test_large_uploads_leave_room_for_small_ones(tight):
    with upload_under_way(tight, 37_000_000):
        reply = tight.read(FIVE.ljust(2_000_000))
        refusal(reply, 503, "overloaded", "INKMOMENT_MAX_QUEUE_BYTES")
        assert text_of(tight.read(FIVE.ljust(1_000_000))) == "5"


def test_a_reply_counts_as_held_until_its_client_has_taken_it(tight):
    def send():
        return tight.read(FIVE.ljust(25_000_000))

    wait_for(lambda: send().status_code == 200, 20)
    with tight.send_form(MANY_VALUES, [FIVE] * 330) as slow:
        select.select([slow], [], [], 60)
        refusal(send(), 503, "overloaded", "INKMOMENT_MAX_QUEUE_BYTES")
        assert len(json_of(slow)["results"]) == 330
    assert send().status_code == 200
