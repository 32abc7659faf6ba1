"""The tables that pass from stage to stage. Each is a structured array, in the order of `at`.

`t` is when something happened and `at` when it became known, in seconds of signal. Where a beat
and a tick have the same `at`, the beat comes first. No row uses data later than its `at`, so the
rows are the same however the input is cut up.
"""

from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Table: TypeAlias = NDArray[np.void]
Row: TypeAlias = Any  # one element of a table, as a kernel sees it
Singles: TypeAlias = NDArray[np.float32]

SHORTEST_MS, LONGEST_MS = 200.0, 4000.0  # of an interval that can be measured
AFRESH_AFTER_S = 60.0  # so long without an interval, and the earlier ones no longer count
WAVE_RATE = 128
WAVE_HISTORY = 5 * WAVE_RATE


def record(**fields: Any) -> np.dtype[np.void]:
    """The type of a table's rows, or of a stage's state."""
    return np.dtype(list(fields.items()), align=True)


@cache
def no_rows(kind: np.dtype[np.void]) -> Table:
    """An empty table."""
    return np.empty(0, kind)


class Wave(NamedTuple):
    """Every lead at `WAVE_RATE`, low-passed at 37 Hz, in the input's unit and polarity.

    `values` is (leads, points): the `WAVE_HISTORY` points before a block, then the block's own.
    Points are numbered from the start of the stream, and `first` is the number of column 0. NaN
    stands where a lead had no signal, and for all that came before a gap.
    """

    values: Singles
    first: int


NO_WAVE = Wave(np.empty((0, 0), np.float32), 0)


class Quality(IntEnum):
    """What the signal up to a tick is good for, on its best lead."""

    GOOD = 0
    LEARNING = 1  # too early to say
    QUIET = 2  # no beat of late, though one like those before would have been seen
    NOISY = 3
    FLAT = 4  # perfectly constant
    SATURATED = 5  # held at an extreme
    INVALID = 6  # NaN, for too long to bridge
    INTERVALS = 7  # no waveform: a tick follows each interval
    NO_DATA = 8  # in a gap, from its first moment on
    BREAK = 9  # the input ends, or starts anew with no time lost
    TOO_FAST = 10  # complexes repeat at over 300 a minute, too fast to be timed


class Label(IntEnum):
    """The kind of a beat. The names are the letters of the events."""

    N = 0  # normal, bundle branch block included
    S = 1  # supraventricular premature
    V = 2  # ventricular
    P = 3  # paced
    E = 4  # early, where intervals alone cannot tell S from V
    Q = 5  # unknown


class Finding(IntEnum):
    """A pattern of beats. Events have the names in lower case."""

    PAUSE = 0
    COUPLET = 1
    V_RUN = 2
    S_RUN = 3
    BIGEMINY = 4
    TRIGEMINY = 5


class Signal(IntEnum):
    """The signal's state in one word. Screens and events have the names in lower case."""

    GOOD = 0
    LEARNING = 1
    POOR_SIGNAL = 2
    LEAD_OFF = 3
    NO_DATA = 4


# Beats as they were found.
BEAT = record(
    t="f8",
    at="f8",
    rr="f8",  # the uncorrected interval that it ends, in ms; NaN if beats may have gone unseen
    index="f8",  # of its R peak in the wave; NaN without a waveform
    known="i8",  # the wave's points below this number exist at `at`
    lead="i2",  # the lead that shows it best
    trusted="?",
    usable="?",  # `rr` is a number, and the beats at both of its ends are trusted
    wide="?",
)

# Moments at which time is looked at: twice a second, or after each interval of a strap.
# A stage that holds rows back releases them at a tick of NO_DATA or BREAK.
TICK = record(
    at="f8",
    settled="f8",  # every beat before this time has been reported
    known="i8",
    clean_leads="u4",  # a bit for each lead that is neither noisy nor off
    lead="i2",  # the best lead
    quality="u1",
    device_off="?",  # the device says that it is off the skin
)

# One row for each beat, within 2 s of it.
LABEL = record(
    t="f8",
    at="f8",
    rr="f8",
    index="f8",
    known="i8",
    shape="i4",  # beats that look alike share a number, which is never reused; -1 if none
    lead="i2",
    label="u1",
    trusted="?",
    usable="?",
)

# One row for each row of LABEL.
RHYTHM = record(af_likelihood="f8", af="?")
# An episode of AF began (`on`) or ended at `t`.
AF_CHANGE = record(t="f8", at="f8", on="?")

# `beats` is how many make it up, and `rate` theirs in bpm. A pause has no beats and no rate.
FINDING = record(t="f8", end="f8", at="f8", rate="f8", beats="i4", name="u1")

# The normal-to-normal series, on which variability is measured. An `rr` of NaN marks a break,
# which is `left_out` if it stands for an interval that was seen but is not normal to normal.
# An interval is `afresh` if AFRESH_AFTER_S have passed without one.
INTERVAL = record(t="f8", at="f8", rr="f8", corrected="?", left_out="?", afresh="?")

# What a screen would show. One row for each beat and each tick.
VITALS = record(at="f8", hr="f8", signal="u1")

# One row for each interval of INTERVAL, left out or not. Fields are those of the event; a `zone`
# of 0 is none, and `window_hr` is the mean rate of the intervals in the window.
METRICS = record(
    t="f8",
    at="f8",
    n="i8",
    corrected_pct="f8",
    hr="f8",
    rmssd="f8",
    sampen="f8",
    sd1="f8",
    sd2="f8",
    plvar10="f8",
    phvar10="f8",
    dfa_alpha1="f8",
    af_likelihood="f8",
    pvc_per_min="f8",
    breathing_rate="f8",
    exercise_alpha1="f8",
    exercise_corrected_pct="f8",
    window_hr="f8",
    zone="i1",
    sinus="?",
    withheld="u1",
)


class Withheld(IntEnum):
    """Why a row of METRICS has no variability."""

    NO = 0
    TOO_FEW_NORMAL = 1  # too few normal-to-normal intervals remain among the recent beats
    PACED = 2


class Sensed(NamedTuple):
    """What one block of samples or intervals shows."""

    beats: Table
    ticks: Table
    wave: Wave
