"""python -m inkmoment.training.confidence OUT STAND_INS [--fields N] [--work FOLDER]"""

from pathlib import Path
from typing import Annotated

import typer

from inkmoment.extras import from_extra
from inkmoment.imaging.page import Limits
from inkmoment.scripts import SCRIPTS
from inkmoment.settings import load_settings
from inkmoment.training.commands import run
from inkmoment.training.confidence.requests import Requests
from inkmoment.training.confidence.stand_ins import line_readers_in, stand_ins_for
from inkmoment.training.line_reader.material import load_material


def build(
    out: Annotated[Path, typer.Argument(help="The file to write.")],
    stand_ins: Annotated[Path, typer.Argument(help="The folder of the line reader's stand-ins.")],
    fields: Annotated[int, typer.Option(min=100, help="How many to draw.")] = 30_000,
    work: Annotated[Path, typer.Option(help="For the models' stand-ins.")] = Path(
        "build/confidence"
    ),
) -> None:
    """Fit the confidence of whole fields to the readers as they are now."""
    from_extra("torch", "training", "Fitting the confidence")
    from inkmoment.training.confidence import building

    settings = load_settings()
    models = {name: stand_ins_for(script.model, work, settings) for name, script in SCRIPTS.items()}
    requests, material = Requests(models, line_readers_in(stand_ins), 0), load_material(settings)
    letters = stand_ins_for(building.LETTERS_MODEL, work, settings)
    examples = list(building.name_examples(letters, requests, fields))
    for name, copies in models.items():
        examples += building.number_examples(
            name,
            copies,
            requests,
            material,
            fields,
            stand_ins / "wrong-labels.csv",
            Limits.of(settings),
        )
    weights = building.fitted_confidence(examples)
    weights.save(out)
    building.check_on_left_out_sources(examples, weights)


if __name__ == "__main__":
    run(build)
