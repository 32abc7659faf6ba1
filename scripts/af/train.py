"""Fit the AF detector's networks to public recordings, and store them in the package.

Five more pairs are fitted, each without one fold, for `python -m benchmarks.af` to score.
"""

import argparse
from pathlib import Path

import numpy as np

from ecgmon.algorithms.rhythm.detector import NETWORKS, WEIGHTS
from ecgmon.algorithms.rhythm.lstm import LAYERS
from scripts.af.fit_timing import FOLD_SCHEDULE, SCHEDULE, draw_material, fit_timing
from scripts.af.fit_waveform import fit_waveform
from scripts.af.held_out import FITTED_ON, weights_without
from scripts.af.network import Layers
from scripts.af.records import read_records
from scripts.af.tracks import all_tracks
from scripts.training.folds import FOLDS
from scripts.training.weights import save_weights

COMMAND = "python -m scripts.train af"


def main(args: list[str]) -> None:
    parser = argparse.ArgumentParser(prog=COMMAND, description=__doc__)
    parser.add_argument(
        "--waveform-only",
        action="store_true",
        help="keep the timing networks; enough after a change to the beat finder or labeller",
    )
    options = parser.parse_args(args)
    records = read_records()
    material = None if options.waveform_only else draw_material(records)
    tracks = all_tracks(records)
    for held_out in range(FOLDS + 1):  # the last round holds out nobody
        print(f"Fitting {_path(held_out)}", flush=True)
        if material is None:
            timing = _stored_timing(held_out)
        else:
            timing = fit_timing(material, held_out, FOLD_SCHEDULE if held_out < FOLDS else SCHEDULE)
        allowed = [track for track in tracks if track.fold != held_out]
        store(held_out, timing, fit_waveform(allowed, timing, seed=held_out))


def _path(held_out: int) -> Path:
    return weights_without(held_out) if held_out < FOLDS else WEIGHTS


def _stored_timing(held_out: int) -> Layers:
    with np.load(_path(held_out)) as file:
        return {name: file[f"timing_{name}"] for name in LAYERS}


def store(held_out: int, *networks: Layers) -> None:
    pairs = zip(NETWORKS, networks, strict=True)
    people = f"All but fold {held_out} of {FOLDS}" if held_out < FOLDS else "Everyone in these"
    save_weights(
        _path(held_out),
        {f"{net}_{name}": layer for net, layers in pairs for name, layer in layers.items()},
        data=[*FITTED_ON, "simulated rhythms and ECGs"],
        split=f"{people}; afdb, cpsc2021 and actes are kept for scoring.",
        seed=held_out,
        command=COMMAND,
    )
