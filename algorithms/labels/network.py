"""The fitted network, from cues to the chance of each class.

Each lead's cues pass through the same two layers. The results are averaged, with weights that those
layers give, so any number of leads will do. Three more layers join them with the beat's context.
Intervals alone have three layers of their own.
"""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from ecgmon.algorithms.labels.cues import CONTEXT, LOOK
from ecgmon.algorithms.labels.state import CLASSES, inner
from ecgmon.algorithms.labels.windows import at
from ecgmon.algorithms.tables import Row, Singles, Table

SHIPPED = Path(__file__).with_name("network.npz")
CONTEXT_CUES, LOOK_CUES, SUMMARY = CONTEXT.itemsize // 4, LOOK.itemsize // 4, 32

# Inputs and outputs. The last output of `look_2` is the log of the lead's weight.
LAYERS = {
    "look_1": (LOOK_CUES, 64),
    "look_2": (64, SUMMARY),
    "wave_1": (CONTEXT_CUES + SUMMARY, 96),
    "wave_2": (96, 32),
    "wave_3": (32, CLASSES),
    "intervals_1": (CONTEXT_CUES, 64),
    "intervals_2": (64, 32),
    "intervals_3": (32, CLASSES),
}
_LOOK, _WAVE, _INTERVALS = np.array([0, 2, 5])
_INPUTS, _OUTPUTS = np.array(list(LAYERS.values())).T.copy()
_STARTS = np.r_[0, np.cumsum((_INPUTS + 1) * _OUTPUTS)]
WEIGHTS = int(_STARTS[-1])


@lru_cache(maxsize=8)
def read_weights(path: str | None) -> Singles:
    """All the layers in one vector, each with a row for each input and then its bias."""
    with np.load(path or SHIPPED) as file:
        return np.concatenate([file[name].ravel() for name in LAYERS], dtype=np.float32)


@inner
def _apply(weights: Singles, layer: int, inputs: Singles, outputs: Singles, floor: float) -> None:
    """One layer, whose number of inputs is a multiple of four."""
    start, count, size = _STARTS[layer], _INPUTS[layer], _OUTPUTS[layer]
    for j in range(size):
        outputs[j] = at(weights, start + count * size + j)
    for i in range(0, count, 4):
        a, b, c, d = at(inputs, i), at(inputs, i + 1), at(inputs, i + 2), at(inputs, i + 3)
        row = start + i * size
        for j in range(size):
            outputs[j] += (a * at(weights, row + j) + b * at(weights, row + size + j)) + (
                c * at(weights, row + 2 * size + j) + d * at(weights, row + 3 * size + j)
            )
    for j in range(size):
        outputs[j] = max(outputs[j], np.float32(floor))


@inner
def evaluate(weights: Singles, context: Row, looks: Table, work: Row) -> None:
    """Fill in `work.chances`. A lead whose `weight` is 0 does not show the beat."""
    inputs, hidden, deeper, total = work.inputs[:], work.hidden[:], work.deeper[:], 0.0
    for i in range(CONTEXT_CUES + SUMMARY):
        inputs[i] = context.all[i] if i < CONTEXT_CUES else 0.0
    for k in range(len(looks)):
        if looks[k].weight > 0:
            _apply(weights, _LOOK, looks[k].all[:], hidden, 0.0)
            _apply(weights, _LOOK + 1, hidden, deeper, -math.inf)
            weight = math.exp(min(max(deeper[SUMMARY - 1], -20.0), 20.0))
            total += weight
            for i in range(SUMMARY):
                summary = inputs[CONTEXT_CUES + i]
                inputs[CONTEXT_CUES + i] += (max(deeper[i], 0.0) - summary) * weight / total
    first = _WAVE if total > 0 else _INTERVALS
    _apply(weights, first, inputs, hidden, 0.0)
    _apply(weights, first + 1, hidden, deeper, 0.0)
    _apply(weights, first + 2, deeper, work.chances[:], -math.inf)
    _to_chances(work.chances[:])


@inner
def _to_chances(odds: Singles) -> None:
    top, total = -math.inf, 0.0
    for kind in range(CLASSES):
        top = max(top, odds[kind])
    for kind in range(CLASSES):
        odds[kind] = math.exp(odds[kind] - top)
        total += odds[kind]
    for kind in range(CLASSES):
        odds[kind] /= total
