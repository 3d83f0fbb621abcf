"""The queue on disk: stored formats, kills between two writes, and the cost of a full queue."""

import io
import os
import random
import shutil
import zipfile
from pathlib import Path

import pytest

from inkmoment import FieldReader, Workspace
from inkmoment.errors import StorageError
from inkmoment.imaging.page import Limits
from inkmoment.review.export import dataset_zip
from inkmoment.review.items import Keying, ReviewItem
from inkmoment.review.journal import Journal
from inkmoment.review.queue import ReviewQueue
from inkmoment.settings import Settings
from tests.review.requests import EXAMPLES, ORDER, rows_of

STORED = Path(__file__).parents[1] / "stored"
CURSOR_OF_REVIEW_2 = "1798148131805189"  # what the feed gave when that folder was written


def open_queue():
    return ReviewQueue(Settings(max_review_days=36500))


def added(queue):
    item = ReviewItem(
        kind="glyph",
        model="persian-digits",
        version="1",
        options={},
        result={"status": "rejected"},
        width=1,
        height=1,
        media_type="image/png",
        audited=False,
    )
    queue.add(item, b"image")
    return item.id


@pytest.mark.parametrize("folder", ["review-1", "review-2"])
def test_stored_forms_open_whole_and_are_cut_without_their_template(data_dir, folder):
    shutil.copytree(STORED / folder / "data", data_dir)
    queue = open_queue()
    (form,) = queue.keyed().items
    assert (form.source, form.fields["amount"]) == ("order.jpg", "1850")
    pieces = dataset_zip(queue, Limits.of(Settings()), "persian-digits", cut=True)
    archive = zipfile.ZipFile(io.BytesIO(b"".join(pieces)))
    rows = rows_of(archive.read("labels.csv"))
    results = FieldReader.load().recognize([archive.read(row["file"]) for row in rows])
    assert [row["label"] for row in rows] == ["4721903", "7134685629", "1850"]
    assert [result.ascii for result in results] == [row["label"] for row in rows]
    Workspace().put_template("order", EXAMPLES / "form/blank.png", EXAMPLES / "form/fields.json")
    assert queue.key(queue.lease().id, Keying(fields=ORDER)).state == "keyed"


def test_a_stored_journal_keeps_its_cursor_when_the_folder_is_copied(data_dir):
    shutil.copytree(STORED / "review-2/data", data_dir, copy_function=shutil.copy)
    queue = open_queue()
    queue.sweep()
    (form,) = (found := queue.keyed()).items
    assert (form.ref, form.keyer, form.template.name) == ("batch 7", "desk 1", "order")
    assert found.next == CURSOR_OF_REVIEW_2


@pytest.mark.parametrize("tail", [b"", b'{"put":[{"id', b"\0\0\0\n"])
def test_a_keying_whose_line_in_the_journal_was_lost_still_comes(data_dir, tail):
    follower, writer = open_queue(), open_queue()
    item_id, cursor = added(writer), follower.keyed().next
    journal = data_dir / "review/journal.jsonl"
    before = journal.read_bytes()
    writer.key(item_id, Keying(text="3"))
    journal.write_bytes(before + tail)
    later = (data_dir / "review/items").stat().st_mtime_ns + 10**7  # whatever the clock's grain
    os.utime(data_dir / "review/items", ns=(later, later))
    assert [item.text for item in follower.keyed(cursor).items] == ["3"]
    assert open_queue().counts() == {"waiting": 0, "keyed": 1, "unreadable": 0}


def test_deleting_works_while_the_journal_cannot_be_written(data_dir, monkeypatch):
    def full(*_):
        raise StorageError("No space left on device.")

    queue = open_queue()
    first, second = added(queue), added(queue)
    (data_dir / "review/journal.jsonl").unlink()
    monkeypatch.setattr(Journal, "rewrite", full)
    queue.delete(first)
    assert [item.id for item in queue.page().items] == [second]


def test_queues_that_share_a_folder_agree_after_any_changes(data_dir, monkeypatch):
    monkeypatch.setattr("inkmoment.review.journal._SPARE_CHANGES", 0)
    rng, queues, states = random.Random(0), [open_queue() for _ in range(3)], {}
    cursor, followed = "", {}
    for step in range(200):
        queue, action = rng.choice(queues), rng.choice("aaakkkudls") if states else "a"
        item_id = rng.choice(sorted(states)) if states else None
        if action == "a":
            states[added(queue)] = "waiting", None
        elif action in "ku":
            item = queue.key(item_id, Keying(text=str(step) if action == "k" else None))
            states[item_id] = item.state, item.text
        elif action == "d":
            queue.delete(item_id)
            del states[item_id]
        else:
            queue.lease() if action == "l" else queue.sweep()
        found = rng.choice(queues).keyed(cursor, limit=1)
        assert len(found.items) == (action in "ku")
        cursor, followed = found.next, followed | {i.id: (i.state, i.text) for i in found.items}
        waiting = [key for key, (state, _) in states.items() if state == "waiting"]
        assert rng.choice(queues).counts()["waiting"] == len(waiting)
    assert {item.id: (item.state, item.text) for item in open_queue().items()} == states
    assert all(followed[key] == states[key] for key in set(states) - set(waiting))
    assert len((data_dir / "review/journal.jsonl").read_bytes().splitlines()) < 150


def test_no_request_lists_the_folder_of_items(data_dir, monkeypatch):
    """That would make it slower as the queue fills."""
    one, other = open_queue(), open_queue()
    added(one)
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(Path(path).name) or scandir(path))
    item_id = added(one)
    other.key(other.lease().id, Keying(text="3"))
    assert (one.page().total, len(one.keyed().items), one.image(item_id)) == (2, 1, b"image")
    other.delete(item_id)
    assert "items" not in listed
    one.sweep()
    assert "items" in listed
