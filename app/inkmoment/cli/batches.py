"""Read any number of images, on all cores where that pays, in flat memory."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from inkmoment.cli.inputs import Inputs
from inkmoment.cli.output import progress_bar
from inkmoment.cli.readers import Choice, load_reader
from inkmoment.errors import InkmomentError
from inkmoment.imaging.page import Limits
from inkmoment.reading.batch import Named, open_items
from inkmoment.reading.replies import Kept, raise_if_all_failed
from inkmoment.reading.results import Result
from inkmoment.settings import Settings, load_settings

if TYPE_CHECKING:
    from inkmoment.review.keeping import ReviewOptions
    from inkmoment.review.queue import ReviewQueue

# Files in a task of about a tenth of a second, or more.
_BLOCKS = {"glyph": 512, "field": 32, "text": 32, "envelope": 4, "template": 2}
_BLOCK_BYTES = 16 * 2**20
_WORTH_SPREADING = 12  # tasks; fewer are done before other processes have started


class Task(NamedTuple):
    """What to do with every image, in a form that can be sent to another process."""

    choice: Choice
    options: Any
    review: "ReviewOptions | None"
    settings: Settings


class _ReadBlock(NamedTuple):
    files: int
    results: list[Result]
    kept: Kept


@dataclass
class Tally:
    statuses: Counter[str] = field(default_factory=Counter)
    first_failure: Result | None = None

    def counting(self, results: Iterable[Result]) -> Iterator[Result]:
        for result in results:
            self.statuses[result.status] += 1
            self.first_failure = self.first_failure or (result if result.error else None)
            yield result

    def raise_if_any_failed(self) -> None:
        if self.first_failure and self.first_failure.error:
            raise InkmomentError(
                f"{self.statuses['error']} of {self.statuses.total()} could not be read. The first"
                f" is {self.first_failure.source}: {self.first_failure.error.detail}"
            )


def read_all(task: Task, inputs: Inputs, processes: int | None, kept: Kept) -> Iterator[Result]:
    """Give the results in order, and add to `kept` what went into the review queue.

    If every file is bad, this call raises the first one's error.
    """
    results, failures = _results(task, inputs, processes, kept), []
    for result in results:
        failures.append(result)
        if not result.error or len(failures) > _BLOCKS["glyph"]:
            return chain(failures, results)
    raise_if_all_failed(failures)
    return iter(())


def _results(task: Task, inputs: Inputs, processes: int | None, kept: Kept) -> Iterator[Result]:
    size, started = _BLOCKS[task.choice.flag], time.monotonic()
    calls = ((task, block, started) for block in _blocks(inputs, size))
    is_small = processes == 1 or (processes is None and inputs.count < _WORTH_SPREADING * size)
    blocks = (_read(*call) for call in calls) if is_small else _spread(calls, processes or -1)
    with progress_bar() as progress:
        done = 0
        for block in blocks:
            progress("reading", (done := done + block.files) / inputs.count)
            kept.kept += block.kept.kept
            kept.dropped += block.kept.dropped
            kept.warning = kept.warning or block.kept.warning
            yield from block.results


def _spread(calls: Iterable[tuple[Any, ...]], processes: int) -> Iterator[_ReadBlock]:
    from inkmoment.parallel import spread, workers

    with workers(None, processes):
        yield from spread(_read, calls)


def _blocks(inputs: Iterable[Named], size: int) -> Iterator[list[Named]]:
    block, held = [], 0
    for source, image in inputs:
        block.append((source, image))
        held += len(image) if isinstance(image, bytes) else 0
        if len(block) == size or held > _BLOCK_BYTES:
            yield block
            block, held = [], 0
    yield block


def _read(task: Task, block: list[Named], started: float) -> _ReadBlock:
    reader, limits = load_reader(task.choice), Limits.of(task.settings)
    if not task.review:
        results = reader.read_items(open_items(block, limits), task.options, started)
        return _ReadBlock(len(block), results, Kept())
    from inkmoment.review.keeping import items_to_keep, keep  # Plain reading starts sooner without.

    items = items_to_keep(block, limits)
    results = reader.read_items(items, task.options, started)
    pages = zip(items, results, strict=True)
    return _ReadBlock(len(block), results, keep(_queue(), reader, task.options, task.review, pages))


@cache
def _queue() -> "ReviewQueue":
    from inkmoment.review.queue import ReviewQueue

    return ReviewQueue(load_settings())
