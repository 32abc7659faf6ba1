"""Alarms on a number that crosses a limit."""

import math
from enum import IntEnum

from ecgmon.algorithms.alarms.switch import absent, compare, excess, present
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row

_OUTLASTS_ODD_BEAT_S = 6.0  # no single interval stays this long in the rate's average
# Where low variability is expected, and so no cause for alarm.
_EXERCISE_BPM = 95.0
_PACED_SD2_MS = 1.5  # steadier than any sinus node
_PACED_WIDE_SHARE = 0.5
_FEWEST_INTERVALS = 30


class Metric(IntEnum):
    """What a limit can be on. From RMSSD on they are columns of METRICS."""

    HR = 0
    BATTERY = 1
    PVC_PER_MIN = 2
    RMSSD = 3
    SAMPEN = 4
    SD1 = 5
    SD2 = 6
    PLVAR10 = 7
    PHVAR10 = 8
    DFA_ALPHA1 = 9
    CORRECTED_PCT = 10
    AF_LIKELIHOOD = 11
    BREATHING_RATE = 12
    EXERCISE_ALPHA1 = 13
    EXERCISE_CORRECTED_PCT = 14
    N = 15
    ZONE = 16


@inner
def column(row: Row, metric: int) -> float:
    """A metric's value in a row of METRICS."""
    values = (
        row.rmssd,
        row.sampen,
        row.sd1,
        row.sd2,
        row.plvar10,
        row.phvar10,
        row.dfa_alpha1,
        row.corrected_pct,
        row.af_likelihood,
        row.breathing_rate,
        row.exercise_alpha1,
        row.exercise_corrected_pct,
        float(row.n),
        float(row.zone) if row.zone else math.nan,
    )
    return float(values[metric - Metric.RMSSD.value])


@inner
def is_steadiness_expected(row: Row, wide_share: float) -> bool:
    """Whether low variability is normal here: in exercise, under a pacemaker, or too early."""
    is_paced = row.sd2 < _PACED_SD2_MS or wide_share > _PACED_WIDE_SHARE
    return bool(is_paced or row.n < _FEWEST_INTERVALS or row.window_hr >= _EXERCISE_BPM)


@inner
def judge_rate(switch: Row, signs: Row, is_ventricular: bool) -> None:
    """A limit on the heart rate, which one false or missed beat cannot cross."""
    at, is_lower = signs.at, switch.is_lower
    prompt, since = (signs.slow, signs.slow_since) if is_lower else (signs.fast, signs.fast_since)
    switch.beyond_since = min(switch.beyond_since, at) if excess(switch, signs.hr) > 0 else math.inf
    if excess(switch, prompt) > 0:
        present(switch, max(since, switch.off_t), at, prompt)
    elif switch.on and is_ventricular and not math.isnan(signs.hr):
        switch.changing_since = math.nan  # the rate of such a rhythm is too unsteady to end it
    elif switch.on or at - switch.beyond_since >= _OUTLASTS_ODD_BEAT_S:
        compare(switch, signs.hr, min(switch.beyond_since, at), at)
    elif switch.beyond_since > at:
        absent(switch, at, at)
