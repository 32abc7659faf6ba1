"""Fits the network that sees ventricular rhythms: python -m scripts.train alarms."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits, conv2d

from ecgmon.algorithms.alarms.network import FIRST_WIDTH, LAYERS, OUTPUTS, WIDTH
from scripts.alarms.batches import Material
from scripts.alarms.folds import FOLDS, network_of_fold
from scripts.alarms.recordings import (
    DATABASES,
    FIBRILLATION,
    OTHER,
    TACHYCARDIA,
    Recording,
    recordings,
    wave_of,
)
from scripts.alarms.splices import grafted, spliced
from scripts.training.datasets import dataset
from scripts.training.folds import fold_of
from scripts.training.loop import Schedule, fit, layer_array, seeded
from scripts.training.weights import ROOT, save_weights

_SEED, _STEPS, _BATCH = 0, 4500, 64
_NOISE_SHARE = 0.5  # the rest of each noise record is never fitted on


class Marker(nn.Module):
    """The network of `algorithms/alarms/network.py`, with batch norms that saving folds in."""

    def __init__(self) -> None:
        super().__init__()
        widths = (1, FIRST_WIDTH, *[WIDTH] * (len(LAYERS) - 1))
        self.convs = nn.ModuleList(  # as matrices, which is what Muon takes
            nn.Linear(reach * a, b, bias=False)
            for a, b, (reach, _) in zip(widths, widths[1:], LAYERS, strict=False)
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(width) for width in widths[1:])
        self.context, self.local = nn.Linear(2 * WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH)
        self.last = nn.Linear(WIDTH, OUTPUTS)

    def forward(self, waves: torch.Tensor) -> torch.Tensor:
        """From (windows, POINTS) to (windows, PARTS, OUTPUTS)."""
        x = waves[:, None, None].contiguous(memory_format=torch.channels_last)
        for conv, norm, (reach, stride) in zip(self.convs, self.norms, LAYERS, strict=True):
            weight = conv.weight.unflatten(1, (1, reach, -1)).permute(0, 3, 1, 2)
            x = norm(conv2d(x, weight, None, (1, stride), (0, (reach - stride) // 2))).relu_()
        x = x[:, :, 0].transpose(1, 2)
        context = self.context(torch.cat([x.mean(1), x.amax(1)], 1))
        return self.last((self.local(x) + context[:, None]).relu())

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {}
        for k, (conv, norm) in enumerate(zip(self.convs, self.norms, strict=True)):
            gain = norm.weight / (norm.running_var + norm.eps).sqrt()
            weight = conv.weight * gain[:, None]
            arrays[f"conv{k}"] = layer_array(weight, norm.bias - gain * norm.running_mean)
        for name in ("context", "local", "last"):
            arrays[name] = layer_array(getattr(self, name).weight, getattr(self, name).bias)
        return arrays


def _fold(one: Recording) -> int:
    return fold_of(one.database, one.name, FOLDS)


def gather() -> Material:
    rng, real = np.random.default_rng(_SEED), list(recordings())
    holters = [one for one in real if one.database in ("mitdb", "svdb")]
    made = [clip for one in holters for clip in spliced(rng, one)]
    for donor in real:  # within a fold, so that no network meets the people whom it is scored on
        if (donor.truth > OTHER).any():
            hosts = [one for one in holters if _fold(one) == _fold(donor)]
            made += grafted(rng, donor, hosts)
    noises = [wave_of(dataset("nstdb") / f"{name}.hea") for name in ("em", "em", "ma", "bw")]
    noise = np.hstack([wave[:, : int(_NOISE_SHARE * wave.shape[1])] for wave in noises])
    return Material(real + made, noise, FOLDS)


def train(material: Material, without: int | None, steps: int = _STEPS) -> Marker:
    rng = seeded(_SEED)
    model = Marker()
    ends = material.draw(rng, steps * _BATCH, without).reshape(steps, _BATCH)

    def losses() -> Iterator[torch.Tensor]:
        for batch in ends:
            waves, truth, is_legible = map(torch.from_numpy, material.batch(rng, batch))
            outputs = model(waves.flatten(0, 1)).unflatten(0, (-1, 2))
            joint = (outputs[..., 2:].softmax(1) * outputs).sum(1)
            yield _loss(outputs, truth[:, None], is_legible[..., None]) + _loss(joint, truth, True)

    fit(model, losses(), Schedule(steps, rate=0.006, decay=0.05, muon_rate=0.02))
    return model


def _loss(outputs: torch.Tensor, truth: torch.Tensor, counts: torch.Tensor | bool) -> torch.Tensor:
    def term(odds: torch.Tensor, is_so: torch.Tensor, is_known: torch.Tensor) -> torch.Tensor:
        target, weight = is_so.expand_as(odds).float(), (is_known & counts).expand_as(odds).float()
        return binary_cross_entropy_with_logits(odds, target, weight)

    has_kind = (truth == TACHYCARDIA) | (truth == FIBRILLATION)
    ventricular = term(outputs[..., 0], truth > OTHER, truth >= OTHER)
    return ventricular + 0.3 * term(outputs[..., 1], truth == FIBRILLATION, has_kind)


def save(model: Marker, path: Path, without: int | None) -> None:
    people = "all people" if without is None else f"people outside fold {without} of {FOLDS}"
    save_weights(
        path,
        model.arrays(),
        data=[*DATABASES, "nstdb"],
        split=f"Fitted on {people}, and on the first half of nstdb's three noise records.",
        seed=_SEED,
        command="python -m scripts.train alarms",
    )


def main(args: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.train alarms", description=__doc__)
    parser.add_argument("--folds", type=Path, metavar="DIR", help="write one network for each fold")
    folder = parser.parse_args(args).folds
    material = gather()
    if folder is None:
        save(train(material, None), ROOT / "algorithms/alarms/network.npz", None)
        return
    folder.mkdir(parents=True, exist_ok=True)
    for fold in range(FOLDS):
        save(train(material, fold), network_of_fold(folder, fold), fold)
