"""The one training loop, in PyTorch. It is given a network, its batches and its loss."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import safetensors.numpy
import torch
from torch.nn import functional

from inkmoment import heap
from inkmoment.arrays import Floats
from inkmoment.networks.layers import Layer
from inkmoment.networks.muon import QUICKEST, Muon
from inkmoment.storage import write_atomically

Batch = TypeVar("Batch")
Losses: TypeAlias = Mapping[str, torch.Tensor]
Report: TypeAlias = Callable[[int, Mapping[str, float]], None]

_FORGETTING, _LEAST_VARIANCE = 0.01, 1e-5  # of batch normalisation's running statistics


def _array(tensor: torch.Tensor) -> Floats:
    return np.array(tensor.detach().contiguous().numpy())


class Trainable:
    """A network's `Operations` in PyTorch, on (count, channels, height, width).

    `gain` gives the size of a layer's first outputs by its name. One whose output is added to a
    signal should start small. The layers in `heads` give the network's outputs. Those that are
    `normalised` learn with batch normalisation (Ioffe and Szegedy, 2015), which `arrays` folds
    into their weights. Once `is_frozen`, its statistics stay as they are.
    """

    def __init__(
        self,
        layers: Mapping[str, Layer],
        gain: Callable[[str], float],
        heads: Collection[str],
        normalised: Collection[str] = (),
    ) -> None:
        self.layers, self.heads, self.normalised = layers, heads, normalised
        self.is_frozen = False
        self.parameters: dict[str, torch.Tensor] = {}
        self._statistics: dict[str, torch.Tensor] = {}
        for name, layer in layers.items():
            weights = torch.randn(layer.shape) * gain(name) / math.sqrt(math.prod(layer.shape[1:]))
            self.parameters[f"{name}.weights"] = weights.requires_grad_()
            self.parameters[f"{name}.biases"] = torch.zeros(layer.outputs, requires_grad=True)
            if name in normalised:
                scales = torch.full((layer.outputs,), min(1.0, gain(name)), requires_grad=True)
                self.parameters[f"{name}.scales"] = scales
                self._statistics[f"{name}.means"] = torch.zeros(layer.outputs)
                self._statistics[f"{name}.variances"] = torch.ones(layer.outputs)

    def state(self) -> dict[str, Floats]:
        """Return all that `load` needs to go on learning."""
        return {name: _array(value) for name, value in (self.parameters | self._statistics).items()}

    def load(self, state: Mapping[str, Floats]) -> None:
        for name, value in (self.parameters | self._statistics).items():
            value.data.copy_(torch.tensor(state[name]))

    def arrays(self) -> dict[str, Floats]:
        """Return the weights and biases that `Convolutions` runs."""
        return {
            f"{name}.{part}": _array(value)
            for name in self.layers
            for part, value in zip(("weights", "biases"), self._folded(name), strict=True)
        }

    def convolve(self, name: str, signal: torch.Tensor, rectify: bool = True) -> torch.Tensor:
        layer, precision = self.layers[name], torch.float32 if name in self.heads else QUICKEST
        normalises = name in self.normalised and not self.is_frozen
        weights, biases = (
            (self.parameters[f"{name}.weights"], None) if normalises else self._folded(name)
        )
        result = functional.conv2d(
            signal.to(precision, memory_format=torch.channels_last),
            weights.to(precision, memory_format=torch.channels_last),
            None if biases is None else biases.to(precision),
            layer.stride,
            layer.padding,
            layer.dilation,
        )
        if normalises:
            result = functional.batch_norm(
                result,
                self._statistics[f"{name}.means"],
                self._statistics[f"{name}.variances"],
                self.parameters[f"{name}.scales"],
                self.parameters[f"{name}.biases"],
                training=True,
                momentum=_FORGETTING,
                eps=_LEAST_VARIANCE,
            )
        return result.relu_() if rectify else result

    def _folded(self, name: str) -> tuple[torch.Tensor, torch.Tensor]:
        weights, biases = self.parameters[f"{name}.weights"], self.parameters[f"{name}.biases"]
        if name not in self.normalised:
            return weights, biases
        deviations = (self._statistics[f"{name}.variances"] + _LEAST_VARIANCE).sqrt()
        scales = self.parameters[f"{name}.scales"] / deviations
        return weights * scales[:, None, None, None], biases - self._statistics[
            f"{name}.means"
        ] * scales

    def pooled(self, signal: torch.Tensor) -> torch.Tensor:
        return torch.cat([signal.mean((2, 3), True), signal.amax((2, 3), True)], 1)

    def doubled(self, signal: torch.Tensor, like: torch.Tensor) -> torch.Tensor:
        return functional.interpolate(signal, scale_factor=2)[..., : like.shape[2], : like.shape[3]]

    def stacked(self, signal: torch.Tensor) -> torch.Tensor:
        count, _, _, width = signal.shape
        return signal.permute(0, 3, 2, 1).reshape(count, 1, width, -1).permute(0, 3, 1, 2)


@dataclass(frozen=True)
class Schedule:
    """How long and how fast to learn.

    The rate rises over `warm_up` steps, holds, and over the last `cooling` share of the steps
    falls to `last_pace` of itself. Muon moves the inner layers' weights at `rate`, and Adam moves
    the heads and the biases at `bias_rate`.
    """

    steps: int
    rate: float
    bias_rate: float
    cooling: float
    last_pace: float = 0
    warm_up: int = 100
    batches_per_step: int = 1
    report_every: int = 250

    def pace(self, step: int, first_step: int) -> float:
        """Return the share of the full rate at this step of a run that began at `first_step`."""
        remaining = min(1, (1 - step / self.steps) / self.cooling)
        warmth = min(1, (step + 1 - first_step) / self.warm_up)
        return min(warmth, self.last_pace + (1 - self.last_pace) * remaining)


def print_losses(step: int, losses: Mapping[str, float]) -> None:
    print(step, *(f"{name} {loss:.4f}" for name, loss in losses.items()), sep="  ", flush=True)


def in_background(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Make the batches in a forked process, while this one learns from them."""

    class Source(torch.utils.data.IterableDataset):  # type: ignore[misc]
        def __iter__(self) -> Iterator[Batch]:
            return batches

    loader = torch.utils.data.DataLoader(
        Source(),
        batch_size=None,
        num_workers=1,
        collate_fn=lambda batch: batch,
        prefetch_factor=24,
        multiprocessing_context="fork",
    )
    yield from loader


def steps_done(checkpoint: Path | None) -> int:
    if checkpoint is None or not checkpoint.exists():
        return 0
    return int(safetensors.numpy.load_file(checkpoint)["step"].item())


def fit(
    network: Trainable,
    batches: Iterator[Batch],
    loss: Callable[[Batch], Losses],
    schedule: Schedule,
    checkpoint: Path | None = None,
    report: Report = print_losses,
) -> dict[str, Floats]:
    """Minimise the sum of the named losses, and return the network's arrays.

    Its state is written to `checkpoint` at each report and at the end. If that file is there
    already, training goes on from it.
    """
    heap.keep_for_reuse()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    first_step = steps_done(checkpoint)
    if checkpoint and first_step:
        network.load(safetensors.numpy.load_file(checkpoint))
    optimisers = _optimisers(network, schedule)
    recent: defaultdict[str, list[float]] = defaultdict(list)
    for step in range(first_step, schedule.steps):
        for _ in range(schedule.batches_per_step):
            losses = loss(next(batches))
            torch.autograd.backward(torch.stack(list(losses.values())).sum())
            for name, value in losses.items():
                recent[name].append(value.item())
        torch.nn.utils.clip_grad_norm_(network.parameters.values(), 1.0)
        for optimiser, rate in optimisers:
            optimiser.param_groups[0]["lr"] = rate * schedule.pace(step, first_step)
            optimiser.step()
            optimiser.zero_grad()
        if (step + 1) % schedule.report_every == 0 or step + 1 == schedule.steps:
            if checkpoint:
                state = network.state() | {"step": np.array([step + 1])}
                write_atomically(checkpoint, safetensors.numpy.save(state))
            report(step + 1, {name: float(np.mean(values)) for name, values in recent.items()})
            recent.clear()
    return network.arrays()


def _optimisers(
    network: Trainable, schedule: Schedule
) -> list[tuple[torch.optim.Optimizer, float]]:
    inner = {f"{name}.weights" for name in network.layers if name not in network.heads}
    matrices = [value for name, value in network.parameters.items() if name in inner]
    others = [value for name, value in network.parameters.items() if name not in inner]
    return [
        (Muon(matrices, schedule.rate), schedule.rate),
        (torch.optim.Adam(others, schedule.bias_rate), schedule.bias_rate),
    ]
