"""What the waveform shows of an arrest, tick by tick."""

from math import isnan

import numpy as np

from ecgmon.algorithms.alarms.signs import Kind
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Quality, Row, record

_FAST_MS = 60_000 / 135
_WIDE_RUN = 6

WATCH = record(last_beat="f8", run_start="f8", wide_run="i8")


@inner
def watch_beat(watch: Row, beat: Row) -> None:
    """Take the next beat."""
    if beat.wide and beat.rr < _FAST_MS:
        watch.wide_run += 1
    else:
        watch.wide_run, watch.run_start = 0, beat.t
    watch.last_beat = beat.t


@inner
def watch_tick(watch: Row, tick: Row, signs: Row) -> None:
    """Fill in the signs of an arrest."""
    is_on = not tick.device_off and tick.quality <= Quality.NOISY.value
    is_running = is_on and watch.wide_run >= _WIDE_RUN and tick.at - watch.last_beat < 1.5
    signs.kind = Kind.TACHYCARDIA.value if is_running else Kind.NONE.value
    signs.ventricular_since = watch.run_start if is_running else np.nan
    signs.wave_rate = 60 * watch.wide_run / (watch.last_beat - watch.run_start)
    signs.readable = is_on and tick.quality != Quality.NOISY.value
    signs.silent = is_on and tick.quality == Quality.QUIET.value and isnan(signs.ventricular_since)
