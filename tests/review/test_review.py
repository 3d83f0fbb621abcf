"""The review queue, through real servers."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

from examples.papers import FIELDS, blank_form, envelope, filled_form, on_a_table
from inkmoment import FieldReader
from tests.review.requests import DOUBTFUL, exported, kept, key
from tests.samples import code, digit, digit_png
from tests.scans import save
from tests.servers import Server, refusal, wait_for


def test_nothing_is_kept_unless_a_request_asks(desk):
    assert kept(desk, digit_png(3), min_confidence=1) is None
    assert kept(desk, digit_png(3), review="rejected") is None
    assert kept(desk, digit_png(3), audit=0) is None
    assert desk.admin.get("/admin/review").json()["total"] == 0


def test_a_reject_is_kept_keyed_exported_and_really_deleted(desk):
    item_id = kept(desk, image := digit_png(3))
    path = f"/admin/review/{item_id}"
    item = desk.admin.get(path).json()
    assert (item["state"], item["options"], item["result"]["alternatives"][0]["text"]) == (
        "waiting",
        DOUBTFUL,
        "۳",
    )
    assert desk.admin.get(f"{path}/image").content == image
    for route in (path, f"{path}/image", "/admin/review", "/admin/review/dataset"):
        refusal(desk.client.get(route), 401, "unauthorised")
        assert desk.admin.get(route).headers["cache-control"] == "no-store"
    assert key(desk, item_id, text=None).json()["state"] == "unreadable"
    assert exported(desk) == []
    assert key(desk, item_id, text="=۳").json()["state"] == "keyed"
    assert exported(desk) == [{"file": image, "label": "'=۳"}]
    assert desk.admin.delete(path).status_code == 204
    refusal(desk.admin.get(f"{path}/image"), 404, "unknown_item")
    assert not [own for own in desk.data_dir.rglob("*") if item_id in own.name]


@pytest.mark.parametrize(
    "body",
    [
        "{}",
        '{"text": ""}',
        '{"text": 3}',
        '{"txt": "3"}',
        "3",
        "{",
        '{"text": "\\ud800"}',
        '{"text": "a\\nb"}',
        '{"fields": {"a": "1"}}',
    ],
)
def test_a_bad_keying_changes_nothing(desk, body):
    path = f"/admin/review/{kept(desk, digit_png(3))}"
    refusal(desk.admin.put(path, content=body), 422, "bad_option")
    assert desk.admin.get(path).json()["state"] == "waiting"


def test_pages_and_filters(desk):
    ids = [kept(desk, digit_png(number)) for number in range(5)]
    other = kept(desk, digit_png(1), model="arabic-digits", review="all")
    key(desk, ids[0], text="0")
    asked = {"state": "waiting", "model": "persian-digits", "limit": 3}
    first = desk.admin.get("/admin/review", params=asked).json()
    page = desk.admin.get("/admin/review", params=asked | {"after": first["next"]}).json()
    assert ([item["id"] for item in first["items"] + page["items"]], page["next"]) == (
        ids[1:],
        None,
    )
    assert page["counts"] == {"waiting": 5, "keyed": 1, "unreadable": 0}
    assert desk.admin.post("/admin/review/next?model=arabic-digits").json()["id"] == other


def test_one_page_of_a_longer_file_is_kept_alone(desk):
    first, second = (Image.fromarray(digit(number)) for number in (3, 7))
    first.save(tiff := io.BytesIO(), "TIFF", save_all=True, append_images=[second])
    item_id = desk.read(tiff.getvalue(), review="all").json()["results"][1]["review_id"]
    image = desk.admin.get(f"/admin/review/{item_id}/image")
    assert np.array_equal(Image.open(io.BytesIO(image.content)), digit(7))


def test_audited_reads_give_the_live_error_rate(desk):
    for typed in ("3", "٣", "۳", "8"):
        key(desk, kept(desk, digit_png(3), audit=1), text=typed)
    key(desk, kept(desk, digit_png(3)), text="8")  # A reject is no misread.
    (audit,) = desk.admin.get("/admin/review").json()["audits"]
    assert (audit["keyed"], audit["error_rate"]) == (4, 0.25)
    assert (
        'inkmoment_audit_error_rate{kind="glyph",model="persian-digits"} 0.25'
        in desk.client.get("/metrics").text
    )


def test_keyed_envelopes_and_forms_are_cut_into_fields_to_learn_from(desk):
    rng = np.random.default_rng(1)
    letter = save(np.rot90(envelope("7134685629", "1193653471", rng)).copy())
    key(
        desk,
        kept(desk, letter, "/recognize/envelope", format="ir", review="all"),
        text="۷۱۳۴۶۸۵۶۲۹",
    )
    desk.admin.put(
        "/admin/templates/order",
        files={"blank": save(blank_form())},
        data={"fields": json.dumps(FIELDS)},
    )
    form = save(on_a_table(filled_form({"customer": "47219"}, rng), 130)[0])
    item_id = kept(desk, form, "/recognize/form", template="order", review="all")
    refusal(key(desk, item_id, text="47219"), 422, "bad_option", "fields")
    assert key(desk, item_id, fields={"customer": "47219", "amount": "", "express": False}).json()[
        "agrees"
    ]
    assert exported(desk, model="order")[0]["express"] == "false"
    rows = exported(desk, model="persian-digits", cut=True)
    assert [row["label"] for row in rows] == ["7134685629", "47219"]
    assert [own.ascii for own in FieldReader.load().recognize([row["file"] for row in rows])] == [
        "7134685629",
        "47219",
    ]


def test_keyed_fields_calibrate_a_new_version(desk):
    for number in range(100, 130):
        key(
            desk,
            kept(desk, save(code(str(number), number)), "/recognize/field", review="all"),
            text=str(number),
        )
    dataset = desk.admin.get("/admin/review/dataset").content
    reply = desk.admin.post(
        "/admin/calibrate",
        files={"dataset": dataset},
        data={"base": "persian-digits", "name": "mine"},
    )
    assert reply.json()["contents"]["images"] == 30
    assert desk.job_in(reply.json(), "succeeded", "failed")["report"]["calibrated_for"] == [
        "fields"
    ]
    ours, theirs = (
        desk.read(digit_png(5), model=name).json()["results"] for name in ("mine", "persian-digits")
    )
    assert ours == theirs
    assert not desk.read(
        save(code("123")), "/recognize/field", model="mine", max_error=0.01
    ).json()["rejection"]["vouched"]


def test_replicas_share_a_bounded_queue_that_outlives_a_kill(tmp_path):
    with (
        Server(tmp_path, max_review_items=12) as one,
        Server(tmp_path, max_review_items=12) as other,
    ):
        with ThreadPoolExecutor(8) as pool:
            replies = list(
                pool.map(lambda own: own.read(digit_png(3), **DOUBTFUL).json(), [one, other] * 8)
            )
            taken = list(
                pool.map(lambda own: own.admin.post("/admin/review/next"), [one, other] * 8)
            )
        assert {reply["results"][0]["alternatives"][0]["text"] for reply in replies} == {"۳"}
        assert sum("is full" in (reply["review"]["warning"] or "") for reply in replies) == 4
        ids = sorted(filter(None, (reply["results"][0]["review_id"] for reply in replies)))
        assert sorted(own.json()["id"] for own in taken if own.status_code == 200) == ids
        one.kill()
        assert [item["id"] for item in other.admin.get("/admin/review").json()["items"]] == ids


@pytest.mark.parametrize("limit", ["items", "bytes"])
def test_reads_leave_a_fifth_of_the_room_for_rejects(tmp_path, limit):
    image = digit_png(3)
    with Server(
        tmp_path, **{f"max_review_{limit}": 10 * (limit == "items" or len(image))}
    ) as server:
        asked = [{"review": "all"}, {"audit": 1}] * 5 + [DOUBTFUL] * 3
        replies = [server.read(image, **options).json() for options in asked]
    assert [reply["review"]["kept"] for reply in replies] == [1] * 8 + [0, 0, 1, 1, 0]
    assert replies[8]["results"][0]["text"] == "۳"
    assert "full for all but rejects" in replies[8]["review"]["warning"]


def test_the_live_error_rate_is_by_version(desk):
    for version, typed in (("1", "8"), ("1.1", "3"), ("1.1", "3")):
        key(desk, kept(desk, digit_png(3), audit=1, model=f"persian-digits@{version}"), text=typed)
    audits = desk.admin.get("/admin/review").json()["audits"]
    assert [(a["version"], a["keyed"], a["wrong"]) for a in audits] == [("1", 1, 1), ("1.1", 2, 0)]
    metrics, labels = desk.client.get("/metrics").text, 'kind="glyph",model="persian-digits"'
    assert f'inkmoment_audit_version_error_rate{{{labels},version="1"}} 1.0' in metrics
    assert f"inkmoment_audit_keyed{{{labels}}} 3.0" in metrics


def test_it_is_bounded_by_bytes_and_by_age(tmp_path):
    with Server(tmp_path, max_review_bytes=3000, max_review_days=3 / 86400) as server:
        large = server.read(save(code("1234567890")), "/recognize/field", review="all").json()
        assert "MAX_REVIEW_BYTES" in large["review"]["warning"]
        assert kept(server, digit_png(3))
        wait_for(lambda: not list((server.data_dir / "review/items").iterdir()))


def test_asking_is_refused_where_nobody_could_look(tmp_path):
    with Server(tmp_path, admin_token="") as server:
        refusal(server.read(digit_png(3), review="all"), 403, "admin_off")
        refusal(server.read(digit_png(3), "/recognize/field", audit=0.5), 403, "admin_off")
