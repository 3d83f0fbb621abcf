"""python -m inkmoment.training.line_reader OUT STAND_INS [--steps N] [--work FOLDER]"""

from pathlib import Path
from typing import Annotated

import typer

from inkmoment.extras import from_extra
from inkmoment.imaging.page import Limits
from inkmoment.settings import load_settings
from inkmoment.training.commands import run
from inkmoment.training.line_reader.material import load_material


def build(
    out: Annotated[Path, typer.Argument(help="The file to write.")],
    stand_ins: Annotated[Path, typer.Argument(help="The folder for the readers that stand in.")],
    steps: Annotated[int, typer.Option(min=1, help="Of the stage on drawn scenes.")] = 12_000,
    work: Annotated[Path, typer.Option(help="For checkpoints.")] = Path("build/line-reader"),
) -> None:
    """Build the line reader. If it is stopped, the same command goes on from its checkpoints."""
    from_extra("torch", "training", "Building the line reader")
    from inkmoment.training.line_reader.building import build_line_reader

    settings = load_settings()
    build_line_reader(load_material(settings), steps, out, stand_ins, work, Limits.of(settings))


if __name__ == "__main__":
    run(build)
