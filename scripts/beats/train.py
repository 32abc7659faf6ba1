"""Fit the beat detector's three networks from nothing.

A peak's features depend on the decisions before it. So each round runs the latest networks over
new clips, and learns from the mistakes that they really make (Ross, Gordon and Bagnell, 2011).
The first rounds leave out mitdb, so that the networks for each of its folds can start from them.
"""

import argparse
import copy
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch

from ecgmon.algorithms.beats.features.table import NAMES
from ecgmon.algorithms.beats.network import HIDDEN, LAYERS, NETWORKS, WEIGHTS, feature_list
from ecgmon.algorithms.tables import Table
from scripts.beats.examples import Examples, examples_of, joined
from scripts.beats.folds import HELD_OUT, MITDB_FOLDS, fold_file, mitdb_fold
from scripts.beats.material import DATA, Material
from scripts.training.loop import Schedule, fit, layer_array, perceptron, seeded
from scripts.training.weights import save_weights

# Clips, steps and learning rate.
_FIRST_ROUNDS = ((60, 200, 6e-3), (200, 500, 6e-3), (1000, 2000, 6e-3), (4500, 8000, 5e-3))
_MITDB_CLIPS = 3500
_FOLD_STEPS, _FOLD_RATE = 3500, 2.5e-3
_LAST_ROUND = (2500, 13000, 3e-3)  # as many clips again are of mitdb
_STEP_SHARES = {"look": 1.0, "review": 1.0, "joint": 0.5}
_BATCH = 1024
_OUTPUT_WEIGHTS = torch.tensor([1.0, 0.1])  # whether a beat is wide is the lesser matter
_SPLIT = (
    "mitdb without 118 and 119{}; svdb, cinc2015, vfdb and cudb without the people of fold "
    f"{HELD_OUT}; all of cinc2017; of nstdb's noise, only the minutes that its test does not use."
)

Models = dict[str, torch.nn.Sequential]
Harvest = dict[str, Examples]


def plain_thresholds() -> Table:
    """Networks that only ask a peak to reach 0.4 of the level of beats: where fitting starts."""
    networks = np.zeros(1, NETWORKS)
    for name, feature in (("look", "levels"), ("review", "levels"), ("joint", "own")):
        first, second, last = (networks[name][layer][0] for layer in LAYERS)
        first[NAMES[name].index(f"{feature}.height"), 0], first[-1, 0] = 1, 2
        second[0, 0], last[0, 0], last[-1, 0] = 1, 6, -7
    return networks


def as_networks(models: Models) -> Table:
    networks = np.zeros(1, NETWORKS)
    for name, model in models.items():
        for layer, linear in zip(LAYERS, model[::2], strict=True):
            networks[name][layer] = layer_array(linear.weight, linear.bias)
    return networks


def _losses(model: torch.nn.Module, examples: Examples) -> Iterator[torch.Tensor]:
    features, targets, weights = map(torch.from_numpy, examples)
    says, targets = weights[:, None] * _OUTPUT_WEIGHTS * targets.isfinite(), targets.nan_to_num()
    while True:
        rows = torch.randint(len(features), (_BATCH,))
        odds = model(features.index_select(0, rows).float())
        yield torch.nn.functional.binary_cross_entropy_with_logits(
            odds, targets.index_select(0, rows), says.index_select(0, rows)
        )


def learn(models: Models, harvests: list[Harvest], steps: float, rate: float) -> Table:
    for name, model in models.items():
        examples = joined([harvest[name] for harvest in harvests])
        print(f"{name}: {len(examples.weights):,} examples", file=sys.stderr)
        schedule = Schedule(
            int(steps * _STEP_SHARES[name]) + 1, rate, decay=0.05, muon_rate=3 * rate
        )
        fit(model, _losses(model, examples), schedule)
    return as_networks(models)


def gather(
    rng: np.random.Generator,
    material: Material,
    networks: Table,
    clips: float,
    fold: int | None = None,
) -> Harvest:
    """Examples from new clips: of one fold of mitdb, or else of everything but mitdb."""
    people = [one for one in material.mitdb if mitdb_fold(one.name) == fold]
    count = int(clips * len(people) / len(material.mitdb) if people else clips)
    sources = [people[number % len(people)] if people else None for number in range(count)]
    parts = [examples_of(rng, material.random_clip(rng, one), networks) for one in sources]
    return {name: joined([part[name] for part in parts]) for name in NAMES}


def train(
    material: Material, seed: int, effort: float, *, folds: bool
) -> Iterator[tuple[int | None, Table]]:
    """The networks fitted on all, and then with `folds` those that lack each fold of mitdb."""
    rng, networks = seeded(seed), plain_thresholds()
    models = {name: perceptron(len(NAMES[name]), *HIDDEN[name], 2) for name in NAMES}
    others: list[Harvest] = []
    for clips, steps, rate in _FIRST_ROUNDS:
        others = [*others[-1:], gather(rng, material, networks, effort * clips)]
        networks = learn(models, others, effort * steps, rate)
    mitdb = [gather(rng, material, networks, effort * _MITDB_CLIPS, k) for k in range(MITDB_FOLDS)]
    without_mitdb = copy.deepcopy(models)
    networks = learn(models, others[-1:] + mitdb, effort * _FOLD_STEPS, _FOLD_RATE)
    clips, steps, rate = _LAST_ROUND
    last = [gather(rng, material, networks, effort * clips, k) for k in (None, *range(MITDB_FOLDS))]
    yield None, learn(models, others[-1:] + mitdb + last, effort * steps, rate)
    for k in range(MITDB_FOLDS if folds else 0):
        harvests = others[-1:] + mitdb[:k] + mitdb[k + 1 :]
        yield k, learn(copy.deepcopy(without_mitdb), harvests, effort * _FOLD_STEPS, _FOLD_RATE)


def save(networks: Table, path: Path, fold: int | None, seed: int, command: str) -> None:
    arrays = {f"{name}_{layer}": networks[name][layer][0] for name in NAMES for layer in LAYERS}
    arrays |= {f"{name}_features": feature_list(name) for name in NAMES}
    split = _SPLIT.format("" if fold is None else f" and fold {fold} of {MITDB_FOLDS}")
    save_weights(path, arrays, data=DATA, split=split, seed=seed, command=command)


def main(args: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.train beats", description=__doc__)
    parser.add_argument("--out", type=Path, default=WEIGHTS, help="instead of the package's file")
    parser.add_argument("--folds", type=Path, help="a folder for the networks of mitdb's folds")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the clips and steps")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(args)
    command = f"{parser.prog} --effort {options.effort:g} --seed {options.seed}"
    if options.folds:
        options.folds.mkdir(parents=True, exist_ok=True)
    fits = train(Material.read(), options.seed, options.effort, folds=bool(options.folds))
    for fold, networks in fits:
        if fold is None:
            save(networks, options.out, fold, options.seed, command)
        else:
            path = fold_file(options.folds, fold)
            save(networks, path, fold, options.seed, f"{command} --folds FOLDER")
