"""Build the line reader, and the readers that stand in for it when a confidence is fitted."""

from pathlib import Path

import numpy as np

from inkmoment.imaging.page import Limits
from inkmoment.line_reader.reader import LineReader
from inkmoment.scripts import SCRIPTS
from inkmoment.training.line_reader.material import FOLDS, Material, folds_of, stand_in_file
from inkmoment.training.line_reader.real_fields import balanced, examples_of
from inkmoment.training.line_reader.stages import Stages

# The second stage's steps, against the first's: for the reader that ships, for one that lacks a
# fold of the real fields, and for the one that has none of them.
_FINAL, _FOLD, _UNTAUGHT = 1 / 4, 1 / 8, 1 / 20


def build_line_reader(
    material: Material, steps: int, out: Path, stand_ins: Path, work: Path, limits: Limits
) -> None:
    """The checkpoints stay in `work`, so a run that was stopped goes on where it was."""
    work.mkdir(parents=True, exist_ok=True)
    stand_ins.mkdir(parents=True, exist_ok=True)
    samples = {name: data.samples() for name, data in material.scripts.items()}
    stages, trunk = (
        Stages(samples, material.handwriting, material.labels),
        work / "trunk.checkpoint",
    )
    aiming = LineReader(stages.on_scenes(steps, trunk))
    rows = [
        row
        for name, data in material.scripts.items()
        for row in zip(
            examples_of(data.fields, SCRIPTS[name], aiming, limits),
            (field.source for field in data.fields),
            folds_of(data.fields),
            strict=True,
        )
    ]
    runs = [
        *(
            (stand_in_file(stand_ins, fold), _FOLD, [row for row in rows if row[2] != fold])
            for fold in range(FOLDS)
        ),
        (stand_in_file(stand_ins, None), _UNTAUGHT, []),
        (out, _FINAL, rows),
    ]
    for file, share, taught in runs:
        real = balanced([example for example, _, _ in taught], [source for _, source, _ in taught])
        checkpoint = work / f"{file.stem}.checkpoint"
        weights = stages.with_fields(trunk, real, max(1, round(share * steps)), checkpoint)
        weights.save(file, np.float16)
