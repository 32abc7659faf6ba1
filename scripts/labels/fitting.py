"""The network of `algorithms/labels/network.py` in PyTorch, and how it is fitted."""

from collections.abc import Iterator

import numpy as np
import torch

from ecgmon.algorithms.labels.network import LAYERS
from ecgmon.algorithms.labels.state import CLASSES
from scripts.labels.clip import FUSION, S, V
from scripts.labels.examples import Examples
from scripts.training.loop import Schedule, fit, layer_array, seeded

_BATCH = 1024
_RATES = dict(rate=0.006, decay=0.1, muon_rate=0.012)
_MADE_UP = 0.5
_DROP = 0.0
_JITTER = 0.3  # noise on the cues, in standard deviations, so that no person can be recognised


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
        self.noise = torch.randn(4 * _BATCH * 256)
        self.gains = (1 + _DROP * self.noise).bfloat16()

    def _standard(self, name: str, cues: torch.Tensor) -> torch.Tensor:
        mean, spread = self.scales[name]
        cues = cues.sub_(mean).div_(spread)
        if self.training:
            first = int(torch.randint(len(self.noise) - cues.numel(), ()))
            cues.add_(self.noise[first : first + cues.numel()].view_as(cues), alpha=_JITTER)
        return cues

    def _thinned(self, values: torch.Tensor) -> torch.Tensor:
        if not self.training or not _DROP:
            return values
        first = int(torch.randint(len(self.noise) - values.numel(), ()))
        return values * self.gains[first : first + values.numel()].view_as(values)

    def forward(self, context: torch.Tensor, looks: torch.Tensor) -> torch.Tensor:
        layers, inputs = self.layers, self._standard(f"{self.head}_1", context.float())
        if self.head == "wave":
            shown = looks[:, :, 0] > 0
            each = layers["look_2"](
                self._thinned(
                    layers["look_1"](self._standard("look_1", looks[shown].float())).relu()
                )
            )
            each = each.float()
            beat, weight = shown.nonzero()[:, 0], each[:, -1:].clamp(-20, 20).exp()
            sums = torch.zeros(len(looks), each.shape[1] + 1)
            sums = sums.index_add(0, beat, torch.cat([each.relu() * weight, weight], 1))
            inputs = torch.cat([inputs, sums[:, :-1] / sums[:, -1:]], 1)
        hidden = layers[f"{self.head}_2"](
            self._thinned(layers[f"{self.head}_1"](inputs).relu())
        ).relu()
        return layers[f"{self.head}_3"](hidden)

    def arrays(self) -> dict[str, np.ndarray]:
        """The layers as the kernel reads them, which take the cues as they come."""
        arrays = {
            name: layer_array(layer.weight, layer.bias) for name, layer in self.layers.items()
        }
        for name, (mean, spread) in self.scales.items():
            arrays[name][: len(mean)] /= spread.numpy()[:, None]
            arrays[name][-1] -= mean.numpy() @ arrays[name][: len(mean)]
        return arrays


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
    weights = np.select([classes & FUSION > 0, (classes == S) | (classes == V)], [0.3, 1.3], 1.0)
    weights *= np.where(examples.made_up, _MADE_UP, 1.0) * ~np.isin(examples.folds, held_out)
    rows = rng.permutation(
        np.repeat(np.arange(len(weights)), rng.multinomial(steps * _BATCH, weights / weights.sum()))
    )
    model = LabelNetwork(examples, rows[:20_000])
    fit(model, _losses(model, examples, rows), Schedule(steps, **_RATES))
    return model.arrays()
