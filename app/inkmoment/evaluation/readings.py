"""Measure a reader of fields, words or pages on labelled images, as a caller would use it."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.datasets.dataset import Sample
from inkmoment.datasets.entries import Entry
from inkmoment.errors import DatasetError
from inkmoment.evaluation.measures import PROMISES, Evaluation
from inkmoment.imaging.page import Limits, Page
from inkmoment.ink.view import Viewer
from inkmoment.pages.forms.reader import FormReader
from inkmoment.pages.planar import grey_of
from inkmoment.parallel import spread
from inkmoment.reading.batch import Item, open_items
from inkmoment.reading.options import DecisionOptions
from inkmoment.reading.reader import Reader
from inkmoment.reading.results import Result

_TASK_IMAGES = 16
_THUMBNAIL = 320
_NO_PICTURE = np.empty((0, 0), np.uint8)


class Judged(NamedTuple):
    """The truth and the answer, spelt alike if they agree; and the result that gave the answer."""

    label: str
    answer: str
    result: Result
    part: str = ""  # of a page that has several


# An image, or why there is none.
Case: TypeAlias = tuple[Entry, bytes | Pixels | str]
Judge: TypeAlias = Callable[[Entry, Any], Iterable[Judged]]


def evaluate_cases(
    reader: Reader[Any, Any],
    options: DecisionOptions,
    judge: Judge,
    cases: Iterable[Case],
    limits: Limits,
) -> tuple[Evaluation, list[tuple[Entry, str]]]:
    """With the entries that could not be used, and why."""
    promised = {own: options.model_copy(update={"max_error": own}) for own in PROMISES}
    rejections = {promise: reader.rejection(own) for promise, own in promised.items()}
    remaining = iter(cases)
    blocks = iter(lambda: list(islice(remaining, _TASK_IMAGES)), [])
    tasks = ((reader, options, judge, block, limits) for block in blocks)
    rows, skipped = [], []
    for its_rows, its_skipped in spread(_measured, tasks):
        rows += its_rows
        skipped += its_skipped
    samples, answers, confidences = map(list, zip(*rows, strict=True)) if rows else ([], [], [])
    evaluation = Evaluation(samples, answers, np.array(confidences), rejections, of_lines=True)
    if isinstance(reader, FormReader):
        for promise, own in promised.items():
            for part in reader.parts(own)[1]:  # type: ignore[arg-type]
                evaluation.of_fields[part.field.name, promise] = part.rejection
    return evaluation, skipped


def _measured(
    reader: Reader[Any, Any],
    options: DecisionOptions,
    judge: Judge,
    cases: list[Case],
    limits: Limits,
) -> tuple[list[tuple[Sample, str, float]], list[tuple[Entry, str]]]:
    rows, skipped = [], []
    for entry, image in cases:
        items = [] if isinstance(image, str) else list(open_items([(entry.file, image)], limits))
        items = items or [Item(entry.file, 1, DatasetError(image))]
        for item, result in zip(items, reader.read_items(items, options), strict=True):
            if result.error:
                skipped.append((entry, result.error.detail))
            is_labelled = entry.label or entry.parts
            for label, answer, own, part in judge(entry, result) if is_labelled else ():
                picture = _thumbnail(item, own) if answer and answer != label else _NO_PICTURE
                sample = Sample(picture, label, entry.file, source=part)
                rows.append((sample, answer, (own.confidence or 0) if answer else 0))
    return rows, skipped


def _thumbnail(item: Item, result: Result) -> Pixels:
    """What was read, light on dark as ink is."""
    if not isinstance(item.page, Page) or result.box is None:
        return _NO_PICTURE
    viewer, margin = Viewer(item.page), min(result.box[2:]) / 2
    pixels = viewer.view(viewer.around(result.box, margin, margin), _THUMBNAIL).pixels
    return 255 - grey_of(pixels)
