"""Read a whole field: a postal code, an amount, an ID number, or a name in boxes."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from inkmoment.errors import OptionError
from inkmoment.fields.choosing import Trial, calibration_of, choose, reads_digits
from inkmoment.fields.directory import Directories, Directory
from inkmoment.fields.formats import FORMATS, LONGEST_POSTAL_CODE
from inkmoment.fields.lattice import Lattice
from inkmoment.fields.letters import letter_lattices, reads_letters
from inkmoment.fields.line import Line, find_lines
from inkmoment.fields.options import FieldOptions
from inkmoment.fields.pieces import MOST_PIECES, box_around, find_pieces
from inkmoment.fields.results import FieldResult
from inkmoment.fields.scoring import Writing, digit_lattices
from inkmoment.fields.search import Pattern
from inkmoment.imaging.decode import ImageInput
from inkmoment.ink.separator import MOST_DOUBT
from inkmoment.model.model import Model, Rotation
from inkmoment.model.store import SUFFIX
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.reader import Reader
from inkmoment.reading.recognizer import Recognizer
from inkmoment.reading.results import Cause, Rejection
from inkmoment.settings import load_settings

_MOST_MODELS = 4
_BATCH_PIXELS = 1_000_000  # of lines read together: bounds the memory of their candidates
_TURNS: dict[Rotation, tuple[int, ...]] = {"upright": (0,), "any": (0, 1, 2, 3)}

_NOT_WRITING = Cause("not_a_field", "These marks seem to be print, ruling or show-through.")
_TOO_MANY_MARKS = Cause("not_a_field", "There are too many marks for one line of digits.")
_NOT_LISTED = Cause("not_listed", "The code that is written is not in the directory.")


class Rules(NamedTuple):
    """What a request's options come to. `patterns` has one for each model."""

    patterns: list[Pattern]
    lengths: tuple[int, ...]
    directory: Directory | None
    rejection: Rejection | None
    top: int
    groups_count: bool


def model_names(wanted: str) -> list[str]:
    """Those of a comma-separated list."""
    names = list(dict.fromkeys(name.strip() for name in wanted.split(",")))
    if len(names) > _MOST_MODELS:
        raise OptionError(f"Option 'model' names {len(names)} models. The most is {_MOST_MODELS}.")
    return names


class FieldReader(Reader[FieldOptions, FieldResult]):
    """Reads lines of separate digits or letters, with one version of each of its models.

    With several models of digits, each field is read in whichever script fits it. `name` and
    `version` then list them, with commas. `load` makes one; or give a `recognizer` or several, and
    the `directories` of a `Workspace`.

    >>> reader = FieldReader.load("persian-digits")
    >>> reader.recognize(["examples/fields/free.png"], format="ir")[0].ascii
    '8164750039'
    """

    kind, options_type = "field", FieldOptions

    def __init__(
        self,
        recognizer: Recognizer | Sequence[Recognizer],
        directories: Directories | None = None,
    ) -> None:
        self.recognizers = [recognizer] if isinstance(recognizer, Recognizer) else [*recognizer]
        self._reads_digits = all(reads_digits(own.model) for own in self.recognizers)
        for own in self.recognizers:
            if not reads_letters(own.model):
                raise OptionError(
                    f"Fields are read with a model of digits or of letters, and {own.name} has"
                    " other labels."
                )
            if len(self.recognizers) > 1 and not reads_digits(own.model):
                raise OptionError(f"Several models must all be of digits, and {own.name} is not.")
        self.name = ",".join(own.name for own in self.recognizers)
        self.version = ",".join(own.version for own in self.recognizers)
        self._directories = directories or Directories(load_settings().data_dir)

    @classmethod
    def load(cls, model: str | os.PathLike[str] | None = None) -> Self:
        """`model` is as in `Recognizer.load`, or several names: "persian-digits,latin-digits"."""
        if isinstance(model, str) and not (model.endswith(SUFFIX) and Path(model).is_file()):
            return cls([Recognizer.load(name) for name in model_names(model)])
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
        rotation: Rotation = "upright",
        region: str | Sequence[float] | None = None,
        ref: str | None = None,
        deadline_ms: int | None = None,
    ) -> list[FieldResult]:
        """A result for the whole field on each page of the `images`.

        Parameters
        ----------
        top, max_error, min_confidence, only, region, ref, deadline_ms
            As in `Recognizer.recognize`. The thresholds are for the whole field.
        length
            The number of characters.
        format
            A postal format, such as "ir".
        directory
            The name of a stored list of the valid codes.
        rotation
            "any" tries the four quarter turns.
        """
        return self._recognize(
            images,
            top=top,
            max_error=max_error,
            min_confidence=min_confidence,
            only=only,
            length=length,
            format=format,
            directory=directory,
            rotation=rotation,
            region=region,
            ref=ref,
            deadline_ms=deadline_ms,
        )

    def rejection(self, options: FieldOptions) -> Rejection | None:
        """The threshold that these options come to: of several models', the strictest."""
        lengths = FORMATS[options.format][0] if options.format else ()
        longest = options.length or max(lengths, default=0)
        each = (
            rejection
            for own in self.recognizers
            for rejection in _rejections(own.model, longest, options)
        )
        return max(
            filter(None, each), key=lambda own: (own.threshold, not own.vouched), default=None
        )

    def rules(self, options: FieldOptions) -> Rules:
        if not self._reads_digits and (options.format or options.directory is not None):
            raise OptionError(f"Formats and directories are of digits, and {self.name} is not.")
        directory = None if options.directory is None else self._directories.get(options.directory)
        patterns = [_pattern(own.model, options) for own in self.recognizers]
        lengths = patterns[0].lengths or (directory.lengths if directory else ())
        top, groups_count = options.searched, not (options.format or directory)
        return Rules(patterns, lengths, directory, self.rejection(options), top, groups_count)

    def read_lines(self, found: Sequence[tuple[FieldResult, list[Line]]], rules: Rules) -> None:
        """Fill in each result from its lines, of which there is one for each way up."""
        written = [(r, own) for r, lines in found if (own := _writing(r, lines))]
        trials = self.trials([own for _, own in written], rules)
        for (result, _), its_trials in zip(written, trials, strict=True):
            choose(result, its_trials, rules.directory, rules.top, rules.groups_count)
            settle(result, rules)

    def _read_pages(self, items: Iterable[Item], options: FieldOptions) -> list[FieldResult]:
        rules = self.rules(options)
        results: list[FieldResult] = []
        for outcomes, found in _batches_of_lines(items, _TURNS[options.rotation]):
            results += outcomes
            self.read_lines(found, rules)
        if options.rotation == "upright":
            for result in results:
                result.angle = None
        return results

    def trials(self, fields: list[list[Writing]], rules: Rules) -> list[list[Trial]]:
        """For each field, one for each model and way up."""
        patterns, lengths = rules.patterns, rules.lengths
        trials: list[list[Trial]] = [[] for _ in fields]
        places = [place for place, ways_up in enumerate(fields) for _ in ways_up]
        lines = [writing for ways_up in fields for writing in ways_up]
        for recognizer, pattern in zip(self.recognizers, patterns, strict=True):
            if recognizer is not self.recognizers[0]:  # A piece holds one model's answer.
                lines = [(line, [replace(p, shape=[]) for p in pieces]) for line, pieces in lines]
            lattices = (
                digit_lattices(recognizer.model, lines, lengths)
                if self._reads_digits
                else letter_lattices(recognizer.model, lines)
            )
            for place, (line, _), lattice in zip(places, lines, lattices, strict=True):
                empty = _missing_places(lattice, lengths) if lengths or self._reads_digits else []
                fitting = pattern.of_any_length() if empty else pattern
                trials[place].append(Trial(recognizer, line, lattice, fitting, empty))
        return trials


def _rejections(model: Model, length: int, options: FieldOptions) -> Iterator[Rejection | None]:
    """What a field of this length must pass. With none known, it may be the longest code."""
    own, codes = calibration_of(model, bool(length)), calibration_of(model, True)
    # Errors grow with the number of digits, so a shorter code needs less confidence.
    room = own.length / length if own.length and length else 1
    yield decision.rejection_for(own.curve, options, LONGEST_POSTAL_CODE, room)
    if codes.length and not length:
        yield decision.rejection_for(codes.curve, options, LONGEST_POSTAL_CODE)


def _pattern(model: Model, options: FieldOptions) -> Pattern:
    allowed = tuple(np.flatnonzero(decision.allowed_labels(model, options.only)).tolist())
    if options.format is None:
        return Pattern((options.length,) if options.length else (), allowed, allowed)
    lengths, first_digits = FORMATS[options.format]
    first = tuple(i for i in allowed if (model.ascii[i] or "") in first_digits)
    return Pattern((options.length,) if options.length else lengths, first, allowed)


def _batches_of_lines(
    items: Iterable[Item], turns: tuple[int, ...]
) -> Iterator[tuple[list[FieldResult], list[tuple[FieldResult, list[Line]]]]]:
    """As `examine`, for as many items at a time as may be held together."""
    outcomes: list[FieldResult] = []
    found: list[tuple[FieldResult, list[Line]]] = []
    for item in items:
        outcome, lines = examine([item], FieldResult, lambda page: find_lines(page, turns))
        outcomes += outcome
        found += lines
        if sum(line.ink.size for _, lines in found for line in lines) > _BATCH_PIXELS:
            yield outcomes, found
            outcomes, found = [], []
    yield outcomes, found


def _writing(result: FieldResult, lines: list[Line]) -> list[Writing]:
    """The lines to read, if any. A result with writing is a reject until it has been read."""
    marked = [(line, pieces) for line in lines if (pieces := find_pieces(line))]
    if not marked:
        return []
    line, pieces = min(marked, key=lambda own: own[0].doubt)
    result.status, result.confidence = "rejected", 0.0
    result.box = line.on_page(box_around(pieces))
    legible = [own for own in marked if own[0].doubt <= MOST_DOUBT and len(own[1]) <= MOST_PIECES]
    if not legible:
        result.reason = _NOT_WRITING if line.doubt > MOST_DOUBT else _TOO_MANY_MARKS
    return [own for own in legible if not _is_a_column(own)] or legible


def _is_a_column(writing: Writing) -> bool:
    _, _, width, height = box_around(writing[1])
    return len(writing[1]) > 2 and height > 1.5 * width


def _missing_places(lattice: Lattice, lengths: tuple[int, ...]) -> list[int]:
    """Empty boxes that should hold a digit. With no length known, those at either end need not."""
    empty = lattice.empty_boxes
    if lengths:
        return [] if lattice.end in lengths or lattice.end > max(lengths) else empty
    filled = [place for place in range(1, lattice.end + len(empty) + 1) if place not in empty]
    return [place for place in empty if filled and filled[0] < place < filled[-1]]


def settle(result: FieldResult, rules: Rules) -> None:
    """Make what was chosen a read or a reject."""
    rejection, directory = rules.rejection, rules.directory
    if result.text is None:
        result.reason = result.reason or decision.NOT_A_CHARACTER
    elif directory and (result.ascii or "") not in directory:
        result.reason = result.reason or _NOT_LISTED
    result.reason = result.reason or decision.too_doubtful(result.confidence or 0, rejection)
    if result.reason:
        result.text = result.ascii = result.groups = None
        return
    result.status = "read"
    if directory:
        result.entries = directory.entries(result.ascii or "")
        result.entry = result.entries[0]
