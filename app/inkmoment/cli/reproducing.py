"""`reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from inkmoment.cli.output import (
    AsJson,
    Processes,
    Seed,
    print_json,
    progress_bar,
)
from inkmoment.errors import OptionError
from inkmoment.studies import PAPERS


def reproduce(
    paper: Annotated[str, typer.Argument(help=f"One of: {', '.join(PAPERS)}.")],
    out: Annotated[
        Path | None, typer.Option("--out", "--output", "-o", help="By default studies/<paper>.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Use the paper's own budget, which can take days.")
    ] = False,
    tiny: Annotated[
        bool, typer.Option("--tiny", help="Only check that it runs; the figures mean nothing.")
    ] = False,
    seed: Seed = 0,
    processes: Processes = 2,
    as_json: AsJson = False,
) -> None:
    """Rerun a paper's experiments on the data sets in INKMOMENT_DATASETS_DIR.

    Example: inkmoment reproduce alavipour-2014
    """
    from inkmoment import studies
    from inkmoment.parallel import workers
    from inkmoment.settings import load_settings
    from inkmoment.studies.study import Study

    if paper not in PAPERS:
        raise OptionError(f"There is no paper {paper!r}. They are: {', '.join(PAPERS)}.")
    if full and tiny:
        raise OptionError("Give --full or --tiny, not both.")
    settings, folder = load_settings(), out or Path("studies", paper)
    with workers(settings.dask_scheduler, 1 if tiny else processes), progress_bar() as progress:
        study = Study(
            paper,
            folder,
            "full" if full else "tiny" if tiny else "default",
            seed,
            settings,
            progress,
        )
        studies.reproduce(study)
    if as_json:
        print_json(study.tables)
        return
    print(f"{study.report}\nWrote {folder / 'report.md'}")
