"""Scratch space for one push, and the log that the networks are fitted on."""

from functools import cache

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.features.recurrence import AHEAD, BEHIND
from ecgmon.algorithms.beats.features.table import JOINT_FEATURES, PEAK_FEATURES
from ecgmon.algorithms.beats.network import WIDEST
from ecgmon.algorithms.beats.state import MEAN_BEAT, OUTLINE, PATTERN
from ecgmon.algorithms.tables import Row, Singles, record

# Who decided on a peak.
BY_RULE, BY_LOOK, BY_REVIEW, BY_JOINT = range(4)

EXAMPLE = record(
    by="i4",
    lead="i4",
    r="f8",
    height="f4",
    odds="f4",
    vector=PEAK_FEATURES["vector"],
)


# The share of a complex left unexplained by the P wave as it is, by the QRS at any size, and by the
# QRS at any size and either way up.
_MISFIT = record(p="f8", qrs="f8", either_qrs="f8")


@cache
def workspace_type(examples: int = 1) -> np.dtype[np.void]:
    """Room for more than one example turns the log on."""
    lags = ("f4", (BEHIND + AHEAD,))
    return record(
        lead="i8",  # the one being worked on
        n_beats="i8",
        n_ticks="i8",
        n_examples="i8",
        misfit=_MISFIT,
        features=PEAK_FEATURES,
        joint_features=JOINT_FEATURES,
        hidden=("f4", (WIDEST,)),
        second_hidden=("f4", (WIDEST,)),
        outline=("f4", (OUTLINE,)),
        rise=MEAN_BEAT["rise"],
        pattern=("f4", (PATTERN,)),
        whole_step=("f4", (PATTERN,)),
        half_step=("f4", (PATTERN,)),
        slope=("f4", (BEHIND + AHEAD + PATTERN,)),
        matches=lags,
        wider=lags,
        examples=(EXAMPLE, (examples,)),
    )


@inner
def log_example(work: Row, by: int, r: float, height: float, odds: float, vector: Singles) -> None:
    if work.n_examples < len(work.examples) - 1:
        example = work.examples[work.n_examples]
        example.by, example.lead, example.r = by, work.lead, r
        example.height, example.odds = height, odds
        for k in range(len(vector)):
            example.vector[k] = vector[k]
        work.n_examples += 1
