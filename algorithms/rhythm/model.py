"""The fitted weights, which `python -m scripts.af` writes to `af_model.npz`."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from ecgmon.algorithms.rhythm.network import Singles


class AfModel(NamedTuple):
    """The four layers of `step_committee`."""

    embed: Singles
    drive: Singles
    recur: Singles
    read: Singles


@cache
def shipped_model() -> AfModel:
    """The package's weights, loaded once and shared by every detector."""
    with (files(__package__) / "af_model.npz").open("rb") as file, np.load(file) as arrays:
        return AfModel(*(arrays[name] for name in AfModel._fields))
