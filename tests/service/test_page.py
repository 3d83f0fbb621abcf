"""The page in a real Chromium."""

import io
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests import scans
from tests.samples import code, digit, digit_png, folders, zipped
from tests.servers import TOKEN

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, server):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "console",
        lambda message: "Content Security" in message.text and faults.append(message.text),
    )
    page.on(
        "request",
        lambda request: (
            request.url.startswith((server.url, "data:", "blob:")) or faults.append(request.url)
        ),
    )
    assert "script-src 'self';" in page.goto(server.url).headers["content-security-policy"]
    expect(page.locator("#labels")).to_contain_text("۵")
    yield page
    page.close()
    assert not faults


def upload(page, data, name="scan.png", selector="#file"):
    page.set_input_files(
        selector, {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    )


def unlock(page, part=None):
    page.click("#admin > summary")
    page.fill("#token", TOKEN)
    page.keyboard.press("Enter")
    if part:
        page.click(f"#{part} > summary")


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
    versions.get_by_role("button", name="Roll back to 1").click()
    expect(versions).to_contain_text("1 is active")
    assert not page.locator("#jobs img").count()
    with page.expect_download() as download:
        page.get_by_label("Download arabic-words@2").click()
    assert download.value.suggested_filename == "arabic-words-2.safetensors"
    page.on("dialog", lambda dialog: dialog.accept())
    expect(page.get_by_label("Delete arabic-words@1")).to_have_count(0)
    page.get_by_label("Delete arabic-words@2").click()
    expect(versions).not_to_contain_text("Activate 2")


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


def test_draw_a_template_and_try_a_filled_copy(page):
    page.set_viewport_size({"width": 1200, "height": 1400})
    unlock(page, "templates")
    page.set_input_files("#blank-file", EXAMPLES / "form/blank.png")
    page.locator("#blank").scroll_into_view_if_needed()
    for name, corners in (("customer", (260, 300, 708, 368)), (MARKUP, (560, 680, 592, 712))):
        frame = page.locator("#blank").bounding_box()
        left, top, right, bottom = (own * frame["width"] / 840 for own in corners)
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
        for own in keys:
            page.keyboard.press(own)
    expect(page.locator("#queue")).to_contain_text("0 waiting, 2 keyed, 1 unreadable")
    items = server.admin.get("/admin/review").json()["items"]
    assert [item["text"] for item in items] == ["123", "456", None]
    page.select_option("#desk-model", "persian-digits")
    page.click("#calibrate-keyed")
    expect(page.locator("#admin-message")).to_contain_text("has 2 usable images")
