"""Go through the pages of a batch, so that one bad file does not fail the rest."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from PIL import Image

from inkmoment.arrays import Pixels
from inkmoment.errors import InkmomentError, UnreadableFileError
from inkmoment.imaging.decode import ImageInput, open_pages
from inkmoment.imaging.flat_rows import side_of_flat_rows
from inkmoment.imaging.page import Limits, Page
from inkmoment.reading.results import Cause, Outcome
from inkmoment.text import path_text

# An image with the name that its results carry. An error stands for one that did not arrive whole.
Named: TypeAlias = tuple[str | None, ImageInput | InkmomentError]
AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)
Found = TypeVar("Found")

_ONE_IMAGE = str, os.PathLike, bytes, bytearray, Image.Image


@dataclass(slots=True)
class Item:
    """`before_reading` lets whoever made the batch hold it up between pages, or stop it."""

    source: str | None
    number: int
    page: Page | InkmomentError
    before_reading: Callable[[], None] | None = None
    file: bytes | None = None  # as it was sent, if it has no other page


def named(images: Any) -> Iterator[Named]:
    """One image or many, as the library's caller gives them."""
    if hasattr(images, "to_numpy"):  # a DataFrame of pixels, or a Series of images
        images = images.to_numpy()
    if isinstance(images, np.ndarray) and images.dtype.kind in "buif":
        images = _pictures_in(images)
    elif isinstance(images, _ONE_IMAGE) or hasattr(images, "read"):
        images = [images]
    for image in images:
        is_file = hasattr(image, "read")
        path = getattr(image, "name", None) if is_file else image
        source = path_text(path) if isinstance(path, str | os.PathLike) else None
        yield source, (_contents(image) if is_file else image)


def _pictures_in(array: Pixels) -> Iterable[Pixels]:
    if array.ndim == 2 and (side := side_of_flat_rows(array)):
        return array.reshape(-1, side, side)
    is_one = array.ndim < 3 or (array.ndim == 3 and array.shape[2] <= 4)
    return [array] if is_one else array


def _contents(file: Any) -> bytes | InkmomentError:
    if isinstance(file, io.TextIOBase):
        return UnreadableFileError("The file is open as text. Open it with the mode 'rb'.")
    try:
        return bytes(file.read())
    except (OSError, ValueError) as error:
        return UnreadableFileError(f"Cannot read the open file: {error}")


def open_items(images: Iterable[Named], limits: Limits, stretch: bool = True) -> Iterator[Item]:
    for source, image in images:
        try:
            if isinstance(image, InkmomentError):
                raise image
            pages = open_pages(image, limits, stretch)
        except InkmomentError as error:
            yield Item(source, 1, error)
        else:
            file = image if len(pages) == 1 and isinstance(image, bytes) else None
            for number, page in enumerate(pages, 1):
                yield Item(source, number, page, None, file)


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
