"""A labelled data set, with the ink of each image found once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import get_args

from inkmoment.arrays import Pixels
from inkmoment.datasets.archive import Files, open_files
from inkmoment.datasets.listing import Entry, list_entries
from inkmoment.errors import DatasetError, InkmomentError
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from inkmoment.ink.character import Ink, find_ink
from inkmoment.model.recipe import Form
from inkmoment.parallel import Progress, quietly, spread
from inkmoment.settings import Settings
from inkmoment.text import are_text

BLANK = "The image is blank."
_TASK_IMAGES, _TASK_BYTES = 512, 16 * 2**20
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
) -> Dataset:
    """`choose` may check, filter or rewrite the entries before any image is decoded."""
    dataset, limits = Dataset(), Limits.of(settings)
    with open_files(path, settings) as files:
        entries = choose(list_entries(files))
        find = partial(_find_inks, is_text=are_text(entry.label for entry in entries))
        outcomes = (inks for task in spread(find, _tasks(entries, files, limits)) for inks in task)
        for done, (entry, inks) in enumerate(zip(entries, outcomes, strict=True), 1):
            for ink in inks:
                if isinstance(ink, str):
                    dataset.skipped.append((entry, ink))
                else:
                    form = _FORMS.get(entry.form.lower())
                    dataset.samples.append(
                        Sample(
                            ink.pixels, entry.label, entry.file, entry.writer, form, doubt=ink.doubt
                        )
                    )
            if done % 256 == 0 or done == len(entries):
                progress("reading images", done / len(entries))
    if not dataset.samples and dataset.skipped:
        entry, reason = dataset.skipped[0]
        raise DatasetError(
            f"No image in the data set can be used. The first is {entry.file!r}: {reason}"
        )
    return dataset


def load_fields(path: Path, settings: Settings) -> Dataset:
    dataset, limits = Dataset(), Limits.of(settings)
    with open_files(path, settings) as files:
        for entry in list_entries(files):
            if isinstance(content := _content(entry, files, limits), str):
                dataset.skipped.append((entry, content))
            else:
                writer = entry.writer or entry.file
                dataset.fields.append(LabelledField(content, entry.label, entry.file, writer))
    return dataset


def _tasks(
    entries: list[Entry], files: Files, limits: Limits
) -> Iterator[tuple[list[bytes | str], Limits]]:
    contents: list[bytes | str] = []
    size = 0
    for entry in entries:
        contents.append(_content(entry, files, limits))
        size += len(contents[-1])
        if len(contents) == _TASK_IMAGES or size > _TASK_BYTES:
            yield contents, limits
            contents, size = [], 0
    yield contents, limits


def _content(entry: Entry, files: Files, limits: Limits) -> bytes | str:
    """The file's bytes, or why there are none."""
    if entry.file not in files:
        return "It is listed, but there is no such file."
    if not entry.label:
        return "It has no label."
    try:
        return files[entry.file](limits)
    except InkmomentError as error:
        return str(error)


def _find_inks(contents: list[bytes | str], limits: Limits, is_text: bool) -> list[list[Ink | str]]:
    def inks(content: bytes | str) -> list[Ink | str]:
        if isinstance(content, str):
            return [content]
        try:
            found = [find_ink(page, is_text=is_text) for page in open_pages(content, limits)]
        except InkmomentError as error:
            return [str(error)]
        return [ink or BLANK for ink in found]

    return [inks(content) for content in contents]
