"""Measure any reader on a labelled data set."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from inkmoment.datasets.archive import open_files
from inkmoment.datasets.dataset import Dataset, content_of, decoded, nothing_usable
from inkmoment.datasets.entries import Entry
from inkmoment.datasets.listing import Contents, listing_of
from inkmoment.errors import OptionError
from inkmoment.evaluation.characters import evaluate_dataset
from inkmoment.evaluation.judges import FieldJudge, FormJudge, TextJudge, ValueJudge
from inkmoment.evaluation.measures import Evaluation, skipped_report
from inkmoment.evaluation.readings import Case, Judge, evaluate_cases
from inkmoment.fields.reader import FieldReader
from inkmoment.imaging.page import Limits
from inkmoment.pages.forms.reader import FormReader
from inkmoment.parallel import Progress, quietly
from inkmoment.reading.reader import Reader
from inkmoment.reading.recognizer import Recognizer
from inkmoment.scripts import script_of
from inkmoment.settings import Settings
from inkmoment.words.reader import TextReader


def measure(
    reader: Reader[Any, Any],
    options: Any,
    path: Path,
    settings: Settings,
    progress: Progress = quietly,
    show: Callable[[Contents], None] = lambda _: None,
) -> tuple[Evaluation, dict[str, Any]]:
    """Blank and unreadable images count as wrong. `show` is told what the set holds, at once."""
    fields = reader.parts(options)[0].fields if isinstance(reader, FormReader) else []
    limits = Limits.of(settings)
    with open_files(path, settings) as files:
        listing = listing_of(files, "measuring", [field.name for field in fields])
        show(listing.contents())
        entries = listing.entries

        def cases() -> Iterator[Case]:
            for done, entry in enumerate(entries):
                progress("evaluating", done / len(entries))
                yield entry, content_of(entry, files, limits)

        if isinstance(reader, Recognizer):
            if options.only or options.region:
                raise OptionError("Characters are measured without 'only' and 'region'.")
            dataset = decoded(entries, files, limits, progress)
            return evaluate_dataset(reader.model, dataset, options.rotation, progress)
        judge = FormJudge(fields) if fields else _judge_of(reader, options, entries)
        evaluation, skipped = evaluate_cases(reader, options, judge, cases(), limits)
    if len(skipped) >= len(entries):
        raise nothing_usable(skipped)
    return evaluation, evaluation.summary() | skipped_report(Dataset(skipped=skipped))


def _judge_of(reader: Reader[Any, Any], options: Any, entries: list[Entry]) -> Judge:
    if isinstance(reader, TextReader):
        return TextJudge(reader.lexicon(options) is not None)
    if not isinstance(reader, FieldReader):
        return FieldJudge()
    rules = reader.request(options).rules
    if rules.kind:
        return ValueJudge(rules, script_of(reader.recognizers[0].labels))
    # A code is the same with its dash or without.
    return FieldJudge.for_entries(entries) if rules.covers_marks else FieldJudge()
