"""A small convolutional network that marks ventricular rhythms in five seconds of one lead.

It needs no beats, and knows neither the unit nor the polarity. For each quarter of a second it
gives the log odds of a ventricular rhythm, the log odds that this is fibrillation or flutter
rather than tachycardia, and the log of the weight that this lead deserves among several.
"""

from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from ecgmon.algorithms.kernel import entry, kernel
from ecgmon.algorithms.tables import WAVE_HISTORY, WAVE_RATE, Singles

POINTS = WAVE_HISTORY
PARTS = 20
PART_S = POINTS / PARTS / WAVE_RATE
WIDTH, FIRST_WIDTH, OUTPUTS = 32, 16, 3
# The reach and stride of each convolution. Each is padded so that it only divides the length.
LAYERS = ((8, 4), (4, 2), (4, 2), (4, 2), (5, 1))
_LEAK = 0.95  # a high-pass at 1 Hz
_NAMES = ("conv0", "conv1", "conv2", "conv3", "conv4", "context", "local", "last")
_PAD = 2 * WIDTH
_HALF = POINTS // 4 * FIRST_WIDTH + 2 * _PAD
SCRATCH = 2 * _HALF
_ZERO, _NO_FLOOR = np.float32(0.0), np.float32(-1e30)

# Sums may be reordered here, since their lengths are fixed.
_summing = kernel(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, fastmath=True)


@cache
def load_network(path: str | None = None) -> Singles:
    """The fitted weights, or those in another file: for each unit its inputs' and then its bias."""
    source = Path(path) if path else files(__package__) / "network.npz"
    with source.open("rb") as file, np.load(file) as arrays:
        units = [arrays[name].T.ravel() for name in _NAMES]
    return np.concatenate([*units, np.zeros(WIDTH + 1)], dtype=np.float32)  # a fourth output


@entry
def prepare(wave: Singles, out: Singles) -> float:
    """The wave without its baseline, at unit size, with peaks held in. Returns its size.

    Missing points count as a still line.
    """
    value = total = 0.0
    out[0] = 0.0
    for i in range(1, POINTS):
        step = wave[i] - wave[i - 1]
        value = _LEAK * value + (step if step == step else 0.0)
        out[i] = value
        total += abs(value)
    scale = np.float32(0.5 * POINTS / total if total > 0 else 0.0)
    for i in range(POINTS):
        scaled = out[i] * scale
        out[i] = scaled / (np.float32(1.0) + np.float32(0.15) * abs(scaled))
    return total / POINTS


@entry
def mark(weights: Singles, wave: Singles, scratch: Singles, marks: Singles) -> None:
    """Write four `marks` for each part of the wave, of which the first three are the outputs."""
    x, y = scratch[:_HALF], scratch[_HALF:]
    prepare(wave, x[_PAD:])
    length, inputs, used = POINTS, 1, 0
    for reach, stride in LAYERS:
        for i in range(_PAD):
            x[i] = x[_PAD + length * inputs + i] = 0.0
        units = FIRST_WIDTH if inputs == 1 else WIDTH
        padded, length = x[_PAD - (reach - stride) // 2 * inputs :], length // stride
        out = y[_PAD : _PAD + length * units]
        used += _layer(weights[used:], padded, reach * inputs, stride * inputs, units, _ZERO, out)
        x, y, inputs = y, x, units
    features, pooled, context = x[_PAD:], y[: 2 * WIDTH], y[2 * WIDTH : 4 * WIDTH]
    hidden = y[4 * WIDTH : (4 + PARTS) * WIDTH]
    for unit in range(WIDTH):
        total = most = _ZERO
        for i in range(unit, PARTS * WIDTH, WIDTH):
            total, most = total + features[i], max(most, features[i])
        pooled[unit], pooled[WIDTH + unit] = total / PARTS, most
    width = inputs  # not a literal, for each of which the layer would be compiled anew
    used += _layer(weights[used:], pooled, 2 * width, 0 * width, width, _NO_FLOOR, context)
    used += _layer(weights[used:], features, width, width, width, _NO_FLOOR, hidden)
    for i in range(len(hidden)):
        hidden[i] = max(hidden[i] + context[i % WIDTH], _ZERO)
    _layer(weights[used:], hidden, width, width, width // 8, _NO_FLOOR, marks)


@_summing
def _layer(
    weights: Singles,
    x: Singles,
    inputs: int,
    step: int,
    units: int,
    floor: np.float32,
    out: Singles,
) -> int:
    """Slide a layer along `x`, two places and four units at a time. Returns the weights used."""
    for place in range(0, len(out) // units, 2):
        u, v = x[place * step :], x[(place + 1) * step :]
        for unit in range(0, units, 4):
            a = weights[unit * (inputs + 1) :]
            b, c, d = a[inputs + 1 :], a[2 * (inputs + 1) :], a[3 * (inputs + 1) :]
            ua = va = a[inputs]
            ub = vb = b[inputs]
            uc = vc = c[inputs]
            ud = vd = d[inputs]
            for i in range(inputs):
                ua, ub, uc, ud = (
                    ua + u[i] * a[i],
                    ub + u[i] * b[i],
                    uc + u[i] * c[i],
                    ud + u[i] * d[i],
                )
                va, vb, vc, vd = (
                    va + v[i] * a[i],
                    vb + v[i] * b[i],
                    vc + v[i] * c[i],
                    vd + v[i] * d[i],
                )
            first, second = out[place * units + unit :], out[(place + 1) * units + unit :]
            for k, (one, other) in enumerate(((ua, va), (ub, vb), (uc, vc), (ud, vd))):
                first[k], second[k] = max(one, floor), max(other, floor)
    return units * (inputs + 1)
