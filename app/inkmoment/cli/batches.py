"""Read any number of images, on all cores where that pays, in flat memory."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from inkmoment.cli.inputs import Inputs
from inkmoment.cli.output import progress_bar
from inkmoment.cli.readers import Choice, load_reader
from inkmoment.errors import InkmomentError
from inkmoment.imaging.page import Limits
from inkmoment.reading.batch import Named, open_items
from inkmoment.reading.replies import raise_if_all_failed
from inkmoment.reading.results import Result

# Files in a task of about a tenth of a second, or more.
_BLOCKS = {"glyph": 512, "field": 32, "text": 32, "envelope": 4, "template": 2}
_BLOCK_BYTES = 16 * 2**20
_WORTH_SPREADING = 12  # tasks; fewer are done before other processes have started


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


def read_all(
    choice: Choice, options: Any, inputs: Inputs, limits: Limits, processes: int | None
) -> Iterator[Result]:
    """In order. If every file is bad, this call raises the first one's error."""
    results, failures = _results(choice, options, inputs, limits, processes), []
    for result in results:
        failures.append(result)
        if not result.error or len(failures) > _BLOCKS["glyph"]:
            return chain(failures, results)
    raise_if_all_failed(failures)
    return iter(())


def _results(
    choice: Choice, options: Any, inputs: Inputs, limits: Limits, processes: int | None
) -> Iterator[Result]:
    size, started = _BLOCKS[choice.flag], time.monotonic()
    tasks = ((choice, options, block, limits, started) for block in _blocks(inputs, size))
    is_small = processes == 1 or (processes is None and inputs.count < _WORTH_SPREADING * size)
    blocks = (_read(*task) for task in tasks) if is_small else _spread(tasks, processes or -1)
    with progress_bar() as progress:
        done = 0
        for count, results in blocks:
            progress("reading", (done := done + count) / inputs.count)
            yield from results


def _spread(tasks: Iterable[tuple[Any, ...]], processes: int) -> Iterator[tuple[int, list[Result]]]:
    from inkmoment.parallel import spread, workers

    with workers(None, processes):
        yield from spread(_read, tasks)


def _blocks(inputs: Iterable[Named], size: int) -> Iterator[list[Named]]:
    block, held = [], 0
    for source, image in inputs:
        block.append((source, image))
        held += len(image) if isinstance(image, bytes) else 0
        if len(block) == size or held > _BLOCK_BYTES:
            yield block
            block, held = [], 0
    yield block


def _read(
    choice: Choice, options: Any, block: list[Named], limits: Limits, started: float
) -> tuple[int, list[Result]]:
    return len(block), load_reader(choice).read_items(open_items(block, limits), options, started)
