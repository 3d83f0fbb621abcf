"""`train`, `calibrate` and `evaluate`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from inkmoment.cli import readers
from inkmoment.cli.output import (
    AsJson,
    ModelName,
    Processes,
    given,
    print_json,
    printable,
    progress_bar,
)

if TYPE_CHECKING:
    from inkmoment.datasets.listing import Contents
    from inkmoment.workspace import Workspace

DATASET_HELP = "Labelled images: a folder, a zip, a tar, or a file of arrays."
RECIPE_HELP = "A recipe's name, or a TOML or JSON file."
_SHOWN_LABELS = 40

Dataset = Annotated[Path, typer.Argument(help=DATASET_HELP)]
Name = Annotated[str | None, typer.Option(help="Store the model as the next version of this name.")]
Out = Annotated[
    Path | None, typer.Option("--out", "--output", "-o", help="Write the model to this file.")
]
Activate = Annotated[
    bool | None,
    typer.Option(help="By default it is served, unless it is near chance, or is worse."),
]
Transpose = Annotated[
    bool | None, typer.Option(help="Swap the rows and columns of the pictures in a set of arrays.")
]


def train(
    dataset: Annotated[
        Path | None, typer.Argument(help=f"{DATASET_HELP} By default, the recipe's own sources.")
    ] = None,
    name: Name = None,
    out: Out = None,
    recipe: Annotated[
        str | None, typer.Option(help=f"{RECIPE_HELP} By default, one that suits the set.")
    ] = None,
    base: Annotated[
        str | None, typer.Option(help="A model to adapt, in place of a recipe.")
    ] = None,
    activate: Activate = None,
    transpose: Transpose = None,
    processes: Processes = 1,
    as_json: AsJson = False,
) -> None:
    """Train a model on labelled scans, or adapt one to characters, fields or words.

    Example: inkmoment train scans.zip --name my-digits --base persian-digits
    """
    with _working(processes, as_json) as workspace:
        made = workspace.train(
            dataset, name, recipe=recipe, base=base, activate=activate, out=out, transpose=transpose
        )
    heading = f"Held out {'by writer' if made['report']['by_writer'] else 'at random'}:"
    if made["report"].get("fields"):
        heading = f"The digits were cut from {made['report']['fields']:,} fields. {heading}"
    _print_made(made, heading, out, as_json)


def calibrate(
    dataset: Dataset,
    base: Annotated[
        str | None, typer.Option("--base", "--model", help="The model whose weights are kept.")
    ] = None,
    name: Name = None,
    out: Out = None,
    activate: Activate = None,
    transpose: Transpose = None,
    processes: Processes = 1,
    as_json: AsJson = False,
) -> None:
    """Make a version whose thresholds come from your own characters, fields or words.

    Example: inkmoment calibrate codes.zip --base persian-digits --name my-digits
    """
    from inkmoment.settings import load_settings

    base = base or load_settings().default_model
    with _working(processes, as_json) as workspace:
        made = workspace.calibrate(
            dataset, base, name, activate=activate, out=out, transpose=transpose
        )
    heading = f"Calibrated for {' and '.join(made['report']['calibrated_for'])}. On the same set:"
    _print_made(made, heading, out, as_json)


def evaluate(
    dataset: Dataset,
    model: ModelName = None,
    field: readers.Field = False,
    text: readers.Text = False,
    envelope: readers.Envelope = False,
    template: readers.Template = None,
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
    report: Annotated[
        Path | None, typer.Option(help="Write index.html and report.json to this folder.")
    ] = None,
    transpose: Transpose = None,
    processes: Processes = 1,
    as_json: AsJson = False,
) -> None:
    """Measure the reading of labelled characters, fields, words, envelopes or forms.

    Example: inkmoment evaluate codes.zip --field --length 10 --report report
    """
    from inkmoment.cli.summaries import print_summary

    values = given(only=only, rotation=rotation, length=length, format=format, region=region)
    values |= given(directory=directory, lexicon=lexicon, words=words)
    values |= given(pattern=pattern, check=check, kind=kind, decimals=decimals)
    values |= given(calendar=calendar, order=order)
    reader = readers.load_reader(readers.chosen(model, field, text, envelope, template))
    readers.check_flags(reader, values)
    with _working(processes, as_json) as workspace:
        summary = workspace.evaluate(dataset, reader, report, transpose=transpose, **values)
    if as_json:
        print_json(summary)
        return
    print_summary(summary)
    if report:
        print(f"Wrote {report / 'index.html'}")


@contextmanager
def _working(processes: int, as_json: bool) -> Iterator["Workspace"]:
    from inkmoment.cli.previews import drawn
    from inkmoment.parallel import workers
    from inkmoment.settings import load_settings
    from inkmoment.workspace import Workspace

    def show(contents: "Contents") -> None:
        if sys.stderr.isatty() or not as_json:
            lines = [_described(contents), *drawn(contents.pictures).splitlines()]
            print(
                *map(printable, lines), sep="\n", file=sys.stderr if as_json else None, flush=True
            )

    with workers(load_settings().dask_scheduler, processes), progress_bar() as progress:
        yield Workspace(progress, show)


def _described(contents: "Contents") -> str:
    shown = list(contents.labels.items())[: _SHOWN_LABELS if contents.distinct_labels < 100 else 5]
    labels = ", ".join(label[:30] + f" ({count:,})" * (count > 1) for label, count in shown)
    labels += ", …" * (len(shown) < contents.distinct_labels)
    writers = f" by {_counted(contents.writers, 'writer')}" * bool(contents.writers)
    listed = f", with {_counted(contents.distinct_labels, 'label')}: {labels}" * bool(shown)
    return (
        f"Found {_counted(contents.images, 'image')}{writers}{listed}. {' '.join(contents.notes)}"
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _print_made(made: dict[str, Any], heading: str, out: Path | None, as_json: bool) -> None:
    from inkmoment.cli.summaries import print_summary

    if as_json:
        print_json(made)
        return
    print(heading)
    print_summary(report := made["report"], advise=False)
    rivals = filter(None, (report["active"], report["base"]))
    for name, rival in {f"{r['model']}@{r['version']}": r for r in rivals}.items():
        rate = rival["read_rates"][0]
        print(
            f"{name} reads {rival['accuracy']:.2%} of the same images rightly, and accepts"
            f" {rate['read_rate']:.2%} at max_error {rate['max_error']:g}."
        )
    print(f"Stored {made['name']}@{made['version']}" if made["name"] else f"Wrote {out}")
    if report["withheld"] and not report["activated"]:
        print(printable(f"It is not served. {report['withheld']} --activate overrules this."))
