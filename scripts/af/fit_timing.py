"""Fits the network that reads intervals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.rhythm.stream import TIMING_UNITS
from ecgmon.algorithms.rhythm.timing import TIMING_FEATURES
from scripts.af.network import Batch, Layers, Recurrent, losses
from scripts.af.records import Record
from scripts.af.sequences import draw_sequences
from scripts.training.folds import FOLDS
from scripts.training.loop import Schedule, fit, seeded

SCHEDULE = Schedule(steps=9000, rate=0.008, decay=0.015, max_gradient=0.5, muon_rate=0.025)
FOLD_SCHEDULE = SCHEDULE._replace(steps=5000)
SEQUENCES = 12_000  # from each fold

_WIDTH = 32
_BATCH = 64


class Material(NamedTuple):
    """Sequences, and the fold of each. One is spliced from the people of its fold alone."""

    folds: np.ndarray
    features: np.ndarray
    labels: np.ndarray


def draw_material(records: Sequence[Record], count: int = SEQUENCES) -> Material:
    people = ([record for record in records if record.fold == fold] for fold in range(FOLDS))
    drawn = [draw_sequences(own, count, seed=fold) for fold, own in enumerate(people)]
    features, labels = map(np.concatenate, zip(*drawn, strict=True))
    return Material(np.repeat(np.arange(FOLDS), count), features, labels)


def fit_timing(material: Material, held_out: int, schedule: Schedule) -> Layers:
    """A network fitted on every fold but `held_out`, which is also its seed."""
    rng = seeded(held_out)
    model = Recurrent(TIMING_FEATURES, _WIDTH, TIMING_UNITS)
    allowed = np.flatnonzero(material.folds != held_out)

    def batches() -> Iterator[Batch]:
        while True:
            rows = rng.choice(allowed, _BATCH)
            yield Batch(material.features[rows], material.labels[rows])

    fit(model, losses(model, batches()), schedule)
    return model.arrays()
