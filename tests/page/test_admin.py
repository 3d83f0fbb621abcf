"""Lists, templates, training and versions on the page."""

import numpy as np
from playwright.sync_api import expect

from examples.papers import FIELDS
from tests.page.gestures import EXAMPLES, MARKUP, answering, unlock, upload
from tests.review.requests import kept, key
from tests.samples import code, folders, zipped
from tests.scans import save
from tests.servers import Server


def test_train_read_the_report_and_roll_back(page):
    unlock(page)
    upload(page, zipped(folders(["یک", MARKUP])), "set.zip", "[name=dataset]")
    page.fill("[name=name]", "arabic-words")
    page.get_by_role("button", name="Train", exact=True).click()
    expect(page.locator("#jobs progress")).to_be_visible()
    page.get_by_text("Report:").click(timeout=120_000)
    expect(page.locator("#jobs")).to_contain_text(MARKUP)
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    versions = page.locator(".versions", has_text="arabic-words")
    expect(page.locator("#jobs")).to_contain_text("It is not served. It lacks 10 of the labels")
    versions.locator("summary").click()
    versions.get_by_role("button", name="Activate 2").click()
    versions.get_by_role("button", name="Roll back to 1", exact=True).click()
    expect(versions).to_contain_text("1 is active")
    assert not page.locator("#jobs img").count()
    with page.expect_download() as download:
        page.get_by_label("Download arabic-words@2").click()
    assert download.value.suggested_filename == "arabic-words-2.safetensors"
    page.on("dialog", lambda dialog: dialog.accept())
    expect(page.get_by_label("Delete arabic-words@1")).to_have_count(0)
    page.get_by_label("Delete arabic-words@2").click()
    expect(versions).not_to_contain_text("Activate 2")


def test_draw_a_template_and_try_a_filled_copy(page):
    page.set_viewport_size({"width": 1200, "height": 1400})
    unlock(page, "templates")
    page.set_input_files("#blank-file", EXAMPLES / "form/blank.png")
    page.locator("#blank").scroll_into_view_if_needed()
    for name, corners in (("customer", (260, 300, 708, 368)), (MARKUP, (560, 680, 592, 712))):
        frame = page.locator("#blank").bounding_box()
        left, top, right, bottom = (pixels * frame["width"] / 840 for pixels in corners)
        page.mouse.move(frame["x"] + left, frame["y"] + top)
        page.mouse.down()
        page.mouse.move(frame["x"] + right, frame["y"] + bottom)
        page.mouse.up()
        page.keyboard.type(name)
    page.get_by_label("cells").fill("8")
    page.fill("#template-name", "order")
    page.select_option("#max-error", "")
    page.set_input_files("#copy-file", EXAMPLES / "form/filled.jpg")
    expect(page.locator("#boxes span")).to_have_text(["۴۷۲۱۹۰۳", "✓"])
    expect(page.locator("#particulars")).to_contain_text(MARKUP)


def test_deleting_a_list_names_its_templates_and_persian_digits_work(page, server):
    unlock(page, "lists")
    upload(page, b"bin,code\n12,7134685629\n", "codes.csv", "#list-file")
    page.fill("#list-name", "zone۱")
    page.fill("#list-column", "۲")
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("#stored-lists")).to_contain_text("zone1 1 codes from the column code")
    page.click("#templates > summary")
    page.set_input_files("#blank-file", EXAMPLES / "form/blank.png")
    page.click("#add-field")
    typed = {"x, y, width, height": "۲۶۰، ۴۲۰، ۵۲۰، ۶۸", "cells": "۱۰", "directory": "zone۱"}
    for title, text in typed.items():
        page.locator("#fields").get_by_label(title).fill(text)
    page.fill("#template-name", "needy۲")
    page.get_by_role("button", name="Save the template").click()
    expect(page.locator("#admin-message")).to_have_text("The template is saved.")
    (field,) = server.admin.get("/admin/templates/needy2").json()["fields"]
    assert (field["box"], field["cells"]) == (FIELDS[1]["box"], 10)
    with page.expect_event("dialog") as asked:
        page.get_by_label("Delete zone1").click(no_wait_after=True)
    assert "needy2 (field “field 1”)" in asked.value.message
    asked.value.accept()
    expect(page.locator("#stored-lists")).not_to_contain_text("zone1")


def test_calibrating_starts_one_job_shows_old_beside_new_and_asks(visit, tmp_path):
    with Server(tmp_path) as server:
        for seed in range(24):
            text = "".join(map(str, np.random.default_rng(seed).integers(0, 10, 5)))
            item_id = kept(server, save(code(text, seed)), "/recognize/field", review="all")
            key(server, item_id, text=text)
        card = "/models/persian-digits"
        old = server.client.get(card).json()["active"]
        unlock(page := visit(server), "desk")
        page.select_option("#desk-model", "persian-digits")
        page.dblclick("#calibrate-keyed")
        expect(page.locator("#jobs progress")).to_be_visible()
        page.click("#calibrate-keyed")
        titles = ["On 24 images", f"Old: persian-digits@{old}", "New: version 2"]
        expect(page.locator(".comparison th")).to_have_text(titles, timeout=120_000)
        expect(page.locator(".comparison")).to_contain_text("Read at 1 error in 100")
        assert len(server.admin.get("/admin/jobs").json()["jobs"]) == 1
        assert server.client.get(card).json()["active"] == old
        asked = answering(page, accept=True)
        page.get_by_role("button", name="Serve version 2 all the same").click()
        expect(page.get_by_role("button", name="Serve version 2 all the same")).to_have_count(0)
        expect(page.locator("#jobs")).to_contain_text("is in service")
        assert "At 1 error in 100 it reads" in asked[0]
        assert server.client.get(card).json()["active"] == "2"


def test_a_double_click_trains_once_and_progress_goes_on_after_a_restart(visit, tmp_path):
    with Server(tmp_path) as server:
        unlock(page := visit(server))
        upload(page, zipped(folders("۷۸")), "set.zip", "[name=dataset]")
        page.fill("[name=name]", "pair۲")
        page.get_by_role("button", name="Train", exact=True).dblclick()
        expect(page.locator("#jobs progress")).to_be_visible()
    expect(page.locator("#admin-message")).to_contain_text("cannot be reached")
    with Server(tmp_path, port=server.port) as restarted:
        expect(page.locator("#jobs")).to_contain_text("pair2@1 succeeded", timeout=120_000)
        expect(page.locator("#admin-message")).to_be_empty()
        assert len(restarted.admin.get("/admin/jobs").json()["jobs"]) == 1
