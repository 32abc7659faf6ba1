"""The one training loop."""

import sys
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch

_REPORTS = 5


class Schedule(NamedTuple):
    """AdamW, at a rate that rises to `rate` over `warmup` steps and then falls to nothing.

    With a `muon_rate`, every weight matrix but the last is left to Muon (Jordan et al. 2024),
    which takes a small network further in the same number of steps.
    """

    steps: int
    rate: float = 0.005
    decay: float = 0.03
    warmup: int = 50
    max_gradient: float = 1.0
    muon_rate: float = 0.0


def seeded(seed: int) -> np.random.Generator:
    """Make PyTorch repeatable, and return a generator for all else. Call it before any layer."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # sums are then always taken in one order
    torch.set_flush_denormal(True)  # subnormal numbers are very slow
    return np.random.default_rng(seed)


def fit(model: torch.nn.Module, losses: Iterable[torch.Tensor], schedule: Schedule) -> float:
    """Take one step down each loss, and return the mean of the last fifth of them.

    `losses` is a generator that draws a batch, runs `model` on it and yields the loss.
    """
    optimizers = _optimizers(model, schedule)
    span = max(1, schedule.steps // _REPORTS)
    history: list[float] = []
    model.train()
    for step, loss in zip(range(1, schedule.steps + 1), losses, strict=False):
        history.append(loss.item())
        if not np.isfinite(history[-1]):
            raise FloatingPointError(f"The loss is {history[-1]} at step {step}.")
        share = min(step / schedule.warmup, 1 - (step - 1) / schedule.steps)
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), schedule.max_gradient)
        for optimizer in optimizers:
            optimizer.param_groups[0]["lr"] = optimizer.defaults["lr"] * share
            optimizer.step()
        if step % span == 0:
            print(f"  step {step}: loss {np.mean(history[-span:]):.4f}", file=sys.stderr)
    if len(history) < schedule.steps:
        raise ValueError(f"The batches ran out after {len(history)} of {schedule.steps} steps.")
    model.eval()
    return float(np.mean(history[-span:]))


def _optimizers(model: torch.nn.Module, schedule: Schedule) -> list[torch.optim.Optimizer]:
    hidden = [one for one in model.parameters() if one.ndim == 2][:-1] if schedule.muon_rate else []
    rest = [one for one in model.parameters() if all(one is not other for other in hidden)]
    decay = {"weight_decay": schedule.decay}
    adam = torch.optim.AdamW(rest, schedule.rate, betas=(0.9, 0.99), fused=True, **decay)
    if not hidden:
        return [adam]
    like_adam = {"momentum": 0.9, "adjust_lr_fn": "match_rms_adamw"}
    return [adam, torch.optim.Muon(hidden, schedule.muon_rate, **like_adam, **decay)]


def perceptron(*sizes: int) -> torch.nn.Sequential:
    """Linear layers from `sizes[0]` inputs to `sizes[-1]` outputs, with a ReLU between each two."""
    layers: list[torch.nn.Module] = []
    for inputs, outputs in pairwise(sizes):
        layers += [torch.nn.Linear(inputs, outputs), torch.nn.ReLU()]
    return torch.nn.Sequential(*layers[:-1])


def layer_array(weight: torch.Tensor, bias: torch.Tensor) -> np.ndarray:
    """A layer as a kernel reads it fastest: a row for each input, and the bias as the last row."""
    return torch.vstack([weight.T, bias]).detach().numpy().copy()
