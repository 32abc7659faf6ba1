"""One breathing rate for a stretch of time, from the readings of the live stage."""

import numpy as np

from ecgmon.algorithms.breathing.rate import BreathingRate
from ecgmon.algorithms.estimator import estimator
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.series import Series, Undefined
from ecgmon.algorithms.tables import LABEL, METRICS, NO_WAVE, RHYTHM

_HF_FROM_HZ = 0.15
_LEAST_CLEAR_SHARE = 0.125
_STEADY = 3.0  # breaths a minute between the quartiles
_STEADY_SHARE = 0.25


@estimator(40)
def breathing_rate(rr: Series) -> float:
    """Breaths a minute: the median of the rates that are clear in windows of the intervals.

    It needs about a minute. An analysis of an ECG uses the shape of the complexes as well.
    """
    beats, metrics = np.zeros(rr.count, LABEL), np.zeros(rr.count, METRICS)
    beats["rr"], beats["usable"], beats["index"] = rr.intervals(), True, np.nan
    beats["t"] = beats["at"] = metrics["at"] = rr.clock()
    BreathingRate().fill(beats, np.zeros(rr.count, RHYTHM), NO_WAVE, metrics)
    rate, doubt = typical_rate(metrics["breathing_rate"])
    if doubt:
        rr.flag(doubt)
    return rate


def typical_rate(readings: Floats) -> tuple[float, str]:
    """The median of evenly spread readings, and any doubt about it. Raises Undefined."""
    clear = readings[np.isfinite(readings)]
    if len(clear) < max(_LEAST_CLEAR_SHARE * len(readings), 1):
        raise Undefined("no one breathing rate is clear for an eighth of the time")
    low, rate, high = np.percentile(clear, [25, 50, 75]).tolist()
    if high - low > max(_STEADY, _STEADY_SHARE * rate):
        return rate, f"it varies: the middle half of the readings runs from {low:.0f} to {high:.0f}"
    return rate, slow_breathing(rate)


def slow_breathing(rate: float, hf_from_hz: float = _HF_FROM_HZ) -> str:
    """A warning if this rate lies below the HF band."""
    if not rate < 60 * hf_from_hz:
        return ""
    return f"breathing at {rate:.1f} a minute puts its peak in the LF band, not in HF"
