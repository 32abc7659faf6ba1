"""The network of `algorithms/labels/network.py` in PyTorch, and how it is fitted.

There are few people to learn shapes from. So that the network cannot learn who they are, noise is
added to the cues of shape and to its hidden units.
"""

from collections.abc import Iterator

import numpy as np
import torch

from ecgmon.algorithms.labels.cues import CONTEXT
from ecgmon.algorithms.labels.network import LAYERS
from ecgmon.algorithms.labels.state import CLASSES
from scripts.labels.clip import FUSION, S, V
from scripts.labels.examples import Examples
from scripts.training.loop import Schedule, fit, layer_array, seeded

_BATCH = 1024
_SHAPE_NOISE, _TIMING_NOISE = 0.3, 0.05  # in standard deviations of each cue
_UNIT_NOISE = 0.5


class LabelNetwork(torch.nn.Module):
    """The layers for waveforms, or those for intervals if the examples have no leads."""

    def __init__(self, examples: Examples, rows: np.ndarray) -> None:
        super().__init__()
        self.head = "wave" if examples.looks.size else "intervals"
        names = [name for name in LAYERS if name.startswith("intervals") == (self.head != "wave")]
        self.layers = torch.nn.ModuleDict({name: torch.nn.Linear(*LAYERS[name]) for name in names})
        self.scales = {f"{self.head}_1": _scale(examples.context[rows])}
        if self.head == "wave":
            self.scales["look_1"] = _scale(examples.looks[rows, 0])
        self.cue_noise = {"look_1": torch.tensor(_SHAPE_NOISE), "wave_1": _context_noise()}
        self.noise = torch.randn(1024 * _BATCH)  # drawn once, since drawing is slow
        self.gains = (1 + _UNIT_NOISE * self.noise).bfloat16()

    def _standard(self, name: str, cues: torch.Tensor) -> torch.Tensor:
        mean, spread = self.scales[name]
        cues = (cues.float() - mean).div_(spread)
        if name in self.cue_noise:
            cues.addcmul_(_somewhere_in(self.noise, cues), self.cue_noise[name])
        return cues

    def _first(self, name: str, inputs: torch.Tensor) -> torch.Tensor:
        units = self.layers[name](inputs).relu()
        return units * _somewhere_in(self.gains, units) if self.head == "wave" else units

    def _summary(self, looks: torch.Tensor) -> torch.Tensor:
        shown = looks[:, :, 0] > 0
        units = self._first("look_1", self._standard("look_1", looks[shown]))
        each = self.layers["look_2"](units).float()
        beat, weight = shown.nonzero()[:, 0], each[:, -1:].clamp(-20, 20).exp()
        sums = torch.zeros(len(looks), each.shape[1] + 1)
        sums = sums.index_add(0, beat, torch.cat([each.relu() * weight, weight], 1))
        return sums[:, :-1] / sums[:, -1:]

    def forward(self, context: torch.Tensor, looks: torch.Tensor) -> torch.Tensor:
        """The log odds as they are while fitting, with noise."""
        first, second, last = (f"{self.head}_{number}" for number in (1, 2, 3))
        inputs = self._standard(first, context)
        if self.head == "wave":
            inputs = torch.cat([inputs, self._summary(looks)], 1)
        return self.layers[last](self.layers[second](self._first(first, inputs)).relu())

    def arrays(self) -> dict[str, np.ndarray]:
        """The layers as the kernel reads them, which take the cues as they come."""
        arrays = {name: layer_array(each.weight, each.bias) for name, each in self.layers.items()}
        for name, (mean, spread) in self.scales.items():
            arrays[name][: len(mean)] /= spread.numpy()[:, None]
            arrays[name][-1] -= mean.numpy() @ arrays[name][: len(mean)]
        return arrays


def _somewhere_in(noise: torch.Tensor, like: torch.Tensor) -> torch.Tensor:
    first = int(torch.randint(len(noise) - like.numel(), ()))
    return noise[first : first + like.numel()].view_as(like)


def _context_noise() -> torch.Tensor:
    sizes = np.zeros((), CONTEXT)
    sizes["all"] = _TIMING_NOISE
    for name in CONTEXT.names[CONTEXT.names.index("misfit") : CONTEXT.names.index("past")]:
        sizes[name] = _SHAPE_NOISE
    return torch.from_numpy(sizes["all"].copy())


def _scale(cues: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
    values = torch.from_numpy(cues).float()
    spread = values.std(0)
    return values.mean(0), torch.where(spread > 1e-3, spread, 1e6)  # a constant cue is left out


def _losses(model: LabelNetwork, examples: Examples, rows: np.ndarray) -> Iterator[torch.Tensor]:
    """The log chance of any of a beat's allowed classes."""
    for batch in rows.reshape(-1, _BATCH):
        classes = torch.from_numpy(examples.classes[batch])
        cues = (torch.from_numpy(table[batch]) for table in (examples.context, examples.looks))
        with torch.autocast("cpu", torch.bfloat16):
            odds = model(*cues).float()
        barred = (classes[:, None] >> torch.arange(CLASSES)) & 1 == 0
        yield (odds.logsumexp(1) - odds.masked_fill(barred, -1e4).logsumexp(1)).mean()


def fitted(examples: Examples, held_out: list[int], steps: int, seed: int) -> dict[str, np.ndarray]:
    """The layers, fitted on every fold that is not held out."""
    rng, classes = seeded(seed), examples.classes
    weights = np.select([classes & FUSION > 0, (classes == S) | (classes == V)], [0.4, 1.3], 1.0)
    weights *= np.where(examples.made_up, 0.5, 1.0) * ~np.isin(examples.folds, held_out)
    draws = rng.multinomial(steps * _BATCH, weights / weights.sum())
    rows = rng.permutation(np.repeat(np.arange(len(weights)), draws))
    model = LabelNetwork(examples, rows[:20_000])
    schedule = Schedule(steps, rate=0.006, decay=0.1, muon_rate=0.012)
    fit(model, _losses(model, examples, rows), schedule)
    return model.arrays()
