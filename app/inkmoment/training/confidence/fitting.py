"""Fit the confidence network in PyTorch."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import torch

from inkmoment.arrays import Floats
from inkmoment.fields.confidence import voting
from inkmoment.networks.trainer import Losses, Report, Schedule, Trainable, fit, print_losses
from inkmoment.synthesis.scenes.chance import Chance
from inkmoment.training.confidence.examples import Example, Table

_BATCH = 512
_STEPS = 5000
_SHRINKAGE = 4e-6  # on the squared weights, so that evidence of a new kind moves the terms little


def fit_network(
    examples: Sequence[Example], report: Report = print_losses, steps: int = _STEPS
) -> dict[str, Floats]:
    """Return the arrays under which the examples' truths are likeliest."""
    torch.manual_seed(0)
    network = Trainable(voting.LAYERS, lambda name: 0.7 if name == "hidden" else 0.01, voting.HEADS)

    def losses(table: Table) -> Losses:
        outputs = voting.forward(network, table.features.T[None, :, None])
        of_codes, of_marks = table.losses(torch, outputs[0, :, 0].T.double())
        weights = [network.parameters[f"{name}.weights"].flatten() for name in voting.LAYERS]
        squares = torch.cat(weights).square().sum()
        shares = table.weights / table.weights.sum()
        return {
            "codes": shares @ of_codes,
            "marks": shares @ of_marks,
            "shrinkage": _SHRINKAGE * squares.double(),
        }

    schedule = Schedule(steps, 0.02, 0.01, cooling=0.8, report_every=500)
    return fit(network, _batches(examples), losses, schedule, report=report)


def _batches(examples: Sequence[Example]) -> Iterator[Table]:
    chance = Chance(0)
    shuffled = chance.sample(examples, len(examples))
    tables = [
        _as_tensors(Table.of(shuffled[i : i + _BATCH])) for i in range(0, len(shuffled), _BATCH)
    ]
    while True:
        yield from chance.sample(tables, len(tables))


def _as_tensors(arrays: Any) -> Any:
    if isinstance(arrays, np.ndarray):
        return torch.from_numpy(arrays)
    return type(arrays)(*map(_as_tensors, arrays))
