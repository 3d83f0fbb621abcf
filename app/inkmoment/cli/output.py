"""What the commands share: options, progress bars and plain tables."""

import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, TextIO

import orjson
import typer

from inkmoment.tables import csv_line, escaped

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ModelName = Annotated[str | None, typer.Option(help="name, name@version, or a model file.")]
Processes = Annotated[
    int, typer.Option(min=1, help="Processes to use, unless INKMOMENT_DASK_SCHEDULER is set.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seeds every random choice.")]


def print_json(document: Any) -> None:
    print(orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_INDENT_2).decode())


def printable(text: str) -> str:
    """A user's text, with nothing in it that a terminal would act on."""
    return "".join(
        ascii(mark)[1:-1] if unicodedata.category(mark) == "Cc" else mark for mark in text
    )


def print_table(rows: Iterable[Sequence[Any]]) -> None:
    cells = [[printable("-" if cell is None else str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def write_csv(rows: Iterable[Sequence[Any]], file: TextIO) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    for row in rows:
        cells = (escaped(cell) if isinstance(cell, str) else cell for cell in row)
        file.write(csv_line(cells, "\n"))


def given(**options: Any) -> dict[str, Any]:
    """The options that were set, so that defaults live in one place."""
    return {name: value for name, value in options.items() if value is not None}


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Shown on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda stage, done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda stage, done: bar.update(task, description=stage, completed=done)
