"""What the vitals stage hands to the alarms."""

from enum import IntEnum
from typing import NamedTuple

from ecgmon.algorithms.alarms.network import PARTS
from ecgmon.algorithms.tables import Table, record

TICK_S = 0.5
ODDS_STEP = 0.125


class Kind(IntEnum):
    """The kind of a ventricular rhythm. Events have the names in lower case."""

    NONE = 0
    TACHYCARDIA = 1
    FIBRILLATION = 2


# One row for each tick. Each `*_since` is when that state began, and NaN while it is absent.
SIGNS = record(
    at="f8",
    settled="f8",
    hr="f8",
    fast="f8",  # a prompter rate for upper limits; infinite if too fast to be measured
    fast_since="f8",
    slow="f8",  # and one for lower limits
    slow_since="f8",
    no_data_since="f8",
    lead_off_since="f8",
    poor_since="f8",
    ventricular_since="f8",
    wave_rate="f8",  # of a ventricular rhythm, in cycles a minute
    calm_since="f8",  # the wave has had nothing like a beat
    fibrillation="f4",  # log odds, against tachycardia
    odds=(
        "i1",
        PARTS,
    ),  # of a ventricular rhythm in each part of the last 5 s, if it was `looked` at
    looked="?",
    ongoing="?",  # the last parts are ventricular
    suspected="?",  # a ventricular rhythm is likelier than noise
    kind="u1",  # once it is sure
    beating="?",  # trusted beats are coming
    never_beat="?",  # there has been none yet
    flat_start="?",  # and the signal is flat
    readable="?",  # a beat would have been seen
    silent="?",  # and there has been none of late
)


class Tracked(NamedTuple):
    """What one block adds to the VITALS and the SIGNS."""

    vitals: Table
    signs: Table
