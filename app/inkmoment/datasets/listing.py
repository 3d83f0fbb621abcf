"""Find each file's label, however a data set gives it, and check that the labels are enough."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from inkmoment.datasets.archive import LONE_FILE
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.files import Files
from inkmoment.datasets.folders import from_folders
from inkmoment.datasets.label_tables import from_tables
from inkmoment.datasets.packs import from_packs
from inkmoment.datasets.pictures import Preview, StackedPicture, previews
from inkmoment.errors import DatasetError

# Of a set in two parts, one learns from the first and is measured on the second.
Purpose: TypeAlias = Literal["learning", "measuring"]
Needs: TypeAlias = Literal[
    "characters", "more characters", "more digits", "more letters", "lines", "calibration"
]

FEWEST_IMAGES = 5  # of a label: some to learn from, and one to check
FEWEST_LINES = 20  # of joined writing, of fields, or to calibrate on
MOST_LABELS = 1000
LONGEST_LABEL = 200
_MOST_SHOWN = 100  # labels
_AS_A_FLOAT = re.compile(r"\d+\.0")


@dataclass
class Contents:
    """What was found in a data set. `labels` counts the images of the commonest hundred.
    Where the set is made of arrays, `pictures` shows a few as they will be read."""

    images: int
    distinct_labels: int
    labels: dict[str, int]
    writers: int
    notes: list[str] = field(default_factory=list)
    pictures: list[Preview] = field(default_factory=list)


@dataclass
class Listing:
    entries: list[Entry]
    notes: list[str]
    files: Files

    def contents(self) -> Contents:
        counts = Counter(entry.label for entry in self.entries if entry.label)
        images = sum(bool(entry.label or entry.parts) for entry in self.entries)
        writers = len({entry.writer for entry in self.entries} - {""})
        shown = dict(sorted(counts.most_common(_MOST_SHOWN)))
        pictures = previews(self.entries, self.files)
        return Contents(images, len(counts), shown, writers, self.notes, pictures)


def list_entries(files: Files) -> list[Entry]:
    return listing_of(files).entries


def listing_of(files: Files, purpose: Purpose = "learning", parts: Collection[str] = ()) -> Listing:
    """List the images that serve the purpose.

    `parts` names a form's fields, whose labels stand in columns of those names.
    """
    if listed := (None if parts else from_packs(files)) or from_tables(files, parts):
        entries, note = listed
    else:
        entries, note = [] if parts else from_folders(files), "The labels are the folders' names."
    if not entries and list(files) == [LONE_FILE]:
        raise DatasetError(
            "The data set is not a whole zip file, nor a tar or a file of pixels. Zip it again."
        )
    if not entries:
        raise DatasetError(
            "The data set has no labelled images. Put them in a folder for each label, or list them"
            " in labels.csv with the columns file and label."
            if not parts
            else "List the forms in labels.csv, with a column 'file' and one for each field."
        )
    if files.transpose and not isinstance(files.get(entries[0].file), StackedPicture):
        raise DatasetError("The option 'transpose' is for arrays, and this set has image files.")
    _tidy_labels(entries)
    return _for_purpose(Listing(entries, [note], files), purpose)


def _tidy_labels(entries: list[Entry]) -> None:
    labels = {entry.label for entry in entries} - {""}
    for label in labels:
        if len(label) > LONGEST_LABEL or any(unicodedata.category(mark) == "Cc" for mark in label):
            raise DatasetError(
                f"The label {label[:40]!r} has a control character or more than {LONGEST_LABEL}"
                " characters. Look for an unclosed quote."
            )
    if all(_AS_A_FLOAT.fullmatch(label) or label.isdecimal() for label in labels):
        for entry in entries:  # A data frame with an empty cell writes its whole numbers so.
            entry.label = entry.label.removesuffix(".0")


def _for_purpose(listing: Listing, purpose: Purpose) -> Listing:
    tests, rest = (
        [entry for entry in listing.entries if entry.is_test == wanted] for wanted in (True, False)
    )
    has_tests, has_rest = (
        any(entry.label or entry.parts for entry in part) for part in (tests, rest)
    )
    if purpose == "measuring" and has_tests and has_rest:
        note = f"Only its test part is measured, and not the other {len(rest):,} images."
        return Listing(tests, [*listing.notes, note], listing.files)
    if tests and has_rest:
        note = f"Its test part, of {len(tests):,} images, is left out."
        return Listing(rest, [*listing.notes, note], listing.files)
    return listing


def check_labels(labels: list[str], needs: Needs) -> None:
    if needs == "lines":
        check_lines(labels)
    elif needs == "calibration" or shows_whole_fields(labels, needs):
        check_count(len(labels))
    else:
        check_trainable(labels, fewest_labels=2 if needs == "characters" else 1)


def is_a_number(label: str) -> bool:
    """Tell a label of several digits, which may be written in groups."""
    return sum(map(str.isdecimal, label)) > 1 and not any(map(str.isalpha, label))


def are_fields(labels: list[str]) -> bool:
    """Tell whether the images show whole numbers. A short, frequent one, such as 10, is a class."""
    counts = Counter(filter(is_a_number, labels))
    return any(len(label) > 3 or count < FEWEST_IMAGES for label, count in counts.items())


def is_a_name(label: str) -> bool:
    return sum(map(str.isalpha, label)) > 1 and not any(map(str.isdecimal, label))


def shows_whole_fields(labels: list[str], needs: Needs) -> bool:
    """Tell whether a set to adapt on has numbers or names. A short name may be a ligature."""
    if needs == "more letters":
        return any(is_a_name(label) and sum(map(str.isalpha, label)) > 3 for label in labels)
    return needs == "more digits" and are_fields(labels)


def check_count(images: int) -> None:
    if images < FEWEST_LINES:
        raise DatasetError(
            f"The data set has {images} usable images, and at least {FEWEST_LINES} are needed."
        )


def check_lines(labels: list[str]) -> None:
    if (count := sum(any(map(str.isalnum, label)) for label in labels)) < FEWEST_LINES:
        raise DatasetError(
            f"The data set has {count} usable images of words or lines, and at least"
            f" {FEWEST_LINES} are needed."
        )


def check_trainable(labels: list[str], fewest_labels: int = 2) -> None:
    counts = Counter(labels)
    if len(counts) < fewest_labels:
        found = f"only one label, {labels[0]!r}" if labels else "no readable images"
        raise DatasetError(f"The data set has {found}; training needs at least two labels.")
    if len(counts) > MOST_LABELS:
        raise DatasetError(
            f"The data set has {len(counts):,} labels, and the most is {MOST_LABELS:,}."
        )
    if scarce := [f"{label!r} has {n}" for label, n in sorted(counts.items()) if n < FEWEST_IMAGES]:
        raise DatasetError(
            f"Too few images: each label needs at least {FEWEST_IMAGES} readable ones, and"
            f" {', '.join(scarce[:10])}. Add some, or leave the label out."
        )
