"""The one way from images to results, which every kind of reader takes."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, ClassVar, Generic, TypeVar

from inkmoment.arrays import Box, Pixels
from inkmoment.errors import OptionError
from inkmoment.imaging.page import Limits, Page
from inkmoment.ink.view import Viewer
from inkmoment.reading.batch import Item, named, open_items
from inkmoment.reading.deadline import read_until
from inkmoment.reading.options import DecisionOptions
from inkmoment.reading.results import Kind, Rejection, Result
from inkmoment.settings import load_settings

ItsOptions = TypeVar("ItsOptions", bound=DecisionOptions)
ItsResult = TypeVar("ItsResult", bound=Result)


class Reader(ABC, Generic[ItsOptions, ItsResult]):
    """`name` and `version` are those of its model, or of its models with commas between."""

    kind: ClassVar[Kind]
    options_type: type[ItsOptions]
    name: str
    version: str

    @abstractmethod
    def rejection(self, options: ItsOptions) -> Rejection | None:
        """The threshold that these options come to."""

    @abstractmethod
    def _read_pages(self, items: Iterable[Item], options: ItsOptions) -> list[ItsResult]:
        """A bad option is refused before any work. The items go through `examine`."""

    def read_items(
        self, items: Iterable[Item], options: ItsOptions, arrived: float | None = None
    ) -> list[ItsResult]:
        """Give a result for each item. A deadline counts from `arrived`, which is a time on the
        clock of `time.monotonic`, and by default from now."""
        read = partial(self._read_region, options.for_any_piece())
        if options.deadline_ms is None:
            results = read(items)
        else:
            start = time.monotonic() if arrived is None else arrived
            results = read_until(start + options.deadline_ms / 1000, read, items)
        if options.ref is not None:
            for result in results:
                result.ref = options.ref
        return results

    def _read_region(self, options: ItsOptions, items: Iterable[Item]) -> list[ItsResult]:
        if (region := options.region) is None:
            return self._read_pages(items, options)
        results = self._read_pages((cropped(item, region) for item in items), options)
        for result in results:
            result.place(partial(_shifted, region))
        return results

    def _recognize(self, images: Any, **values: Any) -> list[ItsResult]:
        options = self.options_type.parse(values)
        own = tuple((n, os.environ[n]) for n in os.environ if n.upper().startswith("INKMOMENT_"))
        return self.read_items(open_items(named(images), _limits(own)), options)


@lru_cache(8)
def _limits(_variables: tuple[tuple[str, str], ...]) -> Limits:
    """Loading the settings costs more than reading a field, so it waits for a change in them."""
    return Limits.of(load_settings())


def cropped(item: Item, region: Box) -> Item:
    """As much of the region as lies on its page."""
    if not isinstance(page := item.page, Page):
        return item
    x, y, width, height = region
    window = x, y, min(width, page.width - x), min(height, page.height - y)
    if min(window[2:]) <= 0:
        detail = f"Option 'region' lies outside the page, which is {page.width} x {page.height}."
        return replace(item, page=OptionError(detail))

    def read(side: int) -> Pixels:
        return Viewer(page).view(window, max(page.width, page.height), side).pixels

    return replace(item, page=Page(*window[2:], read, page.footprint))


def _shifted(region: Box, box: Box) -> Box:
    return region[0] + box[0], region[1] + box[1], box[2], box[3]
