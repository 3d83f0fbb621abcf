"""Read a whole field: a postal code, an amount, an ID number."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Self

import numpy as np

from inkmoment.errors import OptionError
from inkmoment.fields.directory import Directories, Directory
from inkmoment.fields.formats import FORMATS, LONGEST_POSTAL_CODE
from inkmoment.fields.lattice import Lattice
from inkmoment.fields.line import Line, find_line
from inkmoment.fields.options import FieldOptions
from inkmoment.fields.pieces import MOST_PIECES, Piece, box_around, find_pieces
from inkmoment.fields.results import Character, FieldResult
from inkmoment.fields.scoring import weighed_lattices
from inkmoment.fields.search import Labels, Pattern, Reading, Search
from inkmoment.imaging.decode import ImageInput
from inkmoment.imaging.page import Limits
from inkmoment.ink.separator import MOST_DOUBT
from inkmoment.model.manifest import Calibration
from inkmoment.model.model import Model
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine, named, open_items
from inkmoment.reading.recognizer import Recognizer
from inkmoment.reading.results import Alternative, Cause, Rejection
from inkmoment.settings import load_settings

# How much likelier a listed code is taken to be than an unlisted one that looks as good. Real
# lists are dense and people do write wrong codes, so this is far below what chance would give.
_LISTED_ODDS = 300
_OTHER_LENGTH = 0.002  # the same, inverted, for a code that breaks `length`, `format` or `only`
_FAINTEST = 1e-7  # of all the weight: readings below it are not looked for
_MOST_ALTERNATIVES = 50
_BATCH_PIXELS = 1_000_000  # of lines read together: bounds the memory of their candidates


def reads_fields(model: Model) -> bool:
    return all(digit is not None and len(digit) == 1 for digit in model.ascii)


class FieldReader:
    """Reads lines of digits with one version of one digit model.

    >>> FieldReader.load("persian-digits").recognize(["code.png"], format="ir")[0].ascii
    '1193653471'
    """

    def __init__(self, recognizer: Recognizer, directories: Directories | None = None) -> None:
        if not reads_fields(recognizer.model):
            raise OptionError(
                f"Fields are read with a model of digits, and {recognizer.name} has other labels."
            )
        self.name, self.version = recognizer.name, recognizer.version
        self._model = recognizer.model
        self._directories = directories or Directories(load_settings().data_dir)

    @classmethod
    def load(cls, model: str | os.PathLike[str] | None = None) -> Self:
        """As `Recognizer.load`."""
        return cls(Recognizer.load(model))

    def recognize(
        self,
        images: ImageInput | Iterable[ImageInput],
        *,
        top: int = 3,
        max_error: float | None = None,
        min_confidence: float | None = None,
        only: str | Sequence[str] | None = None,
        length: int | None = None,
        format: str | None = None,
        directory: str | None = None,
    ) -> list[FieldResult]:
        """As `Recognizer.recognize`, with a result for the whole field on each page."""
        deciding = {
            "top": top,
            "max_error": max_error,
            "min_confidence": min_confidence,
            "only": only,
        }
        options = FieldOptions.parse(
            deciding | {"length": length, "format": format, "directory": directory}
        )
        return self.read_items(open_items(named(images), Limits.of(load_settings())), options)

    def rejection(self, options: FieldOptions) -> Rejection | None:
        return decision.rejection_for(
            self._calibration(bool(options.length or options.format)).curve,
            options,
            LONGEST_POSTAL_CODE,
        )

    def read_items(self, items: Iterable[Item], options: FieldOptions) -> list[FieldResult]:
        directory = None if options.directory is None else self._directories.get(options.directory)
        pattern, rejection = self._pattern(options), self.rejection(options)
        lengths = pattern.lengths or (directory.lengths if directory else ())
        top = min(options.top, _MOST_ALTERNATIVES)
        results: list[FieldResult] = []
        for outcomes, found in _batches_of_lines(items):
            results += outcomes
            written = [(r, line, pieces) for r, line in found if (pieces := _pieces(r, line))]
            lattices = weighed_lattices(self._model, [each[1:] for each in written], lengths)
            for (result, line, _), lattice in zip(written, lattices, strict=True):
                fitting = pattern
                if places := _missing_places(lattice, len(line.cells), lengths):
                    detail = f"The box at place {', '.join(map(str, places))} is empty."
                    result.empty_places, result.reason = places, Cause("empty_box", detail)
                    fitting = pattern.of_any_length()
                self._read(result, line, lattice, fitting, directory, top)
                self._settle(result, rejection, directory)
        return results

    def _calibration(self, length_known: bool) -> Calibration:
        manifest = self._model.manifest
        return (length_known and manifest.field_of_known_length) or manifest.field

    def _pattern(self, options: FieldOptions) -> Pattern:
        allowed = tuple(np.flatnonzero(decision.allowed_labels(self._model, options.only)).tolist())
        if options.format is None:
            return Pattern((options.length,) if options.length else (), allowed, allowed)
        lengths, first_digits = FORMATS[options.format]
        first = tuple(i for i in allowed if self._ascii((i,)) in first_digits)
        return Pattern((options.length,) if options.length else lengths, first, allowed)

    def _read(
        self,
        result: FieldResult,
        line: Line,
        lattice: Lattice,
        pattern: Pattern,
        directory: Directory | None,
        top: int,
    ) -> None:
        """Fill in the best readings, and a `reason` if no threshold could make this one a read."""
        search = Search(lattice, pattern)
        total = search.total + _OTHER_LENGTH * max(0.0, search.everything() - search.total)
        readings = search.best(max(top, 2), _FAINTEST * total)
        if search.total < 0.5 * total or not readings:
            result.reason = result.reason or Cause(
                "wrong_format", "What is written does not fit the length or the digits asked for."
            )
            if not readings:  # Show what is written, for the person who keys it in.
                search = Search(lattice, pattern.of_any_length())
                readings, total = search.best(top, _FAINTEST * search.total), search.everything()
        elif directory and not result.reason:
            readings, total = self._with_directory(search, readings, directory, total, top)
        readings.sort(key=lambda reading: -reading.weight)
        if readings and total:
            self._report(
                result, line, readings[:top], total, self._calibration(bool(pattern.lengths))
            )

    def _with_directory(
        self, search: Search, readings: list[Reading], directory: Directory, total: float, top: int
    ) -> tuple[list[Reading], float]:
        """Listed readings gain weight. The best unlisted one stays in the running."""
        found = search.readings(
            0.003 * total / _LISTED_ODDS, lambda labels: directory.has_prefix(self._ascii(labels))
        )
        listed = list(islice((r for r in found if self._ascii(r.labels) in directory), max(top, 8)))
        for reading in listed:
            total += (_LISTED_ODDS - 1) * reading.weight
            reading.weight *= _LISTED_ODDS
        return listed + [r for r in readings if self._ascii(r.labels) not in directory], total

    def _report(
        self,
        result: FieldResult,
        line: Line,
        readings: list[Reading],
        total: float,
        calibration: Calibration,
    ) -> None:
        best, labels = readings[0], self._model.labels
        genuine = math.prod(edge.genuine for edge in best.edges)
        shares = np.clip(
            [genuine * reading.weight / total for reading in readings], 1e-12, 1 - 1e-9
        )
        # Calibration acts on the best reading's odds; the others share what it leaves.
        sure = 1 / (1 + (1 / shares[0] - 1) ** (1 / calibration.temperature))
        shares = np.minimum(shares * (1 - sure) / (1 - shares[0]), sure)
        confidences = decision.reported(np.r_[sure, shares[1:]]).tolist()
        texts = ("".join(labels[i] for i in reading.labels) for reading in readings)
        result.alternatives = list(map(Alternative, texts, confidences))
        result.confidence, result.ascii = confidences[0], self._ascii(best.labels)
        own = decision.reported(
            np.array(
                [
                    e.genuine * e.digits[i] / e.weight
                    for i, e in zip(best.labels, best.edges, strict=True)
                ]
            )
        )
        result.characters = [
            Character(labels[i], share, line.on_page(edge.piece.box))
            for i, edge, share in zip(best.labels, best.edges, own.tolist(), strict=True)
            if edge.piece
        ]

    def _settle(
        self, result: FieldResult, rejection: Rejection | None, directory: Directory | None
    ) -> None:
        code, result.ascii = result.ascii, None
        if code is None:
            result.reason = result.reason or decision.NOT_A_CHARACTER
        elif directory and code not in directory:
            result.reason = result.reason or Cause(
                "not_listed", "The code that is written is not in the directory."
            )
        result.reason = result.reason or decision.too_doubtful(result.confidence or 0, rejection)
        if code and not result.reason:
            result.status, result.text, result.ascii = "read", result.alternatives[0].text, code
            result.entry = directory.entry(code) if directory else None

    def _ascii(self, labels: Labels) -> str:
        return "".join([self._model.ascii[i] or "" for i in labels])


def _batches_of_lines(
    items: Iterable[Item],
) -> Iterator[tuple[list[FieldResult], list[tuple[FieldResult, Line]]]]:
    """As `examine`, for as many items at a time as may be held together."""
    outcomes: list[FieldResult] = []
    found: list[tuple[FieldResult, Line]] = []
    for item in items:
        outcome, lines = examine([item], FieldResult, find_line)
        outcomes += outcome
        found += lines
        if sum(line.ink.size for _, line in found) > _BATCH_PIXELS:
            yield outcomes, found
            outcomes, found = [], []
    yield outcomes, found


def _pieces(result: FieldResult, line: Line) -> list[Piece]:
    """The pieces to read, if any. A result with writing is a reject until it has been read."""
    if pieces := find_pieces(line):
        result.status, result.confidence = "rejected", 0.0
        result.box = line.on_page(box_around(pieces))
    if pieces and line.doubt > MOST_DOUBT:
        result.reason = Cause(
            "not_a_field", "These marks seem to be print, ruling or show-through."
        )
        return []
    if len(pieces) > MOST_PIECES:
        result.reason = Cause("not_a_field", "There are too many marks for one line of digits.")
        return []
    return pieces


def _missing_places(lattice: Lattice, boxes: int, lengths: tuple[int, ...]) -> list[int]:
    """Empty boxes that should hold a digit. With no length known, those at either end need not."""
    empty = lattice.empty_boxes
    if lengths:
        return [] if lattice.end in lengths or lattice.end > max(lengths) else empty
    filled = [place for place in range(1, boxes + 1) if place not in empty]
    return [place for place in empty if filled and filled[0] < place < filled[-1]]
