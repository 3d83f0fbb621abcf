"""Fit the network of a model of joined writing by CTC, in PyTorch."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from inkmoment.arrays import Floats
from inkmoment.features.frames import frames
from inkmoment.ink.strip import to_strip
from inkmoment.model.text.alphabet import BLANK, Alphabet
from inkmoment.model.text.network import forward, layers
from inkmoment.model.text.recipe import TextTraining
from inkmoment.networks.muon import Muon
from inkmoment.synthesis.words import in_another_hand
from inkmoment.training.text.examples import Examples

_BATCH, _BATCHES = 1100, 3  # frames, of lines of about one length; and such batches to a step
_SORTED = 1000  # lines that are drawn together, to be sorted into batches
_BIAS_RATE = 0.25  # of the rate
_WARM_UP = 60  # steps
_COOLING = 0.7  # the last share of the steps, over which the rate falls to nothing
_DROPOUT = 0.1
_REPORT_EVERY = 100  # steps
_WRONG_LABEL = 3.0  # A loss above this for each letter counts for less: the label may be wrong.


class Batch(NamedTuple):
    frames: Floats  # (count, length, discs, depth)
    lengths: list[int]
    targets: list[list[int]]


class Trainable:
    """The network's `Operations` on (count, channels, length, discs)."""

    def __init__(self, outputs: int, start: Mapping[str, Floats] | None) -> None:
        self._layers = layers(outputs)
        self.parameters: dict[str, torch.Tensor] = {}
        for name, layer in self._layers.items():
            gain = 1.2 if name.startswith(("d", "context")) else 0.4
            weights = torch.randn(layer.shape) * gain / math.sqrt(math.prod(layer.shape[1:]))
            self.parameters[f"{name}.weights"] = weights
            self.parameters[f"{name}.biases"] = torch.zeros(layer.outputs)
        self.parameters["letters.biases"][BLANK::outputs] = 4
        for name, parameter in self.parameters.items():
            if start:
                parameter.copy_(torch.tensor(start[name]))
            parameter.requires_grad_()

    def convolve(self, name: str, signal: torch.Tensor, rectify: bool = True) -> torch.Tensor:
        layer = self._layers[name]
        weights, biases = (self.parameters[f"{name}.{own}"] for own in ("weights", "biases"))
        if name.startswith(("mix", "down1", "letters")):
            signal = signal * (torch.rand_like(signal) > _DROPOUT) / (1 - _DROPOUT)
        result = functional.conv2d(
            signal, weights, biases, layer.stride, layer.padding, layer.dilation
        )
        return result.relu_() if rectify else result

    def levelled(self, signal: torch.Tensor) -> torch.Tensor:
        return signal * torch.rsqrt(signal.square().mean(1, True) + 1e-5)

    def arrays(self) -> dict[str, Floats]:
        return {name: own.detach().numpy().copy() for name, own in self.parameters.items()}


def fit_network(
    examples: Examples,
    alphabet: Alphabet,
    training: TextTraining,
    report: Callable[[int, float, dict[str, Floats]], None],
    start: Mapping[str, Floats] | None = None,
    done: int = 0,
) -> dict[str, Floats]:
    """Go on from the arrays `start`, after `done` steps. `report` is given the step, the mean
    loss for a letter and the arrays, now and then."""
    torch.manual_seed(done)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    network = Trainable(alphabet.outputs, start)
    parameters = network.parameters
    inner = [n for n in parameters if n.endswith("weights") and not n.startswith("letters")]
    rates = training.rate, _BIAS_RATE * training.rate
    optimisers = (
        Muon([parameters[name] for name in inner], rates[0]),
        torch.optim.Adam([own for n, own in parameters.items() if n not in inner], rates[1]),
    )
    batches, losses = _batches(examples, alphabet, training.distortion), []
    for step in range(done, training.steps):
        losses += [_learn(network, next(batches)) for _ in range(_BATCHES)]
        torch.nn.utils.clip_grad_norm_(parameters.values(), 1.0)
        pace = min(1, (step + 1 - done) / _WARM_UP, (1 - step / training.steps) / _COOLING)
        for optimiser, rate in zip(optimisers, rates, strict=True):
            optimiser.param_groups[0]["lr"] = pace * rate
            optimiser.step()
            optimiser.zero_grad()
        if (step + 1) % min(_REPORT_EVERY, 1 + training.steps // 20) == 0:
            report(step + 1, float(np.mean(losses)), network.arrays())
            losses.clear()
    return network.arrays()


def _learn(network: Trainable, batch: Batch) -> float:
    """Add to the gradients."""
    pairs = forward(network, torch.from_numpy(batch.frames).permute(0, 3, 1, 2))
    logits = pairs[..., 0].transpose(1, 2).reshape(*batch.frames.shape[:2], -1)
    counts = torch.tensor([len(own) for own in batch.targets])
    each = functional.ctc_loss(
        logits.log_softmax(2).transpose(0, 1),
        torch.tensor([output for own in batch.targets for output in own], dtype=torch.long),
        torch.tensor(batch.lengths),
        counts,
        BLANK,
        "none",
        zero_infinity=True,
    )
    trust = (_WRONG_LABEL * counts / (each.detach() + 1e-6)).clamp(max=1) ** 2
    ((trust * each).sum() / _BATCH).backward()
    return float(each.detach().sum() / counts.sum())


def _batches(examples: Examples, alphabet: Alphabet, distortion: float) -> Iterator[Batch]:
    chance = examples.chance
    while True:
        lines = []
        for ink, text in (examples.any() for _ in range(_SORTED)):
            zoom, drop = math.exp(chance.gauss(0, 0.09 * distortion)), chance.gauss(0, distortion)
            strip = to_strip(in_another_hand(ink, chance, distortion), zoom, drop)
            if target := alphabet.encode(text):
                lines.append((frames(strip), target))
        lines.sort(key=lambda line: len(line[0]))
        groups: list[list[tuple[Floats, list[int]]]] = [[]]
        for line in lines:
            if groups[-1] and len(line[0]) * (len(groups[-1]) + 0.5) > _BATCH:
                groups.append([])
            groups[-1].append(line)
        chance.shuffle(groups)
        for group in groups:
            padded = np.zeros((len(group), *group[-1][0].shape), np.float32)
            for row, (own, _) in zip(padded, group, strict=True):
                row[: len(own)] = own
            yield Batch(padded, [len(own) for own, _ in group], [own for _, own in group])
