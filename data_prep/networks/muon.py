"""The Muon optimiser (Jordan et al., 2024).

torch's own always works in bfloat16, which most processors only emulate: there a step takes longer than the gradient.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

from data_prep.networks.precision import quickest_floats

_MOMENTUM = 0.95
_QUINTIC = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 5
# The root mean square of a typical AdamW update, so that one learning rate serves both optimisers.
_ADAMW_SIZE = 0.2


def orthogonalised(matrix: Tensor) -> Tensor:
    """With its singular values drawn toward 1, by the Newton-Schulz iteration X <- aX + (bG + cG^2)X, G = XX'."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    (a, b, c), matrix = _QUINTIC, matrix / (matrix.norm() + 1e-7)
    matrix = matrix.to(quickest_floats())
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return matrix.float()


class Muon(torch.optim.Optimizer):
    """Nesterov momentum, with each matrix's update made orthogonal."""

    def __init__(self, matrices: Iterable[Tensor], *, lr: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weights in (one for one in group["params"] if one.grad is not None):
                average = self.state[weights].setdefault("average", torch.zeros_like(weights))
                average.lerp_(weights.grad, 1 - _MOMENTUM)
                update = orthogonalised(weights.grad.lerp(average, _MOMENTUM))
                weights *= 1 - group["lr"] * group["weight_decay"]
                weights -= group["lr"] * _ADAMW_SIZE * max(weights.shape) ** 0.5 * update
