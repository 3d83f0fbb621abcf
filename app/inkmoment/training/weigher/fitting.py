"""Fit the weigher in PyTorch, as a conditional random field over the ways through each lattice.

With A the matrix of the edges' weights from place to place, the inverse of I - A holds the sums
over all ways. So nothing needs a loop over the edges, and no field needs aligning by hand.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from inkmoment.arrays import Floats
from inkmoment.fields.weigher import JUNK, SCRIPTS, SEPARATOR, STRAY, log_weights
from inkmoment.synthesis import numbers
from inkmoment.training.weigher.examples import Draft, Example

_HIDDEN = 128, 64
_BATCH = 64
_RATE, _DECAY = 0.004, 0.08
_NOISE = 0.05  # added to the inputs, in their own deviations
_NO_SCRIPT = 0.2  # the share of examples whose script it is not told, as with an operator's model
# Some digits are illegible, and some texts wrong. Junk may stand for the one, and no number for
# the other, at these odds.
_ILLEGIBLE, _MISLABELLED = 0.02, 1e-3
_SWAPPED = 2e-4  # the chance that a digit bears the label of one particular other
_RIVAL_ALONE = 0.4  # the weight of the loss that a rival is no number


def fit_weigher(
    examples: Sequence[Example], epochs: int, report: Callable[[int, float], None]
) -> dict[str, Floats]:
    """`report` is given each epoch's number and mean loss."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(0)
    arrays = _new_arrays(np.vstack([own.right.inputs for own in examples[::7] if own.right]))
    learnt = [own for own in arrays.values() if own.requires_grad]
    optimiser = torch.optim.AdamW(learnt, weight_decay=_DECAY)
    count = math.ceil(len(examples) / _BATCH)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _RATE, epochs * count + 1, pct_start=0.1
    )
    sizes = np.array([max(_end(own.right), _end(own.rival)) for own in examples])
    for epoch in range(1, epochs + 1):
        batches = np.array_split(np.argsort(sizes * rng.uniform(0.7, 1.3, len(sizes))), count)
        total = 0.0
        for place in rng.permutation(count):
            loss = losses([examples[i] for i in batches[place]], arrays, varied=True).mean()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(learnt, 2.0)
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
            total += loss.item()
        report(epoch, total / count)
    return {name: own.detach().numpy() for name, own in arrays.items()}


def _new_arrays(inputs: Floats) -> dict[str, Tensor]:
    known = torch.from_numpy(inputs).float()
    arrays = {
        "mean": known.mean(0),
        "scale": 1 / (known.std(0) + 0.05),
        "is_digit": (torch.arange(STRAY + 1) < JUNK).float(),
    }
    for layer, shape in enumerate(pairwise((inputs.shape[1], *_HIDDEN, STRAY + 2))):
        gain = 0.1 if layer == len(_HIDDEN) else 1
        arrays[f"weights_{layer}"] = (torch.randn(shape) * gain / shape[0] ** 0.5).requires_grad_()
        arrays[f"biases_{layer}"] = torch.zeros(shape[1], requires_grad=True)
    return arrays


def _end(draft: Draft | None) -> int:
    return int(draft.spans.max()) if draft else 0


def losses(batch: Sequence[Example], arrays: Mapping[str, Tensor], varied: bool = False) -> Tensor:
    """One for each example."""
    is_told = torch.rand(len(batch)) >= _NO_SCRIPT * varied
    rights = [place for place, own in enumerate(batch) if own.right]
    rivals = [place for place, own in enumerate(batch) if own.rival]
    drafts = [draft for own in batch if (draft := own.right)]
    drafts += [draft for own in batch if (draft := own.rival)]
    ways = _Ways(drafts, is_told[rights + rivals], arrays, _NOISE * varied)
    every = ways.closure(ways.weights.sum(1))[torch.arange(len(drafts)), 0, ways.ends]
    right, rival = (
        torch.zeros(len(batch), dtype=torch.float64).index_copy(0, torch.tensor(places).long(), own)
        for places, own in zip(
            (rights, rivals), every.split([len(rights), len(rivals)]), strict=True
        )
    )
    loss = _RIVAL_ALONE * torch.tensor([own.rival_is_no_number for own in batch]) * rival.log1p()
    if not rights:
        return loss
    true = ways.of_texts([batch[place] for place in rights]) + _MISLABELLED
    own = (1 + right + rival)[rights].log() - true.log()
    return loss.index_add(0, torch.tensor(rights), own)


class _Ways:
    """The weighed edges of several lattices."""

    def __init__(
        self, drafts: list[Draft], is_told: Tensor, arrays: Mapping[str, Tensor], noise: float
    ) -> None:
        self._owner = torch.repeat_interleave(torch.tensor([len(own.spans) for own in drafts]))
        self._from, self._to = torch.from_numpy(np.vstack([own.spans for own in drafts])).long().T
        self.ends = torch.tensor([_end(own) for own in drafts])
        self._identity = torch.eye(int(self.ends.max()) + 1, dtype=torch.float64)
        inputs = torch.from_numpy(np.vstack([own.inputs for own in drafts])).float()
        inputs[:, -SCRIPTS:] *= is_told[self._owner, None]
        inputs += noise * torch.randn_like(inputs) / arrays["scale"]
        self.weights: Tensor = log_weights(inputs, arrays).double().exp()

    def closure(self, weights: Tensor) -> Tensor:
        """(lattices, from, to): the sums over all ways, for these weights of the edges."""
        steps = weights.new_zeros(len(self.ends), *self._identity.shape)
        steps = steps.index_put((self._owner, self._from, self._to), weights, accumulate=True)
        ways: Tensor = torch.linalg.solve_triangular(
            self._identity - steps, self._identity, upper=True, unitriangular=True
        )
        return ways

    def of_texts(self, examples: list[Example]) -> Tensor:
        """The weight of the ways that read each example's text, in the first lattices."""
        count, stray, separator = len(examples), self.weights[:, STRAY], self.weights[:, SEPARATOR]
        strays, gaps = self.closure(stray)[:count], self.closure(stray + separator)[:count]
        edges = self._owner < count
        owner, start, end = self._owner[edges], self._from[edges], self._to[edges]
        digits = self.weights[edges, : JUNK + 1]
        digits = digits + _ILLEGIBLE * digits[:, JUNK:] + _SWAPPED * digits.sum(1, keepdim=True)

        def step(reached: Tensor, weights: Tensor) -> Tensor:
            moved = reached[owner, start] * weights
            return torch.zeros_like(reached).index_put((owner, end), moved, accumulate=True)

        def across(reached: Tensor, ways: Tensor) -> Tensor:
            return (reached[:, None] @ ways)[:, 0]

        outputs, after = map(torch.from_numpy, _targets(examples))
        reached = gaps[:, 0]
        for output, gap in zip(outputs.T, after.T[..., None], strict=True):
            read = step(reached, digits.gather(1, output[owner, None].clip(0))[:, 0])
            bare = across(read, strays)
            marked = across(step(bare, separator[edges]), gaps)
            reached = torch.where(
                output[:, None] < 0, reached, bare * (gap <= 0) + marked * (gap >= 0)
            )
        return reached[torch.arange(count), self.ends[:count]]


def _targets(examples: list[Example]) -> tuple[Floats, Floats]:
    """The output for each character, padded with -1; and whether a separator follows it: 1 if it
    must, -1 if it must not, and 0 if it may."""
    texts = [own.text.replace(numbers.SEPARATOR, "") for own in examples]
    outputs = np.full((len(texts), max(map(len, texts))), -1)
    after = np.zeros_like(outputs)
    for row, (example, text) in enumerate(zip(examples, texts, strict=True)):
        outputs[row, : len(text)] = [int(own) if own.isdecimal() else JUNK for own in text]
        if example.separators_known:
            after[row, : len(text) - 1] = -1
            breaks = np.cumsum([len(own) for own in example.text.split(numbers.SEPARATOR)])[:-1]
            after[row, breaks - 1] = 1
    return outputs, after
