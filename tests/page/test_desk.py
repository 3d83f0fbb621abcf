"""The keying desk, with two keyers and a failing network."""

import codecs
import io
import zipfile

import pytest
from playwright.sync_api import expect

from tests import scans
from tests.page.gestures import (
    PHONE,
    answering,
    delaying,
    downloaded,
    downloaded_rows,
    failing,
    unlock,
)
from tests.review.requests import DOUBTFUL, FORM, ORDER, kept, rows_of
from tests.samples import code
from tests.servers import Server, wait_for


@pytest.fixture(autouse=True)
def _empty_queue(server):
    server.empty_review_queue()


def keep_codes(server, *texts, **options):
    """Keep each as a reject, from a file that is named after it, and give the items' paths."""
    files = [("file", (f"{text}.png", scans.save(code(text)))) for text in texts]
    reply = server.client.post("/recognize/field", files=files, params=DOUBTFUL | options)
    return [f"/admin/review/{result['review_id']}" for result in reply.json()["results"]]


def keep_form(server, image=FORM, **options):
    server.put_example_template()
    return f"/admin/review/{kept(server, image, '/recognize/form', template='order', **options)}"


def sit_down(page, keyer=""):
    unlock(page, "desk")
    page.fill("#keyer", keyer)
    page.click("#start-keying")
    return page


def expect_open(page, text):
    expect(page.locator("#about-item")).to_contain_text(f"{text}.png, page 1")
    expect(page.locator("#keys input")).to_be_focused()


def enter(page, text=""):
    page.keyboard.insert_text(text)
    page.keyboard.press("Enter")


def expect_idle(page):
    expect(page.locator("#desk-state")).to_contain_text("Nothing is free to key")


def test_the_desk_is_worked_from_the_keyboard(page, server):
    for text in ("123", "456", "789"):
        server.read(scans.save(code(text)), "/recognize/field", min_confidence=1, review="rejected")
    unlock(page, "desk")
    page.click("#start-keying")
    for guess, keys in (("۱۲۳", ["Alt+1", "Enter"]), ("۴۵۶", ["Enter"]), ("۷۸۹", ["Alt+u"])):
        expect(page.locator("#guesses bdi").first).to_have_text(guess)
        expect(page.locator("#item .doubtful")).to_have_count(1)
        if keys == ["Enter"]:
            page.keyboard.insert_text("4٥੬")
        for key in keys:
            page.keyboard.press(key)
    expect(page.locator("#queue")).to_contain_text("0 waiting, 2 keyed, 1 unreadable")
    items = server.admin.get("/admin/review").json()["items"]
    assert [item["text"] for item in items] == ["123", "456", None]
    page.select_option("#desk-model", "persian-digits")
    page.click("#calibrate-keyed")
    expect(page.locator("#admin-message")).to_contain_text("has 2 usable images")


def test_a_keyer_skips_goes_back_corrects_and_releases(page, server):
    first, second, third = keep_codes(server, "123", "456", "789", ref="tray 7")
    sit_down(page, "desk 1")
    expect_open(page, "123")
    expect(page.locator("#about-item")).to_contain_text("ref tray 7")
    page.keyboard.press("Alt+s")
    expect_open(page, "456")
    assert server.admin.get(first).json()["holder"] is None
    enter(page, "۴۵۷")
    expect_open(page, "789")
    page.keyboard.insert_text("78")
    page.keyboard.press("Alt+b")
    expect_open(page, "456")
    expect(page.locator("#keys input")).to_have_value("457")
    enter(page, "456")
    expect_open(page, "789")
    expect(page.locator("#keys input")).to_have_value("78")
    page.keyboard.press("Alt+q")
    expect(page.locator("#keying")).to_be_hidden()
    assert server.admin.get(third).json()["holder"] is None
    corrected = server.admin.get(second).json()
    assert (corrected["text"], corrected["keyer"]) == ("456", "desk 1")
    page.click("#start-keying")
    expect_open(page, "123")


def test_a_delete_asks_first_and_a_later_item_comes_by_itself(page, server):
    (path,) = keep_codes(server, "123")
    expect_open(sit_down(page), "123")
    asked = answering(page, accept=False)
    page.keyboard.press("Alt+x")
    expect(page.locator("#keying")).to_have_attribute("aria-busy", "false")
    assert "123.png" in asked[0]
    assert server.admin.get(path).is_success
    answering(page, accept=True)
    page.keyboard.press("Alt+x")
    expect_idle(page)
    assert server.admin.get(path).status_code == 404
    keep_codes(server, "456")
    expect_open(page, "456")


def test_text_that_breaks_a_rule_takes_a_second_enter(page, server):
    (path,) = keep_codes(server, "40271", length=5)
    expect_open(sit_down(page), "40271")
    enter(page, "۴۰۲۷")
    expect(page.locator("#admin-message")).to_contain_text("It has 4 digits, and should have 5.")
    assert server.admin.get(path).json()["state"] == "waiting"
    enter(page)
    expect_idle(page)
    assert server.admin.get(path).json()["text"] == "4027"


def test_a_guess_keeps_the_mark_of_its_amount(page, server):
    image, options = scans.save(code("412/7379")), {"kind": "amount", "decimals": 4}
    kept(server, image, "/recognize/field", **DOUBTFUL, **options)
    expect(sit_down(page).locator("#guesses bdi").first).to_have_text("۴۱۲٫۷۳۷۹")
    enter(page, "41.27379")
    expect(page.locator("#admin-message")).to_contain_text("decimal mark")
    page.keyboard.press("Alt+1")
    enter(page)
    expect_idle(page)
    assert rows_of(server.admin.get("/admin/review/table").content)[0]["value"] == "412.7379"


def test_two_keyers_never_overwrite_each_other_unseen(visit, tmp_path):
    with Server(tmp_path, review_hold_seconds=3) as server:
        (path,) = keep_codes(server, "123")
        slow = sit_down(visit(server), "slow")
        expect_open(slow, "123")
        held = server.admin.get(path).json()
        wait_for(lambda: server.admin.get(path).json()["leased_until"] > held["leased_until"])
        assert server.admin.get(path).json()["holder"] == held["holder"]
        slow.context.set_offline(True)
        quick = sit_down(visit(server), "quick")
        expect_open(quick, "123")  # It comes once the hold has lapsed.
        slow.context.set_offline(False)
        expect(slow.locator("#admin-message")).to_contain_text("another keyer has it open")
        with failing(slow, "**/hold?*"):
            enter(quick, "123")
            expect_idle(quick)
            enter(slow, "128")
            expect(slow.locator("#conflict")).to_contain_text("quick has keyed this item meanwhile")
        assert server.admin.get(path).json()["text"] == "123"
        slow.click("#keep-mine")
        expect_idle(slow)
        assert server.admin.get(path).json()["text"] == "128"
        quick.keyboard.press("Alt+b")
        expect(quick.locator("#keys input")).to_have_value("128")


def test_the_desk_outlasts_a_failing_network(page, server):
    paths = keep_codes(server, "123", "456", "789")
    message = page.locator("#admin-message")
    with failing(page, "**/image?*"):
        sit_down(page)
        expect(page.locator("#image-fault")).to_contain_text("The image did not load")
        expect(page.locator("#keys input")).to_be_disabled()
    expect_open(page, "123")
    with failing(page, "**/admin/review/*", "PUT"):
        enter(page, "123")
        expect(message).to_contain_text("may not be saved")
    assert server.admin.get(paths[0]).json()["state"] == "waiting"
    enter(page)
    expect_open(page, "456")
    with failing(page, "**/admin/review/*", "PUT", once_served=True):
        enter(page, "456")
        expect(message).to_contain_text("may not be saved")
    with failing(page, "**/next?*", once_served=True):
        enter(page)
        expect(page.locator("#desk-state")).to_contain_text("keeps trying")
    expect_open(page, "789")
    with delaying(page, "**/admin/review/*"):
        enter(page, "789")
        enter(page)
    expect_idle(page)
    feed = server.admin.get("/admin/review/keyed").json()["items"]
    assert [item["text"] for item in feed] == ["123", "456", "789"]


def test_an_image_that_came_damaged_is_loaded_again(page, server):
    keep_codes(server, "123")
    page.route("**/image?*", lambda route: route.fulfill(body=b"\x89PNG"), times=1)
    sit_down(page)
    page.click("#reload-image")
    expect_open(page, "123")
    expect(page.locator("#item image")).to_be_visible()


def test_no_rejected_field_of_a_form_is_passed_over(page, server):
    path = keep_form(server, **DOUBTFUL)
    page.set_viewport_size(PHONE)
    sit_down(page)
    field = page.locator("#keys").get_by_label
    expect(field("customer")).to_be_focused()
    field("insured").check()
    enter(page)
    expect(field("customer")).to_be_focused()
    enter(page)
    expect(page.locator("#keys")).to_contain_text("If it is empty, press Enter again.")
    page.keyboard.press("Alt+u")
    enter(page, "۷۱۳۴۶۸۵۶۲")
    expect(page.locator("#keys")).to_contain_text("It has 9 digits, and should have 10.")
    enter(page, "۱۸٫۵۰")
    enter(page)
    expect(field("postal code")).to_be_focused()
    assert server.admin.get(path).json()["fields"] is None
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    field("postal code").fill("7134685629")
    enter(page)
    expect_idle(page)
    (row,) = downloaded_rows(page, "#download-table")
    assert (row["state"], row["customer.origin"]) == ("keyed", "unreadable")
    assert (row["amount"], row["express"], row["insured"]) == ("\u200e18.50", "false", "true")


def test_a_field_that_was_read_and_left_alone_stays_read(page, server):
    server.put_example_template()
    fields = server.read(FORM, "/recognize/form", template="order").json()["results"][0]["fields"]
    name = min(fields, key=lambda name: fields[name]["confidence"])
    path = keep_form(server, review="rejected", min_confidence=fields[name]["confidence"] + 1e-6)
    expect(sit_down(page).locator("#keys").get_by_label(name)).to_be_focused()
    enter(page, ORDER[name])
    expect_idle(page)
    assert server.admin.get(path).json()["fields"] == {name: ORDER[name]}


def test_a_form_that_did_not_align_is_keyed_field_by_field(page, server):
    path = keep_form(server, scans.save(code("40271", boxes=True)), **DOUBTFUL)
    expect(sit_down(page).locator("#keys input").first).to_be_focused()
    expect(page.locator("#about-item")).to_contain_text("does not show this form")
    for text in ("4721903", "7134685629", "1850", "", ""):
        enter(page, text)
    expect_idle(page)
    assert server.admin.get(path).json()["fields"]["postal code"] == "7134685629"


def test_downloads_name_their_files_and_audits_their_version(page, server):
    keep_codes(server, "0785", "0597", min_confidence=0, review="all")
    expect_open(sit_down(page), "0785")
    expect(page.locator("#guesses button")).to_have_count(0)
    enter(page, "0785")
    expect_open(page, "0597")
    page.keyboard.press("Alt+u")
    version = server.client.get("/models/persian-digits").json()["version"]
    cells = ["persian-digits", version, "fields", "2", "1", "50.0%"]
    expect(page.locator("#audits td")).to_have_text(cells)
    archive = zipfile.ZipFile(io.BytesIO(downloaded(page, "#download-keyed")))
    assert archive.read("labels.csv").startswith(codecs.BOM_UTF8)
    (row,) = rows_of(archive.read("labels.csv"))
    assert (row["source"], row["label"]) == ("0785.png", "\u200e0785")
    assert [row["source"] for row in rows_of(archive.read("left-out.csv"))] == ["0597.png"]
