"""Fit the network that labels beats, on everyone, and store its weights in the package."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from ecgmon.algorithms.labels.network import LAYERS, SHIPPED
from scripts.labels.examples import Sources, interval_examples, read_sources, wave_examples
from scripts.labels.fitting import fitted
from scripts.labels.recordings import FOLDS, fold
from scripts.training.weights import save_weights

DATA = (
    "mitdb",
    "svdb",
    "cpsc2021",
    "qtdb",
    "vfdb",
    "cinc2015",
    "cinc2017",
    "ltafdb",
    "nsrdb",
    "nstdb",
)
_PASSES, _STEPS = 8, 3000
_INTERVAL_PASSES, _INTERVAL_STEPS = 3, 1500


def fit_guide(sources: Sources, folder: Path, seed: int) -> Path:
    """A rough network, whose verdicts let the labeller keep its templates while examples are made.

    It sees nobody whom the published figures are about: no one of DS2, and no one of svdb.
    """
    blank, guide = folder / "blank.npz", folder / "guide.npz"
    layers = {name: np.zeros((inputs + 1, outputs)) for name, (inputs, outputs) in LAYERS.items()}
    np.savez(blank, **layers)
    people = [r for r in sources.annotated if r.database == "mitdb" and fold(r.database, r.name)]
    days = [r for r in sources.days if fold(r.database, r.name)]
    few = sources._replace(annotated=people, unmarked=[], days=days)
    examples = wave_examples(np.random.default_rng(seed), few, blank, 1.5)
    np.savez(guide, **layers | fitted(examples, [], 500, seed))
    return guide


def save(path: Path, layers: dict[str, np.ndarray], held_out: int | None, seed: int) -> None:
    split = "fitted on every person" if held_out is None else f"fitted without fold {held_out}"
    command = f"python -m scripts.train labels --seed {seed}"
    save_weights(path, layers, data=DATA, split=split, seed=seed, command=command)


def main(args: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.train labels", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--folds", type=Path, metavar="FOLDER", help="also fit without each fold, into FOLDER"
    )
    options = parser.parse_args(args)
    sources, rng = read_sources(), np.random.default_rng(options.seed)
    with tempfile.TemporaryDirectory() as folder:
        guide = fit_guide(sources, Path(folder), options.seed)
        waves = wave_examples(rng, sources, guide, _PASSES)
        intervals = interval_examples(rng, sources, guide, _INTERVAL_PASSES)
    paths: dict[int | None, Path] = {None: SHIPPED}
    if options.folds:
        options.folds.mkdir(parents=True, exist_ok=True)
        paths |= {number: options.folds / f"fold{number}.npz" for number in range(FOLDS)}
    for number, path in paths.items():
        held_out = [] if number is None else [number]
        layers = fitted(waves, held_out, _STEPS, options.seed)
        layers |= fitted(intervals, held_out, _INTERVAL_STEPS, options.seed)
        save(path, layers, number, options.seed)
