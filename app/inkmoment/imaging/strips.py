"""Samples that are fetched a few rows at a time, so that a large page is never copied whole."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import NDArray

# Small enough to stay in the processor's cache, and large enough to hide the cost of a call.
STRIP_PIXELS = 2**17


@dataclass(frozen=True, slots=True)
class LazySamples:
    """Stands for an array of `shape`, (height, width), of which only runs of rows are taken.

    `rows(top, bottom)` is called down the page without gaps, and may then begin again at the top.
    """

    shape: tuple[int, int]
    rows: Callable[[int, int], NDArray[Any]]

    def __getitem__(self, span: slice) -> NDArray[Any]:
        return self.rows(span.start, span.stop)


# Grey, grey + alpha, RGB or RGBA, of any numeric type. Alpha is not premultiplied.
Samples: TypeAlias = NDArray[Any] | LazySamples


def strip_height(width: int) -> int:
    """Even, so that each strip can be halved by itself."""
    return 2 * max(1, STRIP_PIXELS // (2 * width))


def spans(height: int, width: int) -> Iterator[slice]:
    step = strip_height(width)
    return (slice(top, min(top + step, height)) for top in range(0, height, step))
