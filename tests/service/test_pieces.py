"""`ref`, `deadline_ms`, and the count of rejects by reason."""

import csv
import io
import pickle
import threading
import time
from pathlib import Path

import pytest

from inkmoment import FormReader, Workspace
from inkmoment.imaging.page import Limits
from inkmoment.reading.batch import open_items
from inkmoment.reading.options import GlyphOptions
from inkmoment.service.turns import Claim, Turns
from inkmoment.settings import Settings
from tests.commands import inkmoment
from tests.samples import digit_png
from tests.servers import refusal

EXAMPLES = Path(__file__).parents[2] / "examples"
LETTER = (EXAMPLES / "envelopes/letter.jpg").read_bytes()
ROUTES = [
    ("/recognize", "digit-3.png", {}),
    ("/recognize/field", "fields/boxed.png", {}),
    ("/recognize/text", "words/shiraz.png", {}),
    ("/recognize/envelope", "envelopes/letter.jpg", {"format": "ir"}),
    ("/recognize/form", "form/filled.jpg", {"template": "order"}),
]


@pytest.mark.parametrize(("route", "file", "options"), ROUTES)
def test_a_ref_comes_back_and_a_deadline_that_is_met_changes_nothing(server, route, file, options):
    server.put_example_template()
    image = (EXAMPLES / file).read_bytes()
    (plain,) = server.read(image, route, **options).json()["results"]
    assert (plain["status"], plain["ref"]) == ("read", None)
    for more in ({"ref": "نامه ۷/a"}, {"ref": "b", "deadline_ms": 600_000}):
        (named,) = server.read(image, route, **options, **more).json()["results"]
        assert named == plain | {"ref": more["ref"]}


def test_late_pages_are_rejected_kept_and_counted_and_a_bad_file_stays_an_error(server):
    reply = server.client.post(
        "/recognize/envelope",
        params={"format": "ir", "deadline_ms": 1, "review": "rejected", "ref": "tray"},
        files=[("file", LETTER), ("file", b"not an image"), ("file", LETTER)],
    ).json()
    first, bad, last = reply["results"]
    assert (bad["error"]["code"], bad["ref"]) == ("unsupported_format", "tray")
    for late in (first, last):
        assert (late["status"], late["reason"]["code"]) == ("rejected", "too_late")
        assert (late["text"], late["ascii"], late["error"], late["others"]) == (None,) * 3 + ([],)
        assert server.admin.get(f"/admin/review/{late['review_id']}/image").content == LETTER
    counted = 'inkmoment_rejects_total{kind="envelope",model="persian-digits",reason="too_late"} 2'
    assert counted in server.client.get("/metrics").text


def test_rejected_fields_of_forms_are_counted_by_reason(server):
    server.put_example_template()
    form = (EXAMPLES / "form/filled.jpg").read_bytes()
    server.read(form, "/recognize/form", template="order", min_confidence=1)
    metrics = server.client.get("/metrics").text
    assert 'inkmoment_rejects_total{kind="form",model="order",reason="field_rejected"} 1' in metrics
    assert 'inkmoment_field_rejects_total{reason="low_confidence",template="order"}' in metrics


@pytest.mark.parametrize(
    "option", [{"ref": "a\nb"}, {"ref": "x" * 201}, {"deadline_ms": 0}, {"deadline_ms": "soon"}]
)
def test_a_bad_ref_or_deadline_is_refused(server, option):
    refusal(server.read(digit_png(3), **option), 422, "bad_option", *option)


def test_pages_read_in_time_stand_and_the_one_that_ends_late_does_not(digits, monkeypatch):
    clock = [0.0]
    items = list(open_items([(None, digit_png(n)) for n in range(5)], Limits.of(Settings())))
    for item in items:
        item.before_reading = lambda: clock.append(clock[-1] + 1)  # A page takes a second.
    monkeypatch.setattr(time, "monotonic", lambda: clock[-1])
    results = digits.read_items(items, GlyphOptions.parse({"deadline_ms": 2500}))
    assert [result.ascii for result in results] == ["0", "1", None, None, None]
    assert [bool(result.alternatives) for result in results[2:]] == [True, False, False]
    assert clock[-1] == 3


def test_a_request_past_its_deadline_does_not_wait_behind_others():
    turns, order, gate = Turns(memory=1), [], threading.Event()
    turns.submit(Claim(memory=1), gate.wait)
    claims = {"short": Claim(0, 1), "late": Claim(100, 1, time.monotonic())}
    futures = [turns.submit(claims[name], lambda name=name: order.append(name)) for name in claims]
    gate.set()
    for future in futures:
        future.result(60)
    assert order == ["late", "short"]


def test_the_library_and_the_command_line_take_both(data_dir):
    Workspace().put_template("order", EXAMPLES / "form/blank.png", EXAMPLES / "form/fields.json")
    reader = FormReader.load("order")
    (form,) = reader.recognize(EXAMPLES / "form/filled.jpg", ref="x", deadline_ms=1)
    assert (form.ref, form.reason.code, form.fields) == ("x", "too_late", {})
    assert pickle.loads(pickle.dumps(reader)).version == reader.version
    flags = "--envelope", "--format=ir", "--ref=tray 4", "--deadline-ms=1", "--csv=-"
    table = inkmoment("recognize", *flags, EXAMPLES / "envelopes/letter.jpg").stdout
    (row,) = csv.DictReader(io.StringIO(table))
    assert (row["ref"], row["status"], row["reason"]) == ("tray 4", "rejected", "too_late")
