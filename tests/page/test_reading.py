"""Reading on the page."""

import codecs
import io
import json
import os
import re
import subprocess
from itertools import product

import pytest
from PIL import Image
from playwright.sync_api import expect

from inkmoment import Workspace
from tests import scans
from tests.page.gestures import (
    EXAMPLES,
    MARKUP,
    PHONE,
    delaying,
    downloaded,
    downloaded_rows,
    failing,
    unlock,
    upload,
    upload_all,
)
from tests.review.requests import ORDER, key, rows_of
from tests.samples import code, digit, digit_png


def test_draw_a_digit_and_see_how_it_was_read(page):
    pad = page.locator("#pad").bounding_box()
    page.mouse.move(pad["x"] + 200, pad["y"] + 60)
    page.mouse.down()
    for x, y in ((255, 160), (275, 260), (295, 160), (350, 60)):
        page.mouse.move(pad["x"] + x, pad["y"] + y, steps=4)
    page.mouse.up()
    expect(page.locator("#reading")).to_have_text("۷")
    expect(page.locator("#alternatives li")).to_have_count(3)
    expect(page.locator("#families canvas")).to_have_count(3)
    before = page.locator("#families img").first.get_attribute("src")
    page.locator("#order").press("End")
    expect(page.locator("#families img").first).not_to_have_attribute("src", before)


def test_the_curl_command_works_whatever_the_file_is_called(page, tmp_path):
    name = f"it's {MARKUP} $(id).png"
    (tmp_path / name).write_bytes(digit_png(9))
    upload(page, digit_png(9), name)
    expect(page.locator("#reading")).to_have_text("۹")
    command = page.locator("#curl").inner_text()
    assert (
        '"ascii":"9"'
        in subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            env=os.environ | {"no_proxy": "*"},
        ).stdout
    )


def test_a_code_has_a_box_for_each_digit_and_a_reject_is_explained(page):
    page.select_option("#mode", "field")
    upload(page, scans.save(code("40271", boxes=True)))
    expect(page.locator("#boxes button")).to_have_text(list("۴۰۲۷۱"))
    upload(page, scans.save(code("40 71", boxes=True)))
    expect(page.locator("#explanation")).to_contain_text("place 3 is empty")


@pytest.mark.parametrize("event", ["paste", "drop"])
def test_paste_and_drop(page, event):
    script = """([type, bytes]) => {
        const data = new DataTransfer();
        data.items.add(new File([new Uint8Array(bytes)], "a.png"));
        const Kind = type === "paste" ? ClipboardEvent : DragEvent;
        document.dispatchEvent(new Kind(type, {clipboardData: data, dataTransfer: data}));
    }"""
    page.evaluate(script, [event, list(digit_png(4))])
    expect(page.locator("#reading")).to_have_text("۴")


def test_on_a_phone_in_the_dark_by_keyboard(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    for _ in range(5):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#reading")).to_have_text("۳")
    expect(page.locator("#anatomy")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    expect(page.locator("body")).to_have_css("background-color", "rgb(18, 21, 28)")


def test_the_reference_lists_the_routes(page):
    page.get_by_text("API reference").click()
    expect(page.locator("#reference")).to_contain_text("/admin/directories/{name}")
    expect(page.locator("details[open]")).to_contain_text("max_error")
    operation = page.locator("details[open]")
    operation.locator("[type=file]").set_input_files(EXAMPLES / "digit-7.png")
    operation.get_by_role("button", name="Send").click()
    expect(operation.locator(".outcome")).to_contain_text('"ascii": "7"')


def test_a_number_sent_as_a_character_gets_a_hint(page):
    upload(page, scans.save(code("40271")))
    page.get_by_role("button", name="Read it as a number").click()
    page.select_option("#max-error", "")
    expect(page.locator("#reading")).to_have_text("۴۰۲۷۱")
    page.fill("[name=length]", "7")
    page.keyboard.press("Tab")
    expect(page.locator("#verdict")).to_have_text("Rejected")


def test_the_example_keeps_the_model_and_every_page_can_be_seen(page):
    page.select_option("#model", "latin-digits")
    page.click("#example")
    expect(page.locator("#reading")).to_have_text("3")
    page.select_option("#model", "persian-digits")
    first, second = (Image.fromarray(digit(number)) for number in (3, 7))
    first.save(pdf := io.BytesIO(), "PDF", save_all=True, append_images=[second])
    upload(page, pdf.getvalue())
    page.select_option("#page", index=1)
    expect(page.locator("#reading")).to_have_text("۷")
    expect(page.locator("#boxes div")).to_have_count(1)


def test_an_envelope_and_a_word_from_an_uploaded_list(page):
    page.select_option("#mode", "envelope")
    page.click("#example")
    expect(page.locator("#particulars")).to_contain_text("1193653471")
    unlock(page, "lists")
    page.select_option("#list-kind", "lexicons")
    page.set_input_files("#list-file", EXAMPLES / "towns.csv")
    page.fill("#list-name", "towns")
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("#stored-lists")).to_contain_text("8 words")
    page.select_option("#mode", "text")
    page.fill("[name=lexicon]", "towns")
    page.click("#example")
    expect(page.locator("#reading")).to_have_text("شیراز")
    page.set_input_files("#file", EXAMPLES / "words/bandar.png")
    expect(page.locator("#reading")).to_have_text("بندرعباس")


def test_every_example_is_read_rightly_by_every_model_in_every_mode(page, server):
    ask = "([model, mode]) => import('./static/example.js').then((m) => m.exampleFor(model, mode))"
    modes = {"characters": ["glyph", "field", "envelope"], "text": ["text"]}
    wanted, seen = {}, {}
    for model in server.client.get("/models").json()["models"]:
        is_of_digits = all(map(str.isdecimal, model["labels"]))
        count = 3 if is_of_digits else 1 if max(map(len, model["labels"])) > 3 else 2
        for mode in modes[model["kind"]][:count]:
            page.select_option("#model", model["name"])
            page.select_option("#mode", mode)
            page.click("#example")
            expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")
            wanted[model["name"], mode] = page.evaluate(ask, [model, mode])["shows"]
            seen[page.input_value("#model"), mode] = page.inner_text("#reading")
            page.click("#clear")
    assert seen == wanted


def test_many_files_make_a_table_of_every_page_that_is_saved_as_csv(page):
    first, second = (Image.fromarray(code(text, boxes=True)) for text in ("07857", "58 79"))
    first.save(tiff := io.BytesIO(), "TIFF", save_all=True, append_images=[second])
    page.select_option("#mode", "field")
    page.select_option("#max-error", "")
    files = {
        "=cmd.tif": tiff.getvalue(),
        "notes.txt": b"no image",
        'نامه, "۲".png': scans.save(code("7859")),
    }
    upload_all(page, files)
    summary = "4 pages in 3 files: 2 read, 1 rejected, 1 failed."
    expect(page.locator("#batch-summary")).to_have_text(summary)
    expect(page.locator("#reading")).to_have_text("۰۷۸۵۷")
    page.locator("#batch tbody tr").nth(1).click()
    expect(page.locator("#explanation")).to_contain_text("place 3 is empty")
    expect(page.locator("#places svg")).to_be_visible()
    assert downloaded(page, "#save-csv").startswith(codecs.BOM_UTF8)
    rows = downloaded_rows(page, "#save-csv")
    assert [(row["source"], row["page"], row["status"], row["value"]) for row in rows] == [
        ("'=cmd.tif", "1", "read", "\u200e07857"),
        ("'=cmd.tif", "2", "rejected", ""),
        ("notes.txt", "1", "error", ""),
        ('نامه, "۲".png', "1", "read", "7859"),
    ]


def test_files_that_the_network_lost_are_listed_and_sent_again(page):
    with failing(page, "**/recognize?*"):
        upload_all(page, {f"{number}.png": digit_png(number) for number in (7, 8)})
        expect(page.locator("#batch-summary")).to_contain_text("2 failed")
        expect(page.locator("#explanation")).to_have_text("The service cannot be reached.")
    page.click("#retry")
    expect(page.locator("#batch-summary")).to_contain_text("2 read")


def test_a_saved_table_of_forms_takes_what_is_keyed(page, server, tmp_path, monkeypatch):
    server.put_example_template()
    unlock(page)
    page.select_option("#mode", "form")
    page.select_option("#max-error", "0.001")
    page.select_option("[name=review]", "rejected")
    page.click("#more summary")
    page.fill("[name=ref]", "tray 7")
    page.set_input_files("#file", EXAMPLES / "form/filled.jpg")
    expect(page.locator("#explanation")).to_contain_text("It is kept for keying.")
    (table := tmp_path / "readings.csv").write_bytes(downloaded(page, "#save-csv"))
    page.select_option("#max-error", "0.01")
    expect(page.locator("#explanation")).to_contain_text("a second time")
    (item,) = server.admin.get("/admin/review").json()["items"]
    assert (item["source"], item["ref"]) == ("filled.jpg", "tray 7")
    key(server, item["id"], fields=ORDER)
    monkeypatch.setenv("INKMOMENT_DATA_DIR", str(server.data_dir))
    Workspace().merge_keyed(table)
    (row,) = rows_of(table.read_bytes())
    assert (row["status"], row["postal code"], row["ref"]) == ("keyed", "7134685629", "tray 7")


def test_a_forms_readings_carry_their_names_and_follow_its_tilt(page, server):
    server.put_example_template()
    page.reload()
    expect(page.locator("[name=template]")).to_have_value("order")
    page.select_option("#mode", "form")
    page.set_input_files("#file", EXAMPLES / "form/filled.jpg")
    expect(page.locator("#boxes small")).to_have_text(list(ORDER))
    for box in page.locator("#boxes > div").all():
        assert 10 < float(re.search(r"rotate\((.*?)deg", box.get_attribute("style"))[1]) < 13


def test_a_reject_has_its_guess_in_both_scripts_and_its_place_upright(page):
    page.select_option("#mode", "envelope")
    page.select_option("#max-error", "0.001")
    page.set_input_files("#file", EXAMPLES / "envelopes/upside-down.jpg")
    expect(page.locator("#guess")).to_have_text("Best guess: ۸۱۶۴۷۵۳۸۳۹ (8164753839)")
    expect(page.locator("#explanation")).to_contain_text("loosen “Allowed errors”")
    turn = page.locator("#places g").get_attribute("transform")
    assert abs(float(re.match(r"rotate\((.*?)\)", turn)[1]) % 360 - 180) < 3
    assert float(page.locator("#places svg").get_attribute("viewBox").split()[2]) < 1540 / 2


@pytest.mark.parametrize(
    ("rejection", "words"),
    [
        ({"threshold": 0.98819}, "only 98.8% sure, and “Allowed errors” needs 98.9%"),
        ({"threshold": 0.9, "cluttered": {"threshold": 0.9997}}, "98.81% sure, .* needs 99.97%"),
    ],
)
def test_a_near_miss_never_shows_the_two_figures_as_one(page, server, rejection, words):
    reply = server.read(digit_png(3), min_confidence=1).json() | {"rejection": rejection}
    reply["results"][0]["confidence"] = 0.98811
    page.route("**/recognize?*", lambda route: route.fulfill(body=json.dumps(reply)))
    upload(page, digit_png(3))
    expect(page.locator("#explanation")).to_contain_text(re.compile(words))


def test_no_old_answer_stands_beside_a_new_picture_or_limit(page):
    upload(page, digit_png(7))
    for answer, change in (
        ("۷", lambda: page.select_option("#max-error", "")),
        ("۷", lambda: upload(page, digit_png(8))),
        ("۸", lambda: page.select_option("#mode", "field")),
        ("۸", lambda: page.fill("[name=length]", "۱")),
    ):
        expect(page.locator("#reading")).to_have_text(answer)
        with delaying(page, "**/recognize**"):
            change()
            expect(page.locator("#verdict")).to_have_text("Reading…")
            assert not page.inner_text("#reading")
            assert not page.locator("#alternatives li, #boxes *").count()
    expect(page.locator("#curl")).to_contain_text("length=1")


def test_a_click_does_not_wipe_a_scan(page):
    upload(page, digit_png(7))
    expect(page.locator("#boxes div")).to_have_count(1)
    picture = page.evaluate("pad.toDataURL()")
    page.click("#pad")
    assert (page.evaluate("pad.toDataURL()"), page.inner_text("#reading")) == (picture, "۷")


def test_an_amount_is_shown_with_its_mark(page):
    page.select_option("#mode", "field")
    page.select_option("#max-error", "")
    upload(page, scans.save(code("412/7379")))
    expect(page.locator("#reading")).to_have_text("۴۱۲/۷۳۷۹")
    expect(page.locator("#explanation")).to_contain_text("412/7379")
    page.select_option("[name=kind]", "amount")
    expect(page.locator("#explanation")).to_contain_text("“Decimals” says how many")
    page.fill("[name=decimals]", "۴")
    expect(page.locator("#reading")).to_have_text("۴۱۲٫۷۳۷۹")
    expect(page.locator("#explanation")).to_contain_text("That is 412.7379.")


def test_a_date_a_pattern_and_a_check_digit_can_be_asked_for(page):
    page.select_option("#mode", "field")
    page.select_option("#max-error", "")
    expect(page.locator("[name=calendar]")).to_be_hidden()
    page.select_option("[name=kind]", "date")
    page.select_option("[name=calendar]", "gregorian")
    page.select_option("[name=order]", "dmy")
    upload(page, scans.save(code("17081975", boxes=True)))
    expect(page.locator("#explanation")).to_contain_text("That is 1975-08-17.")
    page.select_option("[name=kind]", "")
    page.fill("[name=pattern]", "۱۷######")
    expect(page.locator("#reading")).to_have_text("۱۷۰۸۱۹۷۵")
    page.select_option("[name=check]", "ir-id")
    expect(page.locator("#explanation")).to_contain_text("“Check digit” ir-id has 10 digits")


def test_options_stay_with_their_mode_and_messages_name_their_controls(page):
    page.select_option("#mode", "envelope")
    expect(page.locator("[name=format]")).to_have_value("ir")
    page.select_option("#mode", "field")
    expect(page.locator("[name=format]")).to_have_value("")
    page.select_option("[name=format]", "in")
    page.fill("[name=length]", "۵")
    upload(page, digit_png(7))
    expect(page.locator("#explanation")).to_contain_text(
        "“Length” 5 has 5 digits, but “Postal format” in has 6 digits."
    )
    page.select_option("#mode", "envelope")
    expect(page.locator("[name=length]")).to_have_value("")
    page.select_option("[name=format]", "")
    expect(page.locator("#explanation")).to_contain_text(
        "one of “Length”, “Postal format”, “Pattern” and “Directory”"
    )


@pytest.mark.parametrize(("name", "ending"), [("upside-down", "۳۸۳۹"), ("letter", "۴۰۱۸")])
def test_an_envelope_sent_as_a_character_gets_a_hint(page, name, ending):
    page.set_input_files("#file", EXAMPLES / f"envelopes/{name}.jpg")
    expect(page.locator("#as-envelope")).to_be_visible()
    expect(page.locator("#verdict")).not_to_have_text("Blank")
    page.click("#as-envelope")
    page.select_option("#max-error", "")
    expect(page.locator("#boxes .addressee")).to_contain_text(ending)
    expect(page.locator("#boxes .addressee")).to_have_css("border-top-style", "solid")
    for other in page.locator("#boxes .other").all():
        expect(other).to_have_css("border-top-style", "dashed")


def test_on_a_phone_the_answer_is_in_view(page):
    page.set_viewport_size(PHONE)
    page.select_option("#mode", "envelope")
    page.click("#example")
    expect(page.locator("#verdict")).to_contain_text("Read,")
    expect(page.locator("#reading")).to_be_in_viewport(ratio=1)
    upload_all(page, {f"{MARKUP}{number}.png": digit_png(number) for number in (7, 8)})
    expect(page.locator("#batch-summary")).to_contain_text("2 pages")
    expect(page.locator("#verdict")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_word_list_may_be_one_to_a_line(page):
    page.select_option("#mode", "text")
    many = map("".join, product("سمکلت", repeat=4))  # They would not fit a proxy's longest URL.
    page.fill("[name=words]", "شیراز\r\n\nبندر عباس\nکرمان، تبریز\n" + "\n".join(many))
    with page.expect_request("**/recognize/text?*") as sent:
        page.set_input_files("#file", EXAMPLES / "words/bandar.png")
    assert "words" not in sent.value.url
    expect(page.locator("#reading")).to_have_text("بندر عباس")


def test_the_reference_says_when_it_cuts_a_reply(page):
    page.get_by_text("API reference").click()
    operation = page.locator("details", has=page.get_by_text("/features", exact=True))
    operation.locator("summary").click()
    operation.locator("[type=file]").set_input_files(EXAMPLES / "digit-7.png")
    operation.get_by_label("order", exact=True).fill("۸۰")
    operation.get_by_role("button", name="Send").click()
    expect(operation.locator(".outcome")).to_contain_text("The reply is cut")
    whole = json.loads(downloaded(page, ".outcome button"))
    assert whole["names"][-1].startswith("zernike_80_80")
