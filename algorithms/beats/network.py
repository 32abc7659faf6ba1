"""Three small fitted networks, each from features to the log odds of a beat and of a wide one."""

from functools import cache
from pathlib import Path

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.features.table import NAMES
from ecgmon.algorithms.tables import Row, Singles, Table, record

WEIGHTS = Path(__file__).with_name("networks.npz")
HIDDEN = {"look": (64, 16), "review": (96, 32), "joint": (48, 16)}
WIDEST = max(max(sizes) for sizes in HIDDEN.values())
LAYERS = ("first", "second", "last")


def _network_type(inputs: int, first: int, second: int) -> np.dtype[np.void]:
    """A layer has a row for each input, and then its bias."""
    shapes = ((inputs + 1, first), (first + 1, second), (second + 1, 2))
    return record(**{name: ("f4", shape) for name, shape in zip(LAYERS, shapes, strict=True)})


NETWORKS = record(**{name: _network_type(len(NAMES[name]), *HIDDEN[name]) for name in HIDDEN})


def feature_list(network: str) -> np.typing.NDArray[np.uint8]:
    """The names of a network's inputs, as the bytes that its weights file holds."""
    return np.frombuffer(" ".join(NAMES[network]).encode(), np.uint8)


@cache
def load_networks(path: str | None = None) -> Table:
    """The weights in a file from `python -m scripts.train beats`; by default the package's."""
    networks = np.zeros(1, NETWORKS)
    with np.load(path or WEIGHTS) as arrays:
        for name in HIDDEN:
            if not np.array_equal(arrays[f"{name}_features"], feature_list(name)):
                raise ValueError(f"{path or WEIGHTS} was fitted to other features. Fit it again.")
            for layer in LAYERS:
                networks[name][layer] = arrays[f"{name}_{layer}"]
    return networks


@inner
def _rectified_layer(weights: Singles, inputs: Singles, units: Singles) -> None:
    count, width = len(weights) - 1, weights.shape[1]
    for j in range(width):
        units[j] = weights[count, j]
    for group in range(count // 4):  # four at a time spares most loads and stores
        i = 4 * group
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        for j in range(width):
            units[j] += (a * weights[i, j] + b * weights[i + 1, j]) + (
                c * weights[i + 2, j] + d * weights[i + 3, j]
            )
    for i in range(count // 4 * 4, count):
        for j in range(width):
            units[j] += inputs[i] * weights[i, j]
    for j in range(width):
        units[j] = units[j] if units[j] > 0 else np.float32(0.0)


@inner
def evaluate(network: Row, features: Singles, work: Row) -> tuple[float, float]:
    """Both outputs, for as many of the features as the network has inputs."""
    _rectified_layer(network.first, features, work.hidden)
    _rectified_layer(network.second, work.hidden, work.second_hidden)
    last, count = network.last, len(network.last) - 1
    beat, wide = last[count, 0], last[count, 1]
    for k in range(count):
        beat += work.second_hidden[k] * last[k, 0]
        wide += work.second_hidden[k] * last[k, 1]
    return float(beat), float(wide)
