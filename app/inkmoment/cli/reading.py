"""`recognize`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from inkmoment.cli import readers
from inkmoment.cli.output import AsJson, ModelName, given
from inkmoment.errors import OptionError


def recognize(
    files: Annotated[
        list[Path], typer.Argument(help="Images, PDFs, folders, zips, patterns, or - for a pipe.")
    ],
    model: ModelName = None,
    field: readers.Field = False,
    text: readers.Text = False,
    envelope: readers.Envelope = False,
    template: readers.Template = None,
    top: Annotated[int | None, typer.Option(help="How many alternatives; by default 3.")] = None,
    max_error: Annotated[
        float | None, typer.Option(help="Reject so that at most this share of reads is wrong.")
    ] = None,
    min_confidence: Annotated[
        float | None, typer.Option(help="Reject below this confidence.")
    ] = None,
    only: readers.Only = None,
    rotation: readers.Rotation = None,
    length: readers.Length = None,
    format: readers.Format = None,
    directory: readers.Directory = None,
    pattern: readers.Pattern = None,
    check: readers.Check = None,
    kind: readers.Kind = None,
    decimals: readers.Decimals = None,
    calendar: readers.Calendar = None,
    order: readers.Order = None,
    lexicon: readers.Lexicon = None,
    words: readers.Words = None,
    region: readers.Region = None,
    ref: Annotated[
        str | None, typer.Option(help="Your own name for this piece or batch; results carry it.")
    ] = None,
    deadline_ms: Annotated[
        int | None, typer.Option(help="Reject as too_late what is not read by then.")
    ] = None,
    review: Annotated[
        str | None, typer.Option(help="Keep the `rejected` pages for keying, or `all`.")
    ] = None,
    audit: Annotated[float | None, typer.Option(help="Also keep this share of the reads.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write a table to this file, or to -.")] = None,
    processes: Annotated[
        int | None, typer.Option(min=1, help="By default, every core if there is much to read.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Read characters, fields, words, envelopes or forms.

    Example: inkmoment recognize --envelope --format ir --max-error 0.01 --csv codes.csv scans/

    For a field or an envelope, --model may list several models of digits, with commas.
    """
    from inkmoment.cli.batches import Tally, Task, read_all
    from inkmoment.cli.inputs import Inputs
    from inkmoment.cli.results import save_csv, show_json, show_table
    from inkmoment.reading.replies import Kept, Recognition
    from inkmoment.settings import load_settings

    if csv and as_json:
        raise OptionError("Give --csv or --json, not both.")
    if csv and csv.is_file() and (csv.name == "labels.csv" or csv.suffix.lower() != ".csv"):
        raise OptionError(f"--csv names the table to write, and would overwrite {csv}.")
    values = given(top=top, max_error=max_error, min_confidence=min_confidence, region=region)
    values |= given(only=only, rotation=rotation, length=length, format=format)
    values |= given(directory=directory, lexicon=lexicon, words=words)
    values |= given(pattern=pattern, check=check, kind=kind, decimals=decimals)
    values |= given(calendar=calendar, order=order)
    values |= given(ref=ref, deadline_ms=deadline_ms)
    choice = readers.chosen(model, field, text, envelope, template)
    reader, settings, tally = readers.load_reader(choice), load_settings(), Tally()
    readers.check_flags(reader, values)
    options = reader.options_type.parse(values)
    rejection = reader.rejection(options)
    wanted, kept = None, Kept()
    if keeping := given(review=review, audit=audit):
        from inkmoment.review.keeping import ReviewOptions

        wanted = ReviewOptions.parse(keeping)
    task, inputs = Task(choice, options, wanted, settings), Inputs(files, settings)
    results = tally.counting(read_all(task, inputs, processes, kept))
    if csv:
        last = ["written", "value"] * field + ["ref"] * bool(ref) + ["review_id"] * bool(wanted)
        save_csv(csv, results, *_columns(directory, lexicon, template, settings), last)
        counts = ", ".join(f"{count:,} {status}" for status, count in tally.statuses.most_common())
        print(f"{counts}." if str(csv) == "-" else f"Wrote {csv}: {counts}.", file=sys.stderr)
    elif as_json:
        reply = Recognition(reader.name, reader.version, [], rejection, kept if wanted else None)
        show_json(reply, results)
    else:
        show_table(results)
    if rejection and rejection.warning and not as_json:
        print(rejection.warning, file=sys.stderr)
    if wanted and not as_json:
        print(f"Kept {kept.kept:,} for keying. {kept.warning or ''}".strip(), file=sys.stderr)
    tally.raise_if_any_failed()


def _columns(
    directory: str | None, lexicon: str | None, template: str | None, settings: Any
) -> tuple[list[str], list[str]]:
    """Those of the list's entries, and a form's fields."""
    from inkmoment.pages.forms.reader import Stock

    templates, _, directories, lexicons = Stock.of(settings)
    if template:
        return [], [field.name for field in templates.get(template).fields]
    if directory:
        return directories.get(directory).columns, []
    return lexicons.get(lexicon).about.columns if lexicon else [], []
