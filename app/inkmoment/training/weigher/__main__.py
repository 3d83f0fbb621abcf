"""python -m inkmoment.training.weigher OUT [--numbers N] [--epochs N]"""

from pathlib import Path
from typing import Annotated

import cv2
import safetensors.numpy
import typer
from threadpoolctl import threadpool_limits

from inkmoment.errors import InkmomentError
from inkmoment.extras import from_extra
from inkmoment.settings import load_settings
from inkmoment.storage import write_atomically
from inkmoment.training.weigher.teachers import all_examples


def build(
    out: Annotated[Path, typer.Argument(help="The file to write.")],
    numbers: Annotated[int, typer.Option(min=100, help="How many to compose.")] = 40_000,
    epochs: Annotated[int, typer.Option(min=1)] = 16,
) -> None:
    """Build the weigher of candidates in fields."""
    from_extra("torch", "training", "Building the weigher")
    from inkmoment.training.weigher.fitting import fit_weigher

    examples = all_examples(load_settings(), numbers)
    arrays = fit_weigher(examples, epochs, lambda epoch, loss: print(epoch, f"{loss:.4f}"))
    write_atomically(out, safetensors.numpy.save(arrays))


if __name__ == "__main__":
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            typer.run(build)
    except InkmomentError as error:
        raise SystemExit(str(error)) from None
