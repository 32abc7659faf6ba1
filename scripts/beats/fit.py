"""Fits the detector's three networks from nothing.

A peak's cues depend on the decisions before it. So each round runs the latest networks over new
clips and learns from the mistakes that they really make (Ross, Gordon and Bagnell, 2011).
"""

import argparse
from pathlib import Path

import numpy as np

from ecgmon.algorithms.beats.cues import HEIGHT_CUE
from ecgmon.algorithms.beats.network import LOOK, NETWORK, REVIEW
from ecgmon.algorithms.beats.state import ALL_CUES, LOOK_CUES, RHYTHM_CUES, Records
from scripts.beats.lessons import Lesson, lessons_of
from scripts.beats.material import Material
from scripts.beats.training import random_weights, store, train

FOLDS = 3
# Clips, steps of training and learning rate.
_ROUNDS = (
    (400, 2000, 4e-3),
    (800, 4000, 4e-3),
    (2000, 10000, 3e-3),
    (5000, 25000, 2e-3),
    (8000, 50000, 1.5e-3),
)
_ROUNDS_KEPT = 3
_STEP_SHARES = (1.0, 0.5, 0.25)


def plain_threshold() -> Records:
    """Networks that only ask a peak to reach 0.4 of the level of beats: where fitting starts."""
    networks = np.zeros(3, NETWORK)
    for network in (networks[LOOK], networks[REVIEW]):
        network["first"][HEIGHT_CUE, 0], network["first_bias"][0] = 1, 2
        network["second"][0, 0], network["last"][0, 0], network["last_bias"][0] = 1, 6, -7
    return networks


def fit(material: Material, effort: float, seed: int) -> Records:
    rng, networks = np.random.default_rng(seed), plain_threshold()
    weights = [random_weights(rng, cues) for cues in (LOOK_CUES, ALL_CUES, RHYTHM_CUES)]
    rounds: list[list[Lesson]] = []
    for clips, steps, rate in _ROUNDS:
        new = [
            lessons_of(rng, material.random_clip(rng), networks) for _ in range(int(effort * clips))
        ]
        rounds = [*rounds, [Lesson.join(list(part)) for part in zip(*new, strict=True)]]
        rounds = rounds[-_ROUNDS_KEPT:]
        for slot, part in enumerate(zip(*rounds, strict=True)):
            lesson = Lesson.join(list(part))
            train(rng, weights[slot], lesson, int(effort * steps * _STEP_SHARES[slot]), rate)
            store(weights[slot], networks[slot])
        print("examples:", *(len(lesson.weights) for lesson in rounds[-1]), flush=True)
    return networks


def save(networks: Records, path: Path) -> None:
    np.savez_compressed(path, **{name: networks[name] for name in NETWORK.names})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds mitdb, nstdb and cinc2017")
    parser.add_argument("out", type=Path, help="such as algorithms/beats/networks.npz")
    parser.add_argument("--without", type=int, choices=range(FOLDS), help="a fold to leave out")
    parser.add_argument("--effort", type=float, default=1.0, help="scales the work")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    material = Material.read(args.data)
    if args.without is not None:
        material = material.without(args.without, FOLDS)
    save(fit(material, args.effort, args.seed), args.out)


if __name__ == "__main__":
    main()
