"""The handwriting and the fonts that the separator's scenes are made of."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from inkmoment.arrays import Pixels
from inkmoment.datasets.archive import open_files
from inkmoment.datasets.listing import list_entries
from inkmoment.datasets.sources import find_dataset
from inkmoment.imaging.decode import open_pages
from inkmoment.imaging.page import Limits
from inkmoment.ink.clean import clean_marks, has_margin
from inkmoment.ink.geometry import shrunk, trimmed
from inkmoment.settings import Settings
from inkmoment.synthesis.scenes.handwriting import Handwriting, Specimen
from inkmoment.synthesis.scenes.labels import Labels

# Sets of clean scans, and how many groups of specimens each gives: the more, the commoner.
CHARACTERS = {
    "hoda-digits-train": 6,
    "hoda-letters-train": 4,
    "hmbd-train": 4,
    "madbase-train": 3,
    "mnist": 2,
    "omniglot-gurmukhi-train": 1,
    "gurmukhi-digits-train": 1,
}
WORDS = {"poh-words-train": 3000, "poh-amounts-train": 341}
LINES = {"khatt-train": 700}  # Scans of neat joined writing, which is the most like print.
_GROUP = 600  # specimens
_LARGEST = 72  # pixels: no scene draws a character much taller
_WORD_HEIGHT = 1.25  # against a character's, for its ascenders and descenders
_PIECE, _WIDEST_WORD = 1.5, 5  # times the height
_PAPER = 40  # Fainter marks are none.

_ARABIC_FONTS = (
    "Amiri-Bold.ttf",
    "Amiri-Regular.ttf",
    "DejaVuSans.ttf",
    "FreeFarsi.ttf",
    "NotoKufiArabic-Regular.ttf",
    "NotoNaskhArabic-Bold.ttf",
    "NotoNaskhArabic-Regular.ttf",
    "NotoSansArabic-Bold.ttf",
    "NotoSansArabic-Regular.ttf",
    "Scheherazade-Regular.ttf",
)
_LATIN_FONTS = (
    "DejaVuSans-Bold.ttf",
    "DejaVuSerif.ttf",
    "LiberationMono-Regular.ttf",
    "LiberationSans-Regular.ttf",
    "LiberationSansNarrow-Bold.ttf",
    "LiberationSerif-Italic.ttf",
    "LiberationSerif-Regular.ttf",
)


def load_labels(settings: Settings, with_numbers: bool = True) -> Labels:
    return Labels(_ARABIC_FONTS, _LATIN_FONTS, settings.datasets_dir, with_numbers)


def load_handwriting(settings: Settings) -> Handwriting:
    groups = []
    for name, count in CHARACTERS.items():
        inks = list(islice(clean_inks(name, settings), count * _GROUP))
        usual = float(np.median([len(ink) for ink in inks]))
        specimens = [
            Specimen(
                shrunk(ink, _LARGEST) if max(ink.shape) > _LARGEST else ink,
                min(1.4, len(ink) / usual),
            )
            for ink in inks
        ]
        groups += [specimens[start::count] for start in range(count)]
    words = [
        Specimen(ink, _WORD_HEIGHT)
        for name, count in WORDS.items()
        for ink in islice(clean_inks(name, settings), count)
        if ink.shape[1] < _WIDEST_WORD * len(ink)
    ]
    words += [
        Specimen(piece, _WORD_HEIGHT)
        for name, count in LINES.items()
        for marks in islice(clean_scans(name, settings), count)
        for piece in pieces_of_line(marks)
    ]
    return Handwriting(groups, words)


def pieces_of_line(marks: Pixels) -> Iterator[Pixels]:
    """A word or two each: the line is cut wherever paper runs through it, far enough on."""
    start = 0
    for column in np.flatnonzero(marks.max(axis=0) < _PAPER).tolist():
        if column - start > _PIECE * len(marks):
            piece, start = trimmed(marks[:, start:column]), column
            if len(piece) > len(marks) / 3 and piece.shape[1] < _WIDEST_WORD * len(piece):
                yield piece


def clean_inks(name: str, settings: Settings) -> Iterator[Pixels]:
    """A set's writing in random order, found without the separator that is being built."""
    return (trimmed(marks) for marks in clean_scans(name, settings) if has_margin(marks))


def clean_scans(name: str, settings: Settings) -> Iterator[Pixels]:
    every = map(clean_marks, _images(name, settings))
    return (marks for marks in every if marks is not None and marks.any())


def _images(name: str, settings: Settings) -> Iterator[Pixels]:
    path, rng = find_dataset(name, settings), np.random.default_rng(0)
    limits = Limits.of(settings)
    with open_files(path, settings) as files:
        entries = list_entries(files)
        for index in rng.permutation(len(entries)):
            page = open_pages(files[entries[index].file](limits), limits)[0]
            yield page.read(max(page.width, page.height))
