"""The detector's own features and networks, run over whole arrays."""

import numpy as np

from ecgmon.algorithms.kernel import Floats, kernel
from ecgmon.algorithms.rhythm.atria import (
    SHAPE_POINTS,
    WAVEFORM_FEATURES,
    add_context,
    cut_shape,
    describe_shape,
)
from ecgmon.algorithms.rhythm.lstm import LAG, LAYERS, advance
from ecgmon.algorithms.rhythm.timing import HISTORY, TIMING_FEATURES, describe_timing
from ecgmon.algorithms.tables import Row, Singles, Table


@kernel()
def timing_features(rr: Floats, breaks: np.ndarray) -> Singles:
    """`[beat, feature]` for one stream."""
    history, work = np.zeros(HISTORY, np.float32), np.zeros(HISTORY, np.float32)
    out = np.empty((len(rr), TIMING_FEATURES), np.float32)
    for beat in range(len(rr)):
        describe_timing(history, beat, rr[beat], breaks[beat], out[beat], work)
    return out


@kernel()
def shape_features(
    memory: Row, beats: Table, lead: Singles, first: int, timing: Singles
) -> tuple[Singles, np.ndarray]:
    """`[beat, feature]`, which await `complete`, and which beats had a whole shape."""
    shape, whole = np.zeros(SHAPE_POINTS, np.float32), np.zeros(len(beats), np.bool_)
    out = np.zeros((len(beats), WAVEFORM_FEATURES), np.float32)
    for k in range(len(beats)):
        whole[k] = cut_shape(lead, first, beats[k], shape)
        if whole[k]:
            describe_shape(memory, shape, timing[k], out[k])
    return out, whole


@kernel()
def complete(timing: Singles, odds: Singles, labels: np.ndarray, features: Singles) -> None:
    """Add to the shapes' features each beat's timing and label, and the first network's odds."""
    for k in range(len(features)):
        add_context(timing[k], odds[k], labels[k], features[k])


def odds_of(layers: dict[str, np.ndarray], features: np.ndarray) -> Singles:
    """What a network says after each of a stream's beats: `[beat, lag]`."""
    return _run(*(array.astype(np.float32) for array in (*map(layers.get, LAYERS), features)))


@kernel()
def _run(embed: Singles, gates: Singles, read: Singles, features: Singles) -> Singles:
    memory = np.zeros(2 * (len(read) - 1), np.float32)
    work = np.zeros(len(gates) + gates.shape[1], np.float32)
    odds = np.empty((len(features), LAG + 1), np.float32)
    for beat in range(len(features)):
        advance(embed, gates, read, features[beat], memory, work)
        for lag in range(LAG + 1):
            odds[beat, lag] = work[lag]
    return odds
