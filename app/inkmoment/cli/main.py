"""The `inkmoment` command."""

import io
import os
import sys
from typing import Annotated

import typer

from inkmoment import __version__
from inkmoment.cli import lists, moments, reading, reproducing, selecting, serving, training
from inkmoment.cli.output import printable
from inkmoment.cli.review import review
from inkmoment.errors import InkmomentError

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    serving.serve,
    reading.recognize,
    moments.features,
    moments.reconstruct,
    serving.models,
    training.train,
    training.calibrate,
    training.evaluate,
    selecting.select_features,
    selecting.select_order,
    reproducing.reproduce,
):
    app.command()(command)
for group in (lists.directories, lists.lexicons, lists.templates, review):
    app.add_typer(group)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Read handwritten Persian, Arabic and Gurmukhi from its image moments.

    Example: inkmoment recognize digit.png
    """
    if context.invoked_subcommand is None:
        typer.echo(__version__ if version else context.get_help())


def main() -> None:
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("OPENCV_LOG_LEVEL", "OFF")  # Our own errors say what it would.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        sys.exit(app(prog_name="inkmoment", standalone_mode=False))
    except typer.TyperException as error:
        _fail(error.format_message(), 2)
    except InkmomentError as error:
        _fail(" ".join([str(error), *getattr(error, "__notes__", ())]), 1)
    except OSError as error:
        _fail(f"{error.filename or 'A file'}: {error.strerror}.", 1)
    except typer.Abort:
        sys.exit(130)


def _fail(message: str, status: int) -> None:
    print(f"inkmoment: {printable(' '.join(message.split()))}", file=sys.stderr)
    sys.exit(status)
