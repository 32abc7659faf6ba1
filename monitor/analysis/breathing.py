"""The breathing rate in an analysis: the pipeline's own, which has seen the ECG's shape."""

import math
from collections.abc import Collection

import numpy as np

from ecgmon.algorithms.breathing.measure import slow_breathing, typical_rate
from ecgmon.algorithms.breathing.rate import EVERY_S
from ecgmon.algorithms.series import Undefined
from ecgmon.algorithms.tables import Table, no_rows
from ecgmon.monitor.analysis.annotations import BREATHING
from ecgmon.monitor.analysis.results import Span

_KEY = "breathing_rate"
_BY_BAND = ("lf", "hf", "lf_hf", "lf_nu", "hf_nu", "lf_peak", "hf_peak")


class BreathingReadings:
    """Keeps one row of BREATHING for each renewal of the live rate."""

    def __init__(self) -> None:
        self._parts = [no_rows(BREATHING)]
        self._last = -1.0

    def add(self, metrics: Table) -> None:
        """Take the next rows of METRICS."""
        if len(metrics):
            renewals = metrics["t"] // EVERY_S
            firsts = np.flatnonzero(np.diff(renewals, prepend=self._last))
            part = np.empty(len(firsts), BREATHING)
            part["t"], part["rate"] = metrics["t"][firsts], metrics[_KEY][firsts]
            self._parts.append(part)
            self._last = renewals[-1]

    @property
    def rows(self) -> Table:
        return np.concatenate(self._parts)


def add_breathing(span: Span, keys: Collection[str], readings: Table, hf_from_hz: float) -> None:
    """Give a span its rate if that is among `keys`, and warn of bands that it upsets."""
    by_band = [key for key in _BY_BAND if key in keys and key not in span.unavailable]
    if _KEY not in keys and not by_band:
        return
    try:
        (rate, doubt), reason = typical_rate(readings["rate"]), ""
    except Undefined as undefined:
        rate, doubt, reason = math.nan, "", str(undefined)
    if _KEY in keys:
        span.measures[_KEY] = rate
        for notes, text in ((span.unavailable, reason), (span.flags, doubt)):
            notes.pop(_KEY, None)
            notes.update({_KEY: text} if text else {})
    if warning := slow_breathing(rate, hf_from_hz):
        for key in by_band:
            span.flags[key] = "; ".join(filter(None, [span.flags.get(key), warning]))
