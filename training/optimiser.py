"""Muon (Jordan et al., 2024): momentum whose singular values are all brought near 1."""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.95
# The authors' coefficients of the Newton-Schulz iteration.
_A, _B, _C = 3.4445, -4.7750, 2.0315


class Muon(torch.optim.Optimizer):
    """For the weights of dense and convolutional layers.

    PyTorch's own takes matrices only, and works in a precision that is slow on most processors.
    The steps are scaled to the size of AdamW's, so that one learning rate serves both.
    """

    def __init__(self, weights: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(weights, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:
        """Update the weights from their gradients."""
        (group,) = self.param_groups
        for weight in group["params"]:
            mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
            mean.lerp_(weight.grad, 1 - _MOMENTUM)
            x = weight.grad.lerp(mean, _MOMENTUM).flatten(1)
            tall = len(x) > x.shape[1]
            x = (x.T if tall else x) / (x.norm() + 1e-12)
            for _ in range(5):
                square = x @ x.T
                x = torch.addmm(
                    x, torch.addmm(square, square, square, beta=_B, alpha=_C), x, beta=_A
                )
            weight.mul_(1 - group["lr"] * group["weight_decay"])
            size = 0.2 * group["lr"] * x.shape[1] ** 0.5
            weight.sub_((x.T if tall else x).reshape(weight.shape), alpha=size)
