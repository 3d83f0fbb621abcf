"""The Muon optimiser, by Jordan et al.: momentum whose singular values are all brought near 1.

PyTorch's own takes only matrices, and always works in bfloat16, which many processors do slowly.
"""

from collections.abc import Iterable

import torch

# The precision in which this processor multiplies matrices fastest, and well enough to learn.
QUICKEST = torch.bfloat16 if torch.cpu.get_capabilities().get("avx512_bf16") else torch.float32
_MOMENTUM = 0.95
_DECAY = 0.02
_QUINTIC = 3.4445, -4.775, 2.0315  # the authors' Newton-Schulz coefficients


class Muon(torch.optim.Optimizer):  # type: ignore[misc]
    def __init__(self, parameters: Iterable[torch.Tensor], rate: float) -> None:
        super().__init__(parameters, {"lr": rate})

    def step(self) -> None:
        (group,) = self.param_groups
        for parameter in group["params"]:
            gradient = parameter.grad.flatten(1)
            mean = self.state[parameter].setdefault("mean", torch.zeros_like(gradient))
            mean.lerp_(gradient, 1 - _MOMENTUM)
            update = _orthogonalised(gradient.lerp(mean, _MOMENTUM)).reshape(parameter.shape)
            parameter.data.mul_(1 - group["lr"] * _DECAY).sub_(update, alpha=group["lr"])


def _orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    first, third, fifth = _QUINTIC
    matrix = (matrix / (matrix.norm() + 1e-12)).to(QUICKEST)
    for _ in range(5):
        gram = matrix @ matrix.T
        series = torch.addmm(gram, gram, gram, beta=third, alpha=fifth)
        matrix = torch.addmm(matrix, series, matrix, beta=first)
    return matrix
