"""Fits the network that corrects the timing network's odds from the shapes of beats."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgmon.algorithms.rhythm.atria import WAVEFORM_FEATURES
from ecgmon.algorithms.rhythm.stream import WAVEFORM_UNITS
from ecgmon.algorithms.tables import Label
from scripts.af.features import complete, odds_of
from scripts.af.network import CHUNK, Batch, Layers, Recurrent, losses
from scripts.af.tracks import Track
from scripts.training.loop import Schedule, fit, seeded

SCHEDULE = Schedule(steps=800, rate=0.008, decay=0.1, max_gradient=0.5, muon_rate=0.015)
SHARES = {"cinc2017": 0.4, "mitdb": 0.25, "svdb": 0.1, "simulated": 0.25}

_WIDTH = 16
_BATCH = 64
_LENGTH = 2 * CHUNK


def fit_waveform(
    tracks: Sequence[Track], timing: Layers, seed: int, schedule: Schedule = SCHEDULE
) -> Layers:
    """A network fitted on these tracks, to correct the network `timing`."""
    rng = seeded(seed)
    model = Recurrent(WAVEFORM_FEATURES, _WIDTH, WAVEFORM_UNITS)
    tracks = [track for track in tracks if track.whole.any()]
    tracks = [tracks[k] for k in np.lexsort((rng.random(len(tracks)), [t.source for t in tracks]))]
    # End to end, so that a stretch runs on from one short track into the next.
    joined = [
        *map(np.concatenate, zip(*(_described(rng, one, timing) for one in tracks), strict=True))
    ]
    cumulative = np.cumsum(_chances(tracks))

    def batches() -> Iterator[Batch]:
        while True:
            starts = np.searchsorted(cumulative, rng.random(_BATCH) * cumulative[-1])
            rows = (starts[:, None] + np.arange(_LENGTH)) % len(cumulative)
            yield Batch(*(column[rows] for column in joined))

    fit(model, losses(model, batches()), schedule)
    return model.arrays()


def _described(rng: np.random.Generator, track: Track, timing: Layers) -> Batch:
    odds, features = odds_of(timing, track.timing), track.shapes.copy()
    complete(track.timing, odds, _mislabelled(rng, track.labels), features)
    af = np.where(track.labels == Label.P, np.nan, track.af)  # pacing says nothing of the atria
    return Batch(*(column[track.whole] for column in (features, af, odds)))


def _mislabelled(rng: np.random.Generator, labels: np.ndarray) -> np.ndarray:
    """The labeller was fitted on these very people, and will err more on others."""
    missed, false = rng.choice([0, 0, 0.3, 1]), rng.choice([0, 0, 0.02, 0.1])
    kept = np.where(rng.random(len(labels)) < missed, Label.N, labels)
    return np.where(rng.random(len(labels)) < false, Label.V, kept).astype(np.uint8)


def _chances(tracks: Sequence[Track]) -> np.ndarray:
    """For each beat, of starting a stretch. Holter records with AF count double."""
    lengths = [track.whole.sum() for track in tracks]
    chances = np.repeat(
        [1.0 + (t.source == "mitdb" and (t.af == 1).any()) for t in tracks], lengths
    )
    sources = np.repeat([list(SHARES).index(track.source) for track in tracks], lengths)
    totals = np.bincount(sources, chances)
    return chances * np.array(list(SHARES.values()))[sources] / totals[sources]
