"""What the review queue's requests cost when it is full, against when it is nearly empty."""

import tempfile
from pathlib import Path

from benchmarks.measure import fastest, show
from inkmoment.review.items import ReviewItem, new_id
from inkmoment.settings import Settings
from tests.samples import digit_png
from tests.servers import Server

_PAGE = 100  # items in the nearly empty queue, so that both list a whole page
_ROUNDS = 40
_REJECT = {"min_confidence": 1, "review": "rejected"}


def _fill(server: Server, count: int) -> None:
    """Copy one item's files, which is quicker than reading so many pages. Half are keyed."""
    server.read(image := digit_png(3), **_REJECT)
    folder = server.data_dir / "review/items"
    item = ReviewItem.model_validate_json(next(folder.glob("*.json")).read_bytes())
    for number in range(count):
        state = {"state": "keyed", "text": "3"} if number < count // 2 else {}
        copy = item.model_copy(update={"id": new_id()} | state)
        (folder / f"{copy.id}.{len(image)}.image").write_bytes(image)
        (folder / f"{copy.id}.json").write_text(copy.model_dump_json(), "utf-8")


def run() -> None:
    image, most = digit_png(3), Settings.model_fields["max_review_items"].default - 100
    requests = {
        "keeping a reject": lambda server: server.read(image, **_REJECT),
        "taking the next item": lambda server: server.admin.post("/admin/review/next"),
        "a page of the list": lambda server: server.admin.get("/admin/review"),
        "a page of the feed": lambda server: server.admin.get("/admin/review/keyed?limit=50"),
        "/metrics": lambda server: server.client.get("/metrics"),
    }
    with (
        tempfile.TemporaryDirectory() as one,
        tempfile.TemporaryDirectory() as other,
        Server(Path(one)) as empty,
        Server(Path(other)) as full,
    ):
        _fill(empty, _PAGE)
        _fill(full, most)
        for name, request in requests.items():
            runs = (lambda s=server, r=request: r(s).raise_for_status() for server in (empty, full))
            few, many = fastest(*runs, rounds=_ROUNDS)
            detail = f"{1000 * many:.1f} ms, against {1000 * few:.1f} among {_PAGE}"
            show(f"{name}, among {most:,} items", f"{many / few:.2f}x", detail)
