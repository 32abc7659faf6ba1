"""A committee of small recurrent networks (GRU; Cho et al. 2014) that reads one beat at a time.

After each beat it gives the log-odds of AF for that beat and, with hindsight, for each of the
`LAG` beats before it. The hindsight is what dates an onset to within a few beats.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import kernel

Singles = NDArray[np.float32]

LAG = 11

# Nothing here allocates or is called from C. Saying so halves the time to compile.
entry = kernel(_nrt=False, no_cfunc_wrapper=True, fastmath=True)
inner = kernel(_nrt=False, no_cfunc_wrapper=True, fastmath=True, no_cpython_wrapper=True)


class Weights(NamedTuple):
    """Four layers, indexed by member, input and output. A layer's last input is its bias."""

    embed: Singles
    drive: Singles
    recur: Singles
    read: Singles


@cache
def fitted_weights(name: str, member: int | None = None) -> Weights:
    """A committee that `python -m scripts.af` fitted, or one member, shared by every detector."""
    chosen = slice(None) if member is None else slice(member, member + 1)
    with (files(__package__) / f"{name}.npz").open("rb") as file, np.load(file) as arrays:
        return Weights(*(arrays[layer][chosen].astype(np.float32) for layer in Weights._fields))


class Committee:
    """The memory of one stream. `odds[k]` is the members' mean for the beat k beats ago."""

    def __init__(self, name: str, member: int | None = None) -> None:
        self._key = name, member
        members, _, units = fitted_weights(*self._key).embed.shape
        self._memory = np.zeros((members, units), np.float32)
        self._scratch = np.zeros((3, max(3 * units, LAG + 1)), np.float32)
        self.odds = np.zeros(LAG + 1, np.float32)

    def push(self, features: Singles) -> None:
        """Read the next beat."""
        step(*fitted_weights(*self._key), features, self._memory, self._scratch, self.odds)


@entry
def step(
    embed: Singles,
    drive: Singles,
    recur: Singles,
    read: Singles,
    features: Singles,
    memory: Singles,
    scratch: Singles,
    odds: Singles,
) -> None:
    """Move every member's `memory` on by one beat, and put their mean output in `odds`."""
    members, units = memory.shape
    hidden, driven, recalled = scratch[0], scratch[1], scratch[2]
    for k in range(LAG + 1):
        odds[k] = 0
    for member in range(members):
        _layer(features, embed[member], hidden)
        for i in range(units):
            hidden[i] = hidden[i] if hidden[i] > 0 else np.float32(0)
        _layer(hidden, drive[member], driven)
        _layer(memory[member], recur[member], recalled)
        _update(memory[member], driven, recalled)
        _layer(memory[member], read[member], hidden)
        for k in range(LAG + 1):
            odds[k] += hidden[k] / members


@inner
def _layer(inputs: Singles, weights: Singles, out: Singles) -> None:
    rows, columns = weights.shape
    for j in range(columns):
        out[j] = weights[rows - 1, j]
    blocked = (rows - 1) // 4 * 4  # four rows a pass spare three of four trips through `out`
    for i in range(0, blocked, 4):
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        for j in range(columns):
            first_two = a * weights[i, j] + b * weights[i + 1, j]
            out[j] += first_two + c * weights[i + 2, j] + d * weights[i + 3, j]
    for i in range(blocked, rows - 1):
        value = inputs[i]
        for j in range(columns):
            out[j] += value * weights[i, j]


@inner
def _update(state: Singles, driven: Singles, recalled: Singles) -> None:
    units, half = len(state), np.float32(0.5)
    for i in range(2 * units):
        driven[i] = half + half * _tanh(half * (driven[i] + recalled[i]))
    keep, recall, news, echo = driven, driven[units:], driven[2 * units :], recalled[2 * units :]
    for i in range(units):
        renewed = _tanh(news[i] + recall[i] * echo[i])
        state[i] = renewed + keep[i] * (state[i] - renewed)


@inner
def _tanh(x: np.float32) -> np.float32:
    """Lambert's continued fraction, true to 1e-4. Unlike `math.tanh`, it vectorises."""
    one, square = np.float32(1), x * x
    above = ((square + np.float32(378)) * square + np.float32(17325)) * square + np.float32(135135)
    below = ((np.float32(28) * square + np.float32(3150)) * square + np.float32(62370)) * square
    ratio = x * above / (below + np.float32(135135))
    return one if ratio > one else -one if ratio < -one else ratio
