"""The network as PyTorch fits it. `algorithms/rhythm/lstm.py` runs the same one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits, pad

from ecgmon.algorithms.rhythm.lstm import LAG, LAYERS
from scripts.training.loop import layer_array

Layers = dict[str, np.ndarray]
Memory = tuple[torch.Tensor, torch.Tensor]

CHUNK = 60  # beats through which a gradient flows; the memory itself carries on
_LONGEST_MEMORY = 3.5  # the log-odds of keeping a cell: about 30 beats


class Batch(NamedTuple):
    """Indexed by sequence and beat. A label is NaN where the rhythm is unknown.

    `prior` is the log-odds at each lag that the network's output is added to.
    """

    features: np.ndarray
    labels: np.ndarray
    prior: np.ndarray | None = None


class Recurrent(torch.nn.Module):
    """An embedding, an LSTM, and the log-odds at each lag."""

    def __init__(self, features: int, width: int, units: int) -> None:
        super().__init__()
        self.embed = torch.nn.Linear(features, width)
        self.lstm = torch.nn.LSTM(width, units)
        self.read = torch.nn.Linear(units, LAG + 1)
        with torch.no_grad():
            keep = torch.linspace(-1, _LONGEST_MEMORY, units)
            self.lstm.bias_ih_l0[: 2 * units] = torch.cat([-keep / 2, keep])
            self.embed.weight *= 2

    def forward(self, x: torch.Tensor, memory: Memory | None = None) -> tuple[torch.Tensor, Memory]:
        """From `x[beat, sequence, feature]` to `odds[beat, sequence, lag]`."""
        outputs, memory = self.lstm(self.embed(x).relu(), memory)
        return self.read(outputs), (memory[0].detach(), memory[1].detach())

    def arrays(self) -> Layers:
        """The layers as the kernel reads them. Half precision is far finer than the fit."""
        lstm = self.lstm
        joined = torch.hstack([lstm.weight_ih_l0, lstm.weight_hh_l0])
        gates = layer_array(joined, lstm.bias_ih_l0 + lstm.bias_hh_l0)
        gates *= np.repeat([0.5, 0.5, 1, 0.5], lstm.hidden_size)
        embed, read = (layer_array(one.weight, one.bias) for one in (self.embed, self.read))
        return {
            name: layer.astype(np.float16)
            for name, layer in zip(LAYERS, (embed, gates, read), strict=True)
        }


def losses(model: Recurrent, batches: Iterator[Batch]) -> Iterator[torch.Tensor]:
    """The cross-entropy at every lag, for one chunk after another."""
    for batch in batches:
        features, labels = _by_beat(batch.features), _by_beat(batch.labels)
        prior = None if batch.prior is None else _by_beat(batch.prior)
        targets = pad(labels, (0, 0, LAG, 0), value=np.nan).unfold(0, LAG + 1, 1).flip(-1)
        known, targets = targets.isfinite().float(), targets.nan_to_num()
        memory = None
        for start in range(0, len(features), CHUNK):
            part = slice(start, start + CHUNK)
            odds, memory = model(features[part], memory)
            odds = odds if prior is None else odds + prior[part]
            yield binary_cross_entropy_with_logits(odds, targets[part], known[part])


def _by_beat(sequences: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(sequences).transpose(0, 1).contiguous().float()
