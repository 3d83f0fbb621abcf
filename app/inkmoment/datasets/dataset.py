"""A labelled data set, with the ink of each image found once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import get_args

from inkmoment.arrays import Pixels
from inkmoment.datasets.archive import open_files
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.files import Files
from inkmoment.datasets.listing import (
    Contents,
    Needs,
    check_labels,
    list_entries,
    listing_of,
)
from inkmoment.errors import DatasetError, InkmomentError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits, Page
from inkmoment.ink.character import Ink, find_ink
from inkmoment.model.recipe import Form
from inkmoment.parallel import Progress, quietly, spread
from inkmoment.settings import Settings
from inkmoment.text import are_text

BLANK = "The image is blank."
_TASK_IMAGES, _TASK_BYTES = 512, 16 * 2**20
_GLANCE = 64  # pixels
_FORMS: dict[str, Form] = {form: form for form in get_args(Form)}


@dataclass(slots=True)
class Sample:
    """One with no `label` shows what is not a character."""

    ink: Pixels
    label: str
    file: str = ""
    writer: str = ""
    form: Form | None = None
    source: str = ""
    weight: float = 1  # how often it comes up in an epoch
    calibrates: bool = True  # False for what must not vouch for a model: drawn, or foreign
    doubt: float | None = None  # as `Ink` has it


@dataclass(slots=True)
class LabelledField:
    """A whole line of digits. One that names no `writer` is its own."""

    image: bytes
    label: str
    file: str
    writer: str
    source: str = ""


@dataclass
class Dataset:
    samples: list[Sample] = field(default_factory=list)
    fields: list[LabelledField] = field(default_factory=list)
    skipped: list[tuple[Entry, str]] = field(default_factory=list)  # with the reason


def load_dataset(
    path: Path,
    settings: Settings,
    progress: Progress = quietly,
    choose: Callable[[list[Entry]], list[Entry]] = list,
    find: Callable[[Page], Ink | None] | None = None,
) -> Dataset:
    """`choose` may check, filter or rewrite the entries before any image is decoded. Unless `find`
    is given, each image shows one character."""
    with open_files(path, settings) as files:
        return decoded(choose(list_entries(files)), files, Limits.of(settings), progress, find)


def decoded(
    entries: list[Entry],
    files: Files,
    limits: Limits,
    progress: Progress = quietly,
    find: Callable[[Page], Ink | None] | None = None,
) -> Dataset:
    dataset = Dataset()
    find = find or partial(find_ink, is_text=are_text(entry.label for entry in entries))
    tasks = spread(partial(_find_inks, find), _tasks(entries, files, limits))
    outcomes = (inks for task in tasks for inks in task)
    for done, (entry, inks) in enumerate(zip(entries, outcomes, strict=True), 1):
        for ink in inks:
            if isinstance(ink, str):
                dataset.skipped.append((entry, ink))
            else:
                form = _FORMS.get(entry.form.lower())
                dataset.samples.append(
                    Sample(ink.pixels, entry.label, entry.file, entry.writer, form, doubt=ink.doubt)
                )
        if done % 256 == 0 or done == len(entries):
            progress("reading images", done / len(entries))
    if not dataset.samples and dataset.skipped:
        raise nothing_usable(dataset.skipped)
    return dataset


def nothing_usable(skipped: list[tuple[Entry, str]]) -> DatasetError:
    entry, reason = skipped[0]
    return DatasetError(
        f"No image in the data set can be used. The first is {entry.file!r}: {reason}"
    )


def checked_contents(path: Path, settings: Settings, needs: Needs) -> Contents:
    """From the labels alone, with no image decoded."""
    with open_files(path, settings) as files:
        listing = listing_of(files)
    check_labels([entry.label for entry in listing.entries if entry.label], needs)
    return listing.contents()


def load_with_fields(
    path: Path, settings: Settings, progress: Progress, is_field: Callable[[str], bool]
) -> Dataset:
    """By its label, each image shows a whole field or one character."""
    limits = Limits.of(settings)
    with open_files(path, settings) as files:
        entries = list_entries(files)
        single = decoded(
            [own for own in entries if not is_field(own.label)], files, limits, progress
        )
        whole = _fields([own for own in entries if is_field(own.label)], files, limits)
    return Dataset(single.samples, whole.fields, single.skipped + whole.skipped)


def load_fields(path: Path, settings: Settings) -> Dataset:
    with open_files(path, settings) as files:
        return _fields(list_entries(files), files, Limits.of(settings))


def _fields(entries: list[Entry], files: Files, limits: Limits) -> Dataset:
    dataset = Dataset()
    for entry in entries:
        if isinstance(content := _one_page(content_of(entry, files, limits), limits), str):
            dataset.skipped.append((entry, content))
        else:
            writer = entry.writer or entry.file
            dataset.fields.append(LabelledField(content, entry.label, entry.file, writer))
    return dataset


def _one_page(content: bytes | str, limits: Limits) -> bytes | str:
    try:
        if isinstance(content, bytes):
            page, *more = open_pages(content, limits)
            page.read(_GLANCE)  # so that a damaged file shows now
            return "It has several pages, and a field has one." if more else content
    except InkmomentError as error:
        return str(error)
    return content


def _tasks(
    entries: list[Entry], files: Files, limits: Limits
) -> Iterator[tuple[list[bytes | str], Limits]]:
    contents: list[bytes | str] = []
    size = 0
    for entry in entries:
        contents.append(content_of(entry, files, limits))
        size += len(contents[-1])
        if len(contents) == _TASK_IMAGES or size > _TASK_BYTES:
            yield contents, limits
            contents, size = [], 0
    yield contents, limits


def content_of(entry: Entry, files: Files, limits: Limits) -> bytes | str:
    """The file's bytes, or why there are none."""
    if entry.file not in files:
        return "It is listed, but there is no such file."
    if not (entry.label or entry.parts):
        return "It has no label."
    try:
        return files[entry.file](limits)
    except InkmomentError as error:
        return str(error)


def _find_inks(
    find: Callable[[Page], Ink | None], contents: list[bytes | str], limits: Limits
) -> list[list[Ink | str]]:
    def inks(content: bytes | str) -> list[Ink | str]:
        if isinstance(content, str):
            return [content]
        try:
            found = [find(page) for page in open_pages(content, limits)]
        except InkmomentError as error:
            return [str(error)]
        return [ink or BLANK for ink in found]

    return [inks(content) for content in contents]
