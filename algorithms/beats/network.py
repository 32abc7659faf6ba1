"""Three small fitted networks, each a function from cues to log odds."""

from functools import cache
from importlib.resources import files
from typing import IO

import numpy as np

from ecgmon.algorithms.beats.state import ALL_CUES, HIDDEN, Record, Records, Singles, inner
from ecgmon.algorithms.beats.vectors import dot

LOOK, REVIEW, RHYTHM = range(3)
SECOND = 16

NETWORK = np.dtype(
    [
        ("first", "f4", (ALL_CUES, HIDDEN)),
        ("first_bias", "f4", (HIDDEN,)),
        ("second", "f4", (SECOND, HIDDEN)),
        ("second_bias", "f4", (SECOND,)),
        ("last", "f4", (SECOND, 2)),
        ("last_bias", "f4", (2,)),
    ]
)


@cache
def fitted_networks() -> Records:
    """The weights that `scripts/beats` fitted."""
    with (files(__package__) / "networks.npz").open("rb") as file:
        return read_networks(file)


def read_networks(file: IO[bytes]) -> Records:
    networks = np.zeros(3, NETWORK)
    with np.load(file) as arrays:
        for name in arrays:
            networks[name] = arrays[name]
    return networks


@inner
def evaluate(network: Record, cues: Singles, hidden: Singles) -> tuple[float, float]:
    """Both outputs of two rectified layers. The number of cues is a multiple of four."""
    weights = network.first
    for j in range(HIDDEN):
        hidden[j] = network.first_bias[j]
    for group in range(len(cues) // 4):
        i = 4 * group
        a, b, c, d = cues[i], cues[i + 1], cues[i + 2], cues[i + 3]
        for j in range(HIDDEN):
            hidden[j] += (a * weights[i, j] + b * weights[i + 1, j]) + (
                c * weights[i + 2, j] + d * weights[i + 3, j]
            )
    for j in range(HIDDEN):
        hidden[j] = hidden[j] if hidden[j] > 0 else np.float32(0.0)
    one, other = float(network.last_bias[0]), float(network.last_bias[1])
    for k in range(SECOND):
        unit = max(dot(hidden, network.second[k]) + network.second_bias[k], 0.0)
        one += unit * network.last[k, 0]
        other += unit * network.last[k, 1]
    return one, other
