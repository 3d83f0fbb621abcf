"""Read pages until a deadline, and reject the rest as `too_late`."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from inkmoment.errors import InkmomentError
from inkmoment.imaging.page import Page
from inkmoment.reading.batch import Item
from inkmoment.reading.results import Cause, Result

AnyResult = TypeVar("AnyResult", bound=Result)

TOO_LATE = Cause("too_late", "The page was not read before the deadline.")

_LARGEST_BATCH = 256
_BATCH_SHARE = 0.05  # A batch may grow while it takes less than this share of the time left.


class _SkippedError(InkmomentError):
    """Stands in for a page, so that its reader makes an empty result of the right type."""

    code = TOO_LATE.code


def read_until(
    deadline: float, read: Callable[[list[Item]], list[AnyResult]], items: Iterable[Item]
) -> list[AnyResult]:
    """Give a result for every item. `deadline` is a time on the clock of `time.monotonic`.

    Batches read faster than single pages, but a batch that ends late is late as a whole. So they
    start at one page, and stay short compared with the time that is left.
    """
    results, remaining, size = read([]), iter(items), 1  # A bad option is refused first.
    while (started := time.monotonic()) < deadline and (batch := list(islice(remaining, size))):
        batch_results, ended = read(batch), time.monotonic()
        results += batch_results if ended <= deadline else map(_as_too_late, batch_results)
        is_quick = ended - started < _BATCH_SHARE * (deadline - ended)
        size = min(2 * size, _LARGEST_BATCH) if is_quick else max(1, size // 2)
    return results + [_as_too_late(result) for result in read(list(map(_skipped, remaining)))]


def _skipped(item: Item) -> Item:
    page = _SkippedError() if isinstance(item.page, Page) else item.page
    return replace(item, page=page, before_reading=None, file=None)


def _as_too_late(result: AnyResult) -> AnyResult:
    """Drop the answer, but keep what helps a keyer. A damaged file stays an error."""
    if result.error and result.error.code != TOO_LATE.code:
        return result
    return type(result)(
        result.source,
        result.page,
        "rejected",
        reason=TOO_LATE,
        box=result.box,
        angle=result.angle,
        alternatives=result.alternatives,
    )
