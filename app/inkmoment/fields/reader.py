"""Read a whole field: a postal code, an amount, an ID number, or a name in boxes."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from inkmoment.errors import OptionError
from inkmoment.fields import refusals
from inkmoment.fields.ballot import Ballot
from inkmoment.fields.confidence.fitted import Confidence, Panel
from inkmoment.fields.deciding import decide
from inkmoment.fields.directory import Directories
from inkmoment.fields.hypotheses import Ranking
from inkmoment.fields.letters import reads_letters
from inkmoment.fields.options import CodeOptions, FieldOptions
from inkmoment.fields.pattern import reads_digits, symbols_of
from inkmoment.fields.ranking import rank
from inkmoment.fields.results import FieldResult
from inkmoment.fields.rules import Rules
from inkmoment.fields.sighting import Sighting, sight
from inkmoment.fields.trials import Trial, trials_by
from inkmoment.imaging.decode import ImageInput
from inkmoment.line_reader.reader import LineReader
from inkmoment.model.model import Rotation
from inkmoment.model.store import SUFFIX
from inkmoment.reading import decision
from inkmoment.reading.batch import Item, examine
from inkmoment.reading.reader import Reader
from inkmoment.reading.recognizer import Recognizer
from inkmoment.reading.results import Rejection
from inkmoment.settings import load_settings

_MOST_MODELS = 4
_BATCH_PIXELS = 2_000_000  # of the fields that are read together; this bounds their memory
_TURNS: dict[Rotation, tuple[int, ...]] = {"upright": (0,), "any": (0, 1, 2, 3)}
_OF_DIGITS = "format", "directory", "pattern", "check", "kind"  # options


class Request(NamedTuple):
    """What a request's options come to."""

    rules: Rules
    rejection: Rejection | None
    top: int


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
    the `directories` of a `Workspace`. By default, the `line_reader` and the `confidence` are the
    bundled ones.

    >>> reader = FieldReader.load("persian-digits")
    >>> reader.recognize(["examples/fields/free.png"], format="ir")[0].ascii
    '8164750039'
    """

    kind, options_type = "field", FieldOptions
    _line_reader: LineReader | None = None
    _confidence: Confidence | None = None

    def __init__(
        self,
        recognizer: Recognizer | Sequence[Recognizer],
        directories: Directories | None = None,
        *,
        line_reader: LineReader | None = None,
        confidence: Confidence | None = None,
    ) -> None:
        self._line_reader, self._confidence = line_reader, confidence
        self.recognizers = [recognizer] if isinstance(recognizer, Recognizer) else [*recognizer]
        models = [each.model for each in self.recognizers]
        self._reads_digits = all(map(reads_digits, models))
        for each in self.recognizers:
            if not reads_letters(each.model):
                raise OptionError(
                    f"Fields are read with a model of digits or of letters, and {each.name} has"
                    " other labels."
                )
            if len(models) > 1 and not reads_digits(each.model):
                raise OptionError(f"Several models must all be of digits, and {each.name} is not.")
        self.name = ",".join(each.name for each in self.recognizers)
        self.version = ",".join(each.version for each in self.recognizers)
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
        pattern: str | None = None,
        check: str | None = None,
        kind: str | None = None,
        decimals: int = 0,
        calendar: str | None = None,
        order: str | None = None,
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
        pattern
            A digit stands for itself and "#" for any, as in "09#########".
        check
            A check digit: "ir-id", "luhn" or "verhoeff".
        kind
            "amount" or "date" gives each read a `value`, and rejects what has none.
        decimals
            The most digits that may follow an amount's decimal mark.
        calendar, order
            Of a date: "gregorian", "jalali" or "hijri"; and "dmy", "ymd" or "mdy". For a model of
            Persian the defaults are "jalali" and "ymd", and for others "gregorian" and "dmy".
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
            pattern=pattern,
            check=check,
            kind=kind,
            decimals=decimals,
            calendar=calendar,
            order=order,
        )

    @property
    def line_reader(self) -> LineReader:
        return self._line_reader or LineReader.bundled()

    @property
    def confidence(self) -> Confidence:
        return self._confidence or Confidence.bundled()

    @property
    def transcribes(self) -> bool:
        """Whether the line reader has a vote with any of the models."""
        return any(panel.script for panel in self._panels())

    def rejection(self, options: CodeOptions) -> Rejection | None:
        """The threshold that these options come to: of several models', the strictest."""
        each = [self.confidence.rejection(panel, options) for panel in self._panels()]
        if not (rejections := list(filter(None, each))):
            return None
        threshold = max(rejection.threshold for rejection in rejections)
        weakest = min(rejections, key=lambda rejection: (rejection.vouched, -rejection.threshold))
        weakest.threshold = threshold
        return weakest

    def request(self, options: CodeOptions) -> Request:
        """Check the options against the models, and gather what they come to."""
        if not self._reads_digits and any(
            getattr(options, name, None) is not None for name in _OF_DIGITS
        ):
            raise OptionError(
                "Formats, directories, patterns, check digits, amounts and dates are of digits,"
                f" and {self.name} is not."
            )
        directory = None if options.directory is None else self._directories.get(options.directory)
        symbols = None
        if options.only:
            for model in (each.model for each in self.recognizers):
                allowed = decision.allowed_labels(model, options.only)
                symbols = "".join(sorted(set(np.array(symbols_of(model))[allowed].tolist())))
        return Request(
            Rules.of(options, directory, symbols), self.rejection(options), options.searched
        )

    def trials(self, fields: Sequence[Sequence[Sighting]], rules: Rules) -> list[list[Trial]]:
        """Return each field's trials: one for each model and sighting that can be read."""
        trials: list[list[Trial]] = [[] for _ in fields]
        places = [place for place, ways_up in enumerate(fields) for _ in ways_up]
        sightings = [sighting for ways_up in fields for sighting in ways_up]
        for recognizer, panel in zip(self.recognizers, self._panels(), strict=True):
            made = trials_by(recognizer, sightings, rules.lengths, panel.script)
            for place, trial in zip(places, made, strict=True):
                if trial.lattice or trial.transcript:
                    trials[place].append(trial)
        return trials

    def ranking(self, trials: Sequence[Trial], request: Request) -> Ranking:
        """Have the readers vote on a field that has at least one trial."""
        panels = dict(zip(map(id, self.recognizers), self._panels(), strict=True))
        each = [panels[id(trial.recognizer)] for trial in trials]
        offsets = None if each[0].is_plain else np.array([panel.offsets for panel in each])
        ballot = Ballot(trials, offsets, request.rules, self.confidence)
        return rank(ballot, request.rules, request.top)

    def read_sightings(
        self, found: Sequence[tuple[FieldResult, Sequence[Sighting]]], request: Request
    ) -> None:
        """Fill in each result from its sightings, of which there is one for each way up."""
        every = self.trials([sightings for _, sightings in found], request.rules)
        for (result, sightings), trials in zip(found, every, strict=True):
            ranking = (
                self.ranking(trials, request)
                if trials
                else Ranking(sightings[0].box, refusal=refusals.illegible(sightings[0]))
            )
            decide(result, ranking, request.rejection, request.rules.directory)

    def _panels(self) -> list[Panel]:
        return [self.confidence.panel_for(each.model) for each in self.recognizers]

    def _read_pages(self, items: Iterable[Item], options: FieldOptions) -> list[FieldResult]:
        request, results = self.request(options), []
        for outcomes, found in self._batches_of_sightings(items, _TURNS[options.rotation]):
            results += outcomes
            self.read_sightings(found, request)
        if options.rotation == "upright":
            for result in results:
                result.angle = None
        return results

    def _batches_of_sightings(
        self, items: Iterable[Item], turns: tuple[int, ...]
    ) -> Iterator[tuple[list[FieldResult], list[tuple[FieldResult, list[Sighting]]]]]:
        """As `examine`, for as many items at a time as may be held together."""
        look = partial(sight, turns=turns, reader=self.line_reader, transcribes=self.transcribes)
        outcomes: list[FieldResult] = []
        found: list[tuple[FieldResult, list[Sighting]]] = []
        held = 0
        for item in items:
            outcome, seen = examine([item], FieldResult, lambda page: look(page) or None)
            outcomes += outcome
            found += seen
            held += sum(way.view.pixels.size for _, ways_up in seen for way in ways_up)
            if held > _BATCH_PIXELS:
                yield outcomes, found
                outcomes, found, held = [], [], 0
        yield outcomes, found
