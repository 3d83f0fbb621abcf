"""The page in a real Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Give a function that opens a server's page. No page may fail, or load from elsewhere."""
    pages, faults = [], []

    def open_page(server):
        pages.append(page := browser.new_page(reduced_motion="reduce"))
        page.set_default_timeout(60_000)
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
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not faults


@pytest.fixture
def page(visit, server):
    return visit(server)
