"""Go through the pages of a batch, so that one bad file does not fail the rest."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from PIL import Image

from inkmoment.errors import InkmomentError
from inkmoment.imaging.decode import ImageInput, open_pages
from inkmoment.imaging.page import Limits, Page
from inkmoment.reading.results import Cause, Outcome

# An image with the name that its results carry. An error stands for one that did not arrive whole.
Named: TypeAlias = tuple[str | None, ImageInput | InkmomentError]
AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)
Found = TypeVar("Found")


@dataclass(slots=True)
class Item:
    """`before_reading` lets whoever made the batch hold it up between pages, or stop it."""

    source: str | None
    number: int
    page: Page | InkmomentError
    before_reading: Callable[[], None] | None = None


def named(images: Any) -> Iterator[Named]:
    """One image or many, as the library's caller gives them."""
    is_array = isinstance(images, np.ndarray) and images.dtype.kind in "buif"
    is_one_array = is_array and (images.ndim < 3 or (images.ndim == 3 and images.shape[2] <= 4))
    if is_one_array or isinstance(images, str | os.PathLike | bytes | bytearray | Image.Image):
        images = [images]
    for image in images:
        is_path = isinstance(image, str | os.PathLike)
        yield (os.fsencode(image).decode(errors="replace") if is_path else None), image


def open_items(images: Iterable[Named], limits: Limits, stretch: bool = True) -> Iterator[Item]:
    for source, image in images:
        try:
            if isinstance(image, InkmomentError):
                raise image
            pages = open_pages(image, limits, stretch)
        except InkmomentError as error:
            yield Item(source, 1, error)
        else:
            for number, page in enumerate(pages, 1):
                yield Item(source, number, page)


def pages_of(items: Iterable[Item]) -> list[Page]:
    return [item.page for item in items if isinstance(item.page, Page)]


def examine(
    items: Iterable[Item], kind: type[AnyOutcome], look: Callable[[Page], Found | None]
) -> tuple[list[AnyOutcome], list[tuple[AnyOutcome, Found]]]:
    """A blank or failed outcome for every item, and apart those in which `look` found something."""
    outcomes, found = [], []
    for item in items:
        if item.before_reading:
            item.before_reading()
        outcomes.append(outcome := kind(item.source, item.number))
        try:
            if isinstance(item.page, InkmomentError):
                raise item.page
            if (finding := look(item.page)) is not None:
                found.append((outcome, finding))
        except InkmomentError as error:
            outcome.status, outcome.error = "error", Cause(error.code, str(error))
    return outcomes, found
