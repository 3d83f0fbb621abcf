"""python -m inkmoment.training.separator OUT [--steps N] [--start FILE]"""

from pathlib import Path
from typing import Annotated

import cv2
import numpy as np
import safetensors.numpy
import typer
from threadpoolctl import threadpool_limits

from inkmoment.arrays import Floats
from inkmoment.errors import InkmomentError
from inkmoment.extras import from_extra
from inkmoment.settings import load_settings
from inkmoment.storage import write_atomically
from inkmoment.synthesis.scenes.layouts import Scenes
from inkmoment.training.separator.gate import fit_gate
from inkmoment.training.separator.material import load_handwriting, load_labels


def build(
    out: Annotated[Path, typer.Argument(help="The file to write.")],
    steps: Annotated[int, typer.Option(min=1, help="Of the network's training.")] = 20_000,
    glances: Annotated[int, typer.Option(min=100, help="For the gate to learn from.")] = 80_000,
    start: Annotated[Path | None, typer.Option(help="A separator to go on from.")] = None,
) -> None:
    """Build the ink separator. If it is stopped, the same command goes on from its checkpoint."""
    from_extra("torch", "training", "Building the separator")
    from inkmoment.training.separator.fitting import fit_network

    settings, checkpoint = load_settings(), out.with_suffix(".checkpoint")
    handwriting, labels = load_handwriting(settings), load_labels(settings)
    start = checkpoint if checkpoint.exists() else start
    arrays = safetensors.numpy.load_file(start) if start else {}
    done = int(arrays.pop("step", np.zeros(1)).item())

    def report(step: int, losses: dict[str, float], arrays: dict[str, Floats]) -> None:
        print(step, *(f"{name} {loss:.4f}" for name, loss in losses.items()), sep="  ", flush=True)
        write_atomically(checkpoint, safetensors.numpy.save(arrays | {"step": np.array([step])}))

    network = fit_network(Scenes(handwriting, done, labels), range(done, steps), report, arrays)
    gate = fit_gate(Scenes(handwriting, 0, labels, "exact"), labels, settings, glances)
    stored = {name: np.ascontiguousarray(own, np.float16) for name, own in (network | gate).items()}
    write_atomically(out, safetensors.numpy.save(stored))
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            typer.run(build)
    except InkmomentError as error:
        raise SystemExit(str(error)) from None
