"""What a person does on the page, and what a network does to them."""

from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.review.requests import rows_of
from tests.servers import TOKEN

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "<img src=x onerror=alert(1)>"
PHONE = {"width": 360, "height": 740}


def upload_all(page, files, selector="#file"):
    kind = "application/octet-stream"
    chosen = [{"name": name, "mimeType": kind, "buffer": data} for name, data in files.items()]
    page.set_input_files(selector, chosen)


def upload(page, data, name="scan.png", selector="#file"):
    upload_all(page, {name: data}, selector)


def unlock(page, part=None):
    page.click("#admin > summary")
    page.fill("#token", TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator("#admin-tools")).to_be_visible()
    if part:
        page.click(f"#{part} > summary")


def downloaded(page, selector):
    with page.expect_download() as download:
        page.click(selector)
    return download.value.path().read_bytes()


def downloaded_rows(page, selector):
    return rows_of(downloaded(page, selector))


def answering(page, accept):
    """Answer the next question that the page asks. The list that is given then holds it."""
    asked = []

    def answer(dialog):
        asked.append(dialog.message)
        return dialog.accept() if accept else dialog.dismiss()

    page.once("dialog", answer)
    return asked


@contextmanager
def failing(page, pattern, method=None, once_served=False):
    """Drop the matching requests: on their way out, or once the service has acted on them."""

    def drop(route):
        if method not in (None, route.request.method):
            return route.fallback()
        if once_served:
            route.fetch()
        return route.abort()

    page.route(pattern, drop)
    yield
    page.unroute(pattern, drop)


@contextmanager
def delaying(page, pattern):
    """Hold the matching requests back until the block ends."""
    held, is_over = [], False
    page.route(pattern, lambda route: route.continue_() if is_over else held.append(route))
    yield
    is_over = True
    for route in held:
        route.continue_()
