"""Several keyers at one queue, the rules of an item, and forms."""

import codecs
import json

import numpy as np
import pytest

from examples.papers import FIELDS
from inkmoment import FieldReader, FormReader, Workspace
from inkmoment.errors import InUseError
from tests.commands import inkmoment
from tests.review.requests import (
    DOUBTFUL,
    EXAMPLES,
    FORM,
    ORDER,
    dataset,
    exported,
    kept,
    key,
    rows_of,
)
from tests.samples import code, digit_png
from tests.scans import save
from tests.servers import Server, refusal, wait_for

BLANK = (EXAMPLES / "form/blank.png").read_bytes()


def put_template(server, fields, name="order"):
    files, data = {"blank": BLANK}, {"fields": json.dumps(fields)}
    server.admin.put(f"/admin/templates/{name}", files=files, data=data).raise_for_status()


def kept_form(server, image=FORM, **options):
    return kept(server, image, "/recognize/form", template="order", **DOUBTFUL, **options)


def take(server, holder, **options):
    return server.admin.post("/admin/review/next", params={"holder": holder} | options)


def test_a_hold_is_renewed_released_and_skipped(desk):
    first, second = kept(desk, digit_png(1)), kept(desk, digit_png(2))
    taken, hold = take(desk, "a"), f"/admin/review/{first}/hold"
    assert taken.json()["id"] == take(desk, "a").json()["id"] == first  # The reply may be lost.
    renewed = desk.admin.post(hold, params={"holder": "a"})
    assert renewed.json()["leased_until"] > taken.json()["leased_until"]
    assert renewed.headers["etag"] == taken.headers["etag"]
    refusal(desk.admin.post(hold, params={"holder": "b"}), 409, "conflict")
    desk.admin.delete(hold, params={"holder": "b"})
    assert take(desk, "b").json()["id"] == second
    assert take(desk, "c").status_code == 204
    desk.admin.delete(hold, params={"holder": "a"})
    assert take(desk, "c", after=first).status_code == 204
    assert take(desk, "c").json()["id"] == first


def test_when_a_hold_lapses_the_later_save_is_refused(tmp_path):
    with Server(tmp_path, review_hold_seconds=0.05) as server:
        path = f"/admin/review/{kept(server, digit_png(3))}"
        slow = take(server, "slow").headers["etag"]
        quick = wait_for(lambda: take(server, "quick").headers.get("etag"))
        body = {"text": "3", "keyer": "desk 2"}
        saved = server.admin.put(path, json=body, headers={"If-Match": quick})
        late = server.admin.put(path, json={"text": "8"}, headers={"If-Match": slow})
        refusal(late, 412, "stale_item", "desk 2")
        refusal(server.admin.delete(path, headers={"If-Match": slow}), 412, "stale_item")
        now = server.admin.get(path)
        assert (now.json()["text"], now.headers["etag"]) == ("3", saved.headers["etag"])
        weak = {"If-Match": f'"other", W/{now.headers["etag"]}'}
        assert server.admin.put(path, json={"text": "8"}, headers=weak).json()["text"] == "8"


@pytest.mark.parametrize(
    ("route", "options", "good", "bad", "warning"),
    [
        ("field", {"length": 5}, "۴۰۲-۷۱", "4027", "It has 4 digits, and should have 5."),
        ("field", {"format": "eg"}, "4027100", "402710", "should have 5 or 7"),
        ("field", {"format": "in"}, "402710", "040271", "does not start with 0"),
        ("field", {"only": "۰,1,2,4,7"}, "40271", "40371", "Only these digits"),
        ("field", {"pattern": "40###"}, "۴۰۲۷۱", "41271", "does not fit the pattern 40###"),
        ("field", {"check": "ir-id"}, "0499370899", "0499370898", "its check digit"),
        ("field", {"check": "ir-id"}, "049-937089-9", "499370899", "should have 10"),
        ("field", {"kind": "amount", "decimals": 2}, "۶٬۳۰۰٫۵", "6.3005", "decimal mark"),
        ("field", {"kind": "date"}, "1403/12/30", "1402/12/30", "not a day"),
        ("field", {"kind": "date", "model": "latin-digits"}, "۲۹/۲/۲۴", "29/2/23", "not a day"),
        ("field", {}, "-412/73", "4o271", "Digits were expected"),
        ("envelope", {"format": "ir"}, "81735 94018", "817359401", "should have 10"),
        ("field", {"model": "persian-letters", "length": 3}, "علي", "رضای", "It has 4 letters"),
        ("field", {"model": "persian-letters"}, "علی رضا", "ali", "not among the letters"),
        ("field", {"model": "arabic-letters", "length": 3}, "سلام", "سالم", "It has 4 letters"),
        ("", {}, "٤", "44", "not one of: 0 1 2"),
        ("", {"only": "1,2"}, "۲", "3", "not one of: 1 2."),
        ("field", {"directory": "codes"}, "۴۰۲-۷۱", "40272", "not in the directory codes"),
        ("text", {"lexicon": "towns"}, "كرمان", "کرم", "not in the lexicon towns"),
        ("text", {"words": "شیراز,کرمان"}, "شیراز", "تبریز", "not one of the words"),
    ],
)
def test_a_text_that_breaks_a_rule_gets_a_warning(desk, route, options, good, bad, warning):
    desk.admin.put("/admin/directories/codes", content="40271\n")
    desk.admin.put("/admin/lexicons/towns", content="شیراز\nکرمان\n")
    item_id = kept(
        desk, save(code("40271")), f"/recognize/{route}".rstrip("/"), review="all", **options
    )
    path = f"/admin/review/{item_id}"
    assert warning in desk.admin.post(f"{path}/check", json={"text": bad}).json()["warnings"][0]
    refusal(desk.admin.put(f"{path}?strict=true", json={"text": bad}), 422, "broken_rule", warning)
    assert desk.admin.get(path).json()["state"] == "waiting"
    saved = key(desk, item_id, text=bad).json()
    assert (saved["text"], len(saved["warnings"])) == (bad, 1)
    assert desk.admin.put(f"{path}?strict=true", json={"text": good}).json()["warnings"] == []


@pytest.mark.parametrize(
    ("options", "typed", "value"),
    [
        ({"kind": "amount", "decimals": 2}, "-۰۶٬۳۰۰/۵", "-6300.5"),
        ({"kind": "amount"}, "63,00", "63,00"),
        ({"kind": "date"}, "1403/5/2", "1403-05-02"),
        ({"kind": "date", "calendar": "gregorian", "order": "mdy"}, "05022024", "2024-05-02"),
    ],
)
def test_a_keyed_amount_or_date_has_its_value_in_the_table(desk, options, typed, value):
    item_id = kept(desk, save(code("40271")), "/recognize/field", **DOUBTFUL, **options)
    assert key(desk, item_id, text=typed).json()["text"] == typed
    assert rows_of(desk.admin.get("/admin/review/table").content)[0]["value"] == value


def test_a_field_of_a_form_is_checked_by_its_own_rules(desk):
    put_template(desk, FIELDS)
    fields = ORDER | {"customer": "472190300", "postal code": "713468562", "express": "yes"}
    assert key(desk, kept_form(desk), fields=fields).json()["warnings"] == [
        "Field 'customer': It has 9 digits, and there are only 8 boxes.",
        "Field 'postal code': It has 9 digits, and should have 10.",
        "Field 'express': It takes true or false.",
    ]


def test_a_form_waits_until_every_rejected_field_is_keyed_or_unreadable(desk):
    put_template(desk, FIELDS[:3])
    item_id = kept_form(desk)
    body = {"fields": {"customer": "4721903"}}
    strictly = desk.admin.put(f"/admin/review/{item_id}?strict=true", json=body)
    refusal(strictly, 422, "broken_rule", "postal code, amount")
    assert key(desk, item_id, **body).json()["state"] == "waiting"
    assert desk.admin.get("/admin/review/keyed").json()["items"] == []
    item = key(desk, item_id, fields={"postal code": None, "amount": ""}).json()
    assert (item["state"], item["fields"]) == (
        "keyed",
        {"customer": "4721903", "postal code": None, "amount": ""},
    )
    assert "'amount': It is left empty" in item["warnings"][0]
    assert [row["label"] for row in exported(desk, cut=True)] == ["4721903"]
    nothing = dict.fromkeys(item["fields"])
    assert key(desk, item_id, fields=nothing).json()["state"] == "unreadable"


def test_a_form_that_did_not_align_is_keyed_by_its_template(desk):
    put_template(desk, FIELDS)
    item_id = kept_form(desk, save(code("40271", boxes=True)))
    desk.admin.delete("/admin/templates/order")
    assert key(desk, item_id, fields=ORDER).json()["state"] == "keyed"
    assert exported(desk)[0]["postal code"] == "7134685629"
    left_out = rows_of(dataset(desk, cut=True).read("left-out.csv"))
    assert [row["field"] for row in left_out] == ["customer", "postal code", "amount"]


@pytest.mark.parametrize("change", ["swap the boxes", "rename the fields", "delete"])
def test_an_item_is_cut_by_the_template_that_read_it(desk, change):
    put_template(desk, FIELDS)
    key(desk, kept_form(desk), fields=ORDER)
    customer, _, amount, *_ = FIELDS
    if change == "swap the boxes":
        put_template(desk, [customer | {"box": amount["box"]}, amount | {"box": customer["box"]}])
    elif change == "rename the fields":
        put_template(desk, [field | {"name": field["name"].upper()} for field in FIELDS])
    else:
        desk.admin.delete("/admin/templates/order")
    rows = exported(desk, model="persian-digits", cut=True)
    read = [result.ascii for result in FieldReader.load().recognize([row["file"] for row in rows])]
    assert read == [row["label"] for row in rows] == ["4721903", "7134685629", "1850"]


def test_a_download_names_its_sources_and_keeps_a_field_called_file(desk, data_dir, tmp_path):
    fields = [FIELDS[0] | {"name": "file"}, FIELDS[2] | {"name": "page"}]
    put_template(desk, fields)
    files = [("file", (name, FORM)) for name in ("سفارش.jpg", "smudged.jpg")]
    asked = {"template": "order"} | DOUBTFUL
    good, bad = desk.client.post("/recognize/form", files=files, params=asked).json()["results"]
    key(desk, good["review_id"], fields={"file": "4721903", "page": "1850"})
    key(desk, bad["review_id"], text=None)
    archive = dataset(desk, excel=True)
    assert archive.read("labels.csv").startswith(codecs.BOM_UTF8)
    (row,) = rows_of(archive.read("labels.csv"))
    assert (row["file"], row["page"], row["source"]) == ("4721903", "1850", "سفارش.jpg")
    assert [row["source"] for row in rows_of(archive.read("left-out.csv"))] == ["smudged.jpg"]
    archive.extractall(tmp_path / "keyed")
    Workspace().put_template("order", BLANK, fields)
    figures = Workspace().evaluate(tmp_path / "keyed", FormReader.load("order"))
    assert (figures["samples"], figures["accuracy"]) == (2, 1)
    (row, _) = rows_of(desk.admin.get("/admin/review/table").content)
    assert (row["file"], row["field.page"], row["page"]) == ("4721903", "1850", "1")


def test_an_envelope_with_no_code_found_is_listed_as_left_out(desk):
    empty = save(np.full((400, 800), 230, np.uint8))
    key(desk, kept(desk, empty, "/recognize/envelope", length=5, review="all"), text="40271")
    (row,) = rows_of(dataset(desk, cut=True).read("left-out.csv"))
    assert "not found" in row["why"]


def test_what_a_template_names_is_deleted_only_by_force(desk, monkeypatch):
    desk.admin.put("/admin/directories/codes", content="7134685629\n")
    desk.admin.put("/admin/lexicons/towns", content="شیراز\n")
    model = desk.admin.get("/admin/models/latin-digits/versions/1").content
    for activate in (False, True):
        desk.admin.post("/admin/models/mine/versions", content=model, params={"activate": activate})
    named = [
        FIELDS[0] | {"model": "persian-digits, mine@1"},
        FIELDS[1] | {"directory": "codes"},
        FIELDS[2] | {"kind": "text", "lexicon": "towns"},
    ]
    put_template(desk, named, "needy")
    monkeypatch.setenv("INKMOMENT_DATA_DIR", str(desk.data_dir))
    assert "needy" in inkmoment("lexicons", "delete", "towns", status=1).stderr
    with pytest.raises(InUseError):
        Workspace().delete("directory", "codes")
    paths = "models/mine/versions/1", "directories/codes", "lexicons/towns"
    for path, field in zip(paths, named, strict=True):
        refusal(desk.admin.delete(f"/admin/{path}"), 409, "in_use", "needy", field["name"])
        assert desk.admin.delete(f"/admin/{path}?force=true").status_code == 204
    desk.admin.delete("/admin/templates/needy")
