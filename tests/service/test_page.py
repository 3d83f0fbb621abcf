"""The page in a real Chromium."""

import os
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import scans
from tests.samples import code, digit_png, folders, zipped
from tests.servers import TOKEN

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
    page.click("#admin > summary")
    page.fill("#token", TOKEN)
    page.keyboard.press("Enter")
    upload(page, zipped(folders(["یک", MARKUP])), "set.zip", "[name=dataset]")
    page.fill("[name=name]", "arabic-words")
    page.get_by_role("button", name="Train", exact=True).click()
    expect(page.locator("#jobs progress")).to_be_visible()
    page.get_by_text("Report:").click(timeout=120_000)
    expect(page.locator("#jobs")).to_contain_text(MARKUP)
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    versions = page.locator(".versions", has_text="arabic-words")
    versions.get_by_role("button", name="Roll back to 1").click()
    expect(versions).to_contain_text("1 is active")
    assert not page.locator("#jobs img").count()


def test_the_reference_lists_the_routes(page):
    page.get_by_text("API reference").click()
    expect(page.locator("#reference")).to_contain_text("/admin/directories/{name}")
    expect(page.locator("details[open]")).to_contain_text("max_error")
