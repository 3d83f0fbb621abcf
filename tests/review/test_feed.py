"""Keyed answers go back to whoever sent the page: by the feed, the table, or a merge."""

import codecs
import csv
import io
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from inkmoment import FieldReader, Workspace
from inkmoment.errors import StaleItemError
from tests.commands import inkmoment
from tests.review.requests import DOUBTFUL, EXAMPLES, FORM, kept, key, rows_of
from tests.samples import code, digit_png
from tests.scans import save
from tests.servers import TOKEN, Server, refusal, wait_for


def feed(server, after="", **options):
    return server.admin.get("/admin/review/keyed", params={"after": after} | options).json()


def test_the_feed_is_in_the_order_of_keying_and_repeats_a_correction(desk):
    a, b, c, gone = (kept(desk, digit_png(3), **DOUBTFUL, ref=ref) for ref in "abcd")
    start = feed(desk)
    assert start["items"] == []
    key(desk, gone, text="0")
    desk.admin.delete(f"/admin/review/{gone}")
    key(desk, c, text="3", keyer="میز ۱")
    key(desk, a, text=None)
    first = feed(desk, start["next"], limit=1)
    (item,) = first["items"]
    assert (item["ref"], item["text"], item["keyer"]) == ("c", "3", "میز ۱")
    assert item["keyed_at"] >= item["created"]
    key(desk, b, text="3")
    key(desk, c, text="8")
    rest = feed(desk, first["next"])
    assert [(i["ref"], i["text"]) for i in rest["items"]] == [("a", None), ("b", "3"), ("c", "8")]
    assert feed(desk, rest["next"]) == {"items": [], "next": rest["next"]}
    assert feed(desk, model="arabic-digits")["items"] == []
    refusal(desk.admin.get("/admin/review/keyed?after=x"), 422, "bad_option", "after")


def test_followers_miss_nothing_across_replicas_a_kill_and_a_lost_journal(tmp_path):
    def follow(servers, cursor, count):
        seen = []
        while len(seen) < count:
            reply = feed(servers[len(seen) % len(servers)], cursor, wait=60, limit=3)
            assert reply["items"]
            seen, cursor = seen + [item["id"] for item in reply["items"]], reply["next"]
        return seen, cursor

    with Server(tmp_path) as one, Server(tmp_path) as other, ThreadPoolExecutor(5) as pool:
        *ids, last, very_last = (kept(one, digit_png(3)) for _ in range(22))
        follower = pool.submit(follow, [one, other], "", len(ids))
        list(pool.map(lambda server, id: key(server, id, text="3"), [one, other] * 10, ids))
        seen, cursor = follower.result()
        assert sorted(seen) == ids
        key(one, last, text="3")
        one.kill()
        other.kill()
    with Server(tmp_path) as again:
        seen, cursor = follow([again], cursor, 1)
        assert seen == [last]
        key(again, very_last, text="3")
        (again.data_dir / "review/journal.jsonl").unlink()
        assert feed(again, cursor)["items"][-1]["id"] == very_last


def test_the_table_has_each_final_value_and_its_origin(desk):
    desk.put_example_template()
    files = [("file", ("=سفارش.jpg", FORM))]
    asked = {"template": "order", "review": "all", "ref": "batch 1"}
    (form,) = desk.client.post("/recognize/form", files=files, params=asked).json()["results"]
    key(desk, form["review_id"], fields={"customer": "۰۴۷", "amount": None}, keyer="desk 1")
    kept(desk, digit_png(3))
    key(desk, kept(desk, digit_png(3)), text="-12")
    table = desk.admin.get("/admin/review/table")
    assert table.content.startswith(codecs.BOM_UTF8 + b"ref,source,page,state,")
    assert table.headers["cache-control"] == "no-store"
    order, waiting, keyed = rows_of(table.content)
    assert list(order.values())[:14] == [
        *("batch 1", "'=سفارش.jpg", "1", "keyed"),
        *("047", "keyed", "7134685629", "read", "", "unreadable", "false", "read", "true", "read"),
    ]
    assert (waiting["value"], waiting["value.origin"]) == ("", "waiting")
    assert (keyed["value"], keyed["value.origin"]) == ("-12", "keyed")
    (row,) = rows_of(desk.admin.get("/admin/review/table?ref=batch 1&excel=true").content)
    assert (row["customer"], row["postal code"]) == ("\u200e047", "7134685629")


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), ("\t", "utf-16")])
def test_the_command_line_keeps_rejects_and_merges_what_was_keyed(
    data_dir, tmp_path, delimiter, encoding
):
    (scans := tmp_path / "scans").mkdir()
    for name, text in {"a": "01234", "b": "01 34", "c": "56 89", "d": "12 45"}.items():
        (scans / f"{name}.jpg").write_bytes(save(code(text, boxes=True), "JPEG", quality=95))
    workspace, table = Workspace(), tmp_path / "codes.csv"
    (towns := tmp_path / "towns.csv").write_text("code,bin\n01234,7\n01734,9\n")
    workspace.put_directory("towns", towns)
    flags = "--field", "--directory=towns", "--review=rejected", "--csv", table
    assert "Kept 3 for keying" in inkmoment("recognize", *flags, scans).stderr
    before = rows_of(table.read_bytes())
    assert workspace.review.image(before[1]["review_id"]) == (scans / "b.jpg").read_bytes()
    writer = csv.DictWriter(text := io.StringIO(), before[0], delimiter=delimiter)
    writer.writeheader()
    writer.writerows(before)
    table.write_bytes(text.getvalue().encode(encoding))

    inkmoment("review", "key", before[1]["review_id"], "۰۱۷۳۴")
    workspace.key(before[2]["review_id"])
    assert "1 keyed, 1 unreadable, 1 waiting" in inkmoment("review", "merge", table).stdout
    after = list(csv.DictReader(io.StringIO(table.read_text("utf-8-sig")), delimiter=delimiter))
    assert [after[0], after[3]] == [before[0], before[3]]
    columns = "status", "ascii", "as_text", "entry.bin", "reason"
    assert [after[1][name] for name in columns] == ["keyed", "01734", "\u200e01734", "9", ""]
    assert (after[2]["status"], after[2]["ascii"]) == ("unreadable", "")
    assert "no column 'review_id'" in inkmoment("review", "merge", towns, status=1).stderr


def test_a_merge_fills_the_fields_of_a_form(data_dir, tmp_path):
    workspace, table = Workspace(), tmp_path / "orders.csv"
    workspace.put_template("order", EXAMPLES / "form/blank.png", EXAMPLES / "form/fields.json")
    flags = "--template=order", "--review=all", "--csv", table
    inkmoment("recognize", *flags, EXAMPLES / "form/filled.jpg")
    (row,) = rows_of(table.read_bytes())
    inkmoment("review", "key", row["review_id"], "--field=amount=1,860", "--field=customer")
    assert workspace.merge_keyed(table).keyed == 1
    (row,) = rows_of(table.read_bytes())
    assert [(row[name], row[f"{name}.status"]) for name in ("amount", "customer", "insured")] == [
        ("1,860", "keyed"),
        ("", "unreadable"),
        ("true", "read"),
    ]
    (item,) = json.loads(inkmoment("review", "keyed", "--json").stdout)["items"]
    assert item["id"] in inkmoment("review", "table").stdout


def test_the_library_keeps_keys_and_follows(data_dir):
    workspace = Workspace()
    (result,) = workspace.recognize(FieldReader.load(), code("123"), **DOUBTFUL, ref="a")
    seen = workspace.review.get(result.review_id)
    workspace.key(seen.id, "123", if_match=seen.etag)
    with pytest.raises(StaleItemError):
        workspace.key(seen.id, "124", if_match=seen.etag)
    assert [(item.ref, item.text) for item in workspace.review.keyed().items] == [("a", "123")]


def test_the_example_sorter_gives_a_reject_its_bin_once_it_is_keyed(desk, tmp_path):
    desk.admin.put("/admin/directories/bins", content="code,bin\n40271,north\n40371,south\n")
    for name, text in (("a", "40271"), ("b", "40 71")):
        (tmp_path / f"{name}.png").write_bytes(save(code(text, boxes=True)))
    key(desk, kept(desk, digit_png(3), **DOUBTFUL, ref="someone else's"), text="3")
    flags = "--url", desk.url, "--directory=bins", "--review=rejected", "--wait=100"
    command = [sys.executable, EXAMPLES / "sorter.py", tmp_path, *flags]
    environment = os.environ | {"INKMOMENT_ADMIN_TOKEN": TOKEN, "no_proxy": "*"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as sorter:
        item = wait_for(lambda: desk.admin.post("/admin/review/next").content)
        key(desk, json.loads(item)["id"], text="۴۰۳۷۱")
        first, second, third = sorter.stdout.read().splitlines()
    assert (first, third) == ("a.png: bin north (40271)", "b.png: bin south (40371), keyed")
    assert second.startswith("b.png: manual keying")
