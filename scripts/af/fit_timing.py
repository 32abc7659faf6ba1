"""Fits the network that reads intervals."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecgmon.algorithms.rhythm.stream import TIMING_UNITS
from ecgmon.algorithms.rhythm.timing import TIMING_FEATURES
from scripts.af.network import Batch, Layers, Recurrent, losses
from scripts.af.records import Record
from scripts.af.sequences import draw_sequences
from scripts.training.folds import FOLDS
from scripts.training.loop import Schedule, fit, seeded

SCHEDULE = Schedule(steps=6000, rate=0.008, decay=0.03, max_gradient=0.5)
SEQUENCES = 12_000  # from each fold

_WIDTH = 32
_BATCH = 64


def draw_material(records: Sequence[Record], seed: int, count: int = SEQUENCES) -> list[Batch]:
    """Sequences for each fold, spliced from its people alone so that they can be held out."""
    folds = [[record for record in records if record.fold == fold] for fold in range(FOLDS)]
    return [Batch(*draw_sequences(one, count, seed + fold)) for fold, one in enumerate(folds)]


def fit_timing(material: Sequence[Batch], seed: int, schedule: Schedule = SCHEDULE) -> Layers:
    """A network fitted on the sequences of these folds."""
    rng = seeded(seed)
    model = Recurrent(TIMING_FEATURES, _WIDTH, TIMING_UNITS)

    def batches() -> Iterator[Batch]:
        while True:
            drawn = [material[k] for k in rng.integers(len(material), size=_BATCH)]
            rows = rng.integers(len(drawn[0].labels), size=_BATCH)
            pairs = [(one.features[k], one.labels[k]) for one, k in zip(drawn, rows, strict=True)]
            yield Batch(*map(np.stack, zip(*pairs, strict=True)))

    fit(model, losses(model, batches()), schedule)
    return model.arrays()
