"""A committee of small recurrent networks (GRU; Cho et al. 2014) that reads the intervals.

After each beat it gives the log-odds of AF for that beat and, with hindsight, for each of the
`LAG` beats before it. The hindsight is what dates an onset to within a few beats.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import kernel

Singles = NDArray[np.float32]

UNITS = 32
LAG = 10


@kernel(fastmath=True)
def step_committee(
    embed: Singles,
    drive: Singles,
    recur: Singles,
    read: Singles,
    features: Singles,
    memory: Singles,
    odds: Singles,
) -> None:
    """Advance each member's row of `memory` by a beat; `odds[k]` is for the beat k beats ago.

    The weights are indexed by member, input and output. Each layer's last input is its bias.
    """
    members = len(memory)
    embedded = np.empty(UNITS, np.float32)
    driven = np.empty(3 * UNITS, np.float32)
    recalled = np.empty(3 * UNITS, np.float32)
    opinion = np.empty(LAG + 1, np.float32)
    for k in range(LAG + 1):
        odds[k] = 0
    for member in range(members):
        state = memory[member]
        _layer(features, embed[member], embedded)
        for i in range(UNITS):
            embedded[i] = max(embedded[i], 0)
        _layer(embedded, drive[member], driven)
        _layer(state, recur[member], recalled)
        _update(state, driven, recalled)
        _layer(state, read[member], opinion)
        for k in range(LAG + 1):
            odds[k] += opinion[k] / members


@kernel(fastmath=True)
def _layer(inputs: Singles, weights: Singles, out: Singles) -> None:
    for j in range(len(out)):
        out[j] = weights[len(inputs), j]
    for i in range(len(inputs)):
        value = inputs[i]
        for j in range(len(out)):
            out[j] += value * weights[i, j]


@kernel(fastmath=True)
def _update(state: Singles, driven: Singles, recalled: Singles) -> None:
    for i in range(UNITS):
        keep = _logistic(driven[i] + recalled[i])
        recall = _logistic(driven[UNITS + i] + recalled[UNITS + i])
        news = 2 * _logistic(2 * (driven[2 * UNITS + i] + recall * recalled[2 * UNITS + i])) - 1
        state[i] = news + keep * (state[i] - news)


@kernel(fastmath=True)
def _logistic(x: float) -> float:
    return 1 / (1 + math.exp(np.float32(min(-x, 30.0))))
