"""Fit the separator's networks, in PyTorch."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

from inkmoment.arrays import Floats
from inkmoment.ink.network import BOXES, INK, LAYERS, RULING, WRITING, Look, forward
from inkmoment.ink.planes import with_hints
from inkmoment.ink.separator import separation_of, uncertainty
from inkmoment.networks.muon import Muon
from inkmoment.synthesis.scenes.layouts import Scenes
from inkmoment.training.separator.batches import Batch, new_batch

_NEW_EVERY = 2  # steps. Drawing a batch takes longer than learning from it, so each is used again.
_KEPT_BATCHES = 4000
_RATE, _BIAS_RATE = 0.003, 0.001
_WARM_UP = 100  # steps
_COOLING = 0.9  # the last share of the steps, over which the rate falls to nothing
_REPORT_EVERY = 250  # steps
_HEADS = "maps", "polarity"
_HARDEST = 0.45  # the share of each batch that the second network learns from
# The losses' weights. Ink is sparse, so its mean loss is small; and it is what is read.
_INK, _WRITING, _RULING, _BOXES, _ANY, _POLARITY = 5, 3.5, 0.3, 0.6, 0.06, 0.1
_entropy = functional.binary_cross_entropy_with_logits


class Trainable:
    """A network's `Operations` on (count, channels, height, width)."""

    def __init__(self, look: Look, start: Mapping[str, Floats] | None) -> None:
        self._look = look
        self.parameters: dict[str, torch.Tensor] = {}
        for name, layer in LAYERS[look].items():
            # There is no normalising layer, so what is added to a signal starts small.
            gain = 1.2 if name.startswith("down") else 0.5
            weights = torch.randn(layer.shape) * gain / math.sqrt(math.prod(layer.shape[1:]))
            biases = torch.full((layer.outputs,), -2.5 * (name in _HEADS))
            self.parameters[f"{look}.{name}.weights"] = weights
            self.parameters[f"{look}.{name}.biases"] = biases
        for name, parameter in self.parameters.items():
            if start:
                parameter.copy_(torch.tensor(start[name]))
            parameter.requires_grad_()

    def convolve(self, name: str, signal: torch.Tensor, rectify: bool = True) -> torch.Tensor:
        layer, weights, biases = (
            LAYERS[self._look][name],
            *(self.parameters[f"{self._look}.{name}.{own}"] for own in ("weights", "biases")),
        )
        result = functional.conv2d(
            signal, weights, biases, layer.stride, layer.padding, layer.dilation
        )
        return result.relu_() if rectify else result

    def pooled(self, signal: torch.Tensor) -> torch.Tensor:
        return torch.cat([signal.mean((2, 3), True), signal.amax((2, 3), True)], 1)

    def doubled(self, signal: torch.Tensor, like: torch.Tensor) -> torch.Tensor:
        return functional.interpolate(signal, scale_factor=2)[..., : like.shape[2], : like.shape[3]]


class Descent:
    """Moves the networks along their gradients, at the pace that each of the `steps` has."""

    def __init__(self, networks: Sequence[Trainable], steps: range) -> None:
        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        self._networks, self._steps = networks, steps
        parameters = {name: own for each in networks for name, own in each.parameters.items()}
        inner = [n for n in parameters if n.endswith("weights") and n.split(".")[1] not in _HEADS]
        self._optimisers = (
            Muon([parameters[name] for name in inner], _RATE),
            torch.optim.Adam([own for n, own in parameters.items() if n not in inner], _BIAS_RATE),
        )

    def step(self, step: int) -> None:
        for network in self._networks:
            torch.nn.utils.clip_grad_norm_(network.parameters.values(), 1.0)
        start, stop = self._steps.start, self._steps.stop
        pace = min(1, (step + 1 - start) / _WARM_UP, (1 - step / stop) / _COOLING)
        for optimiser, rate in zip(self._optimisers, (_RATE, _BIAS_RATE), strict=True):
            optimiser.param_groups[0]["lr"] = pace * rate
            optimiser.step()
            optimiser.zero_grad()


def fit_network(
    scenes: Scenes,
    steps: range,
    report: Callable[[int, dict[str, float], dict[str, Floats]], None],
    start: Mapping[str, Floats] | None = None,
) -> dict[str, Floats]:
    """`report` is given the step, the mean losses and the arrays, now and then.
    `start` holds arrays to go on from."""
    torch.manual_seed(0)
    first, second = Trainable("first", start), Trainable("second", start)
    parameters, descent = first.parameters | second.parameters, Descent([first, second], steps)
    kept: deque[Batch] = deque(maxlen=_KEPT_BATCHES)
    means: defaultdict[str, float] = defaultdict(float)
    for step in steps:
        if is_new := step % _NEW_EVERY == 0 or len(kept) < _WARM_UP:
            kept.append(new_batch(scenes))
        for batch in kept[-1] if is_new else scenes.chance.choice(kept), scenes.chance.choice(kept):
            for name, loss in _learn(first, second, batch).items():
                means[name] += loss / (2 * _REPORT_EVERY)
        descent.step(step)
        if (step + 1) % _REPORT_EVERY == 0:
            report(step + 1, means, arrays_of(parameters))
            means.clear()
    return arrays_of(parameters)


def arrays_of(parameters: dict[str, torch.Tensor]) -> dict[str, Floats]:
    return {name: own.detach().contiguous().numpy().copy() for name, own in parameters.items()}


def truth_of(batch: Batch) -> torch.Tensor:
    """In the order of the last layer's channels."""
    ink = functional.pixel_unshuffle(torch.from_numpy(batch.ink)[:, None], 2)
    return torch.cat([ink, torch.from_numpy(batch.maps)], 1) / 255


def _learn(first: Trainable, second: Trainable, batch: Batch) -> dict[str, float]:
    """Add to the gradients. The losses are each look's, and the first's on the second's scenes."""
    planes = torch.from_numpy(batch.planes).float()
    maps, polarity = forward(first, planes.permute(0, 3, 1, 2))
    light = torch.from_numpy(batch.light).float()
    truth = truth_of(batch)
    # An inverted scene need only be known for one: it is then turned back, and looked at again.
    each = _losses(maps, truth, batch.has_rows) * (1 - light)
    loss = each.mean() + _POLARITY * _entropy(polarity.flatten(), light)

    found = [separation_of(own) for own in maps.detach().permute(0, 2, 3, 1).numpy()]
    order = np.argsort(np.where(batch.light, 1, [-uncertainty(parts) for parts in found]))
    hard = order[: math.ceil(_HARDEST * len(order))].tolist()
    hinted = np.array([with_hints(planes[i].numpy(), found[i].ink) for i in hard])
    again, _ = forward(second, torch.from_numpy(hinted).permute(0, 3, 1, 2))
    its_loss = (_losses(again, truth[hard], batch.has_rows) * (1 - light[hard])).mean()
    (loss + its_loss).backward()
    return {"first": loss.item(), "hard": each[hard].mean().item(), "second": its_loss.item()}


def _losses(maps: torch.Tensor, truth: torch.Tensor, has_rows: bool) -> torch.Tensor:
    """One for each scene."""
    each = _entropy(maps, truth, reduction="none").mean((2, 3))
    strongest, is_written = maps[:, WRITING].amax((1, 2)), truth[:, WRITING].amax((1, 2)) > 0
    return (
        _INK * each[:, INK].mean(1)
        + _WRITING * each[:, WRITING]
        + _RULING * each[:, RULING]
        + _BOXES * has_rows * each[:, BOXES]
        + _ANY * _entropy(strongest, is_written.float(), reduction="none")
    )
