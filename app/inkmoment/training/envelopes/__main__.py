"""python -m inkmoment.training.envelopes FOLDER [--steps N] [--envelopes N]"""

from pathlib import Path
from typing import Annotated

import cv2
import numpy as np
import safetensors.numpy
import typer
from threadpoolctl import threadpool_limits

from inkmoment.errors import InkmomentError
from inkmoment.extras import from_extra
from inkmoment.pages.envelopes import finder, spotter
from inkmoment.settings import load_settings
from inkmoment.storage import write_atomically
from inkmoment.synthesis.scenes.layouts import Scenes
from inkmoment.training.envelopes.finder import fit_finder
from inkmoment.training.envelopes.material import Post
from inkmoment.training.separator.material import load_handwriting, load_labels


def build(
    folder: Annotated[Path, typer.Argument(help="Where the two files go.")],
    steps: Annotated[
        int, typer.Option(min=0, help="The spotter's; 0 keeps the present one.")
    ] = 10_000,
    envelopes: Annotated[int, typer.Option(min=0, help="For each stage of the finder.")] = 1200,
) -> None:
    """Build the spotter, and then the finder that stands behind it."""
    settings = load_settings()
    post = Post(settings, 0)
    if steps:
        from_extra("torch", "training", "Building the spotter")
        from inkmoment.training.envelopes.spotter import fit_spotter

        scenes = Scenes(load_handwriting(settings), 0, load_labels(settings))
        arrays = fit_spotter(post, scenes, steps, lambda *progress: print(*progress, flush=True))
        stored = {name: own.astype(np.float16) for name, own in arrays.items()}
        spotter.FILE = folder / spotter.FILE.name
        write_atomically(spotter.FILE, safetensors.numpy.save(stored))
    if envelopes:
        fit_finder(post, envelopes)
        write_atomically(folder / finder.FILE.name, safetensors.numpy.save(finder.stored_arrays()))


if __name__ == "__main__":
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            typer.run(build)
    except InkmomentError as error:
        raise SystemExit(str(error)) from None
