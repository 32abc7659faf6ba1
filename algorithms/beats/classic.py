"""The detector of Pan and Tompkins (IEEE Trans Biomed Eng 32:230, 1985), as a stream.

docs/detection.md lists the few choices that the paper leaves open.
"""

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.state import LONG_AGO, RATE
from ecgmon.algorithms.beats.timeline import report_beat
from ecgmon.algorithms.beats.vectors import at
from ecgmon.algorithms.tables import Row, Table, record

FS = 200
_POINTS_A_SAMPLE = RATE / FS
_RING = 128
_WINDOW = 30  # of integration: 150 ms
_BAND_DELAY, _SLOPE_DELAY = 21, 2
_REFRACTORY, _T_WAVE, _LEARNING = 40, 72, 2 * FS
_RR_LOW, _RR_HIGH, _RR_MISSED = 0.92, 1.16, 1.66
_AVERAGED = 8


def _band_taps() -> np.typing.NDArray[np.float64]:
    """The paper's two recursive filters as the finite one that they equal, which cannot drift."""
    low_pass = np.convolve(np.ones(6), np.ones(6)) / 36
    high_pass = (np.arange(32) == 16) - np.ones(32) / 32
    return np.convolve(low_pass, high_pass)


BAND_TAPS = _band_taps()

_LEVELS = record(signal="f8", noise="f8")  # the paper's SPK and NPK
_PEAK = record(r="f8", integrated="f8", filtered="f8", slope="f8")  # r is 0 if there is none
_AVERAGE = record(count="i8", mean="f8", intervals=("f8", (_AVERAGED,)))

CLASSIC = record(
    count="i8",  # samples at 200 Hz since the last restart
    learnt="i8",  # samples of the learning phase
    input=("f8", (_RING,)),
    filtered=("f8", (_RING,)),
    slope=("f8", (_RING,)),
    integrated=("f8", (_RING,)),
    integrated_levels=_LEVELS,
    filtered_levels=_LEVELS,
    recent=_AVERAGE,  # RR AVERAGE1
    selected=_AVERAGE,  # RR AVERAGE2
    irregular="?",
    last_r="f8",
    last_slope="f8",
    peak=_PEAK,
    reserve=_PEAK,  # the greatest peak since the last beat that search-back could take
)


@inner
def restart_classic(state: Row) -> None:
    state.count, state.last_r, state.reserve.r = 0, LONG_AGO, 0.0
    for i in range(_RING):
        state.input[i] = state.filtered[i] = state.slope[i] = state.integrated[i] = 0.0


@inner
def settled_index(state: Row) -> float:
    """The index before which no beat is still to come."""
    unseen = state.count - 2 * _WINDOW - _BAND_DELAY - _SLOPE_DELAY - 1.0
    return float(_POINTS_A_SAMPLE * (state.reserve.r if state.reserve.r else unseen))


@inner
def last_index(state: Row) -> float:
    return float(_POINTS_A_SAMPLE * state.last_r)


@inner
def run_classic(state: Row, timeline: Row, leads: Table, work: Row, beats: Table) -> None:
    """Take the first lead's new points, and report the beats that they show."""
    traces, intake = leads[0].traces, leads[0].intake
    last = (intake.count - 1 - intake.origin) / intake.step
    while state.count * _POINTS_A_SAMPLE < traces.end - 2:
        now = int(state.count * _POINTS_A_SAMPLE) + 2
        _filter(state, _interpolate(traces, state.count * _POINTS_A_SAMPLE))
        if state.learnt < _LEARNING:
            _learn_levels(state)
        elif (_find_peak(state) and _classify(state)) or _search_back(state):
            mark = last_index(state)
            if mark <= last:
                report_beat(timeline, leads, 0, mark, now, True, False, work, beats)


@inner
def _interpolate(traces: Row, index: float) -> float:
    """By the cubic through four points."""
    i, x = int(index) - traces.first, index - int(index)
    signal = traces.signal
    outer = x * (x - 1) * ((x + 1) * at(signal, i + 2) - (x - 2) * at(signal, i - 1)) / 6
    return outer + (x + 1) * (x - 2) * ((x - 1) * at(signal, i) - x * at(signal, i + 1)) / 2


@inner
def _filter(state: Row, value: float) -> None:
    """Band-pass, differentiate, square and integrate one sample."""
    n, filtered = state.count, state.filtered
    state.input[n % _RING], total = value, 0.0
    for k in range(len(BAND_TAPS)):
        total += BAND_TAPS[k] * state.input[(n - k) % _RING]
    filtered[n % _RING] = total
    near = filtered[(n - 1) % _RING] - filtered[(n - 3) % _RING]
    state.slope[n % _RING], total = (total + 2 * near - filtered[(n - 4) % _RING]) / 8, 0.0
    for k in range(_WINDOW):
        total += state.slope[(n - k) % _RING] ** 2
    state.integrated[n % _RING] = total / _WINDOW
    state.count += 1


@inner
def _learn_levels(state: Row) -> None:
    newest = (state.count - 1) % _RING
    for levels, value in (
        (state.integrated_levels, state.integrated[newest]),
        (state.filtered_levels, abs(state.filtered[newest])),
    ):
        levels.signal = max(levels.signal, 0.5 * value)
        levels.noise += 0.5 * value / _LEARNING
    state.learnt += 1


@inner
def _find_peak(state: Row) -> bool:
    """Whether the integrated signal peaked one window ago. If so, measure the peak."""
    top, peak, integrated = state.count - 1 - _WINDOW, state.peak, state.integrated
    peak.integrated = integrated[top % _RING]
    for k in range(1, _WINDOW + 1):
        if not integrated[(top - k) % _RING] < peak.integrated >= integrated[(top + k) % _RING]:
            return False
    peak.filtered = peak.slope = 0.0
    for n in range(top - _WINDOW + 1, top + 1):
        peak.slope = max(peak.slope, abs(state.slope[n % _RING]))
        size = abs(state.filtered[(n - _SLOPE_DELAY) % _RING])
        if size > peak.filtered:
            peak.filtered, peak.r = size, n - _SLOPE_DELAY - _BAND_DELAY
    return bool(peak.filtered > 0 and peak.r > 0)


@inner
def _passes(state: Row, peak: Row, share: float) -> bool:
    """Whether both signals pass this share of their first thresholds."""
    passes, share = True, share * (0.5 if state.irregular else 1.0)
    for levels, value in (
        (state.integrated_levels, peak.integrated),
        (state.filtered_levels, peak.filtered),
    ):
        passes &= value > share * (levels.noise + 0.25 * (levels.signal - levels.noise))
    return passes


@inner
def _classify(state: Row) -> bool:
    """Take the new peak as a QRS or as noise."""
    peak, reserve, since = state.peak, state.reserve, state.peak.r - state.last_r
    if since < _REFRACTORY:
        return False
    is_t_wave = since < _T_WAVE and peak.slope < 0.5 * state.last_slope
    if not is_t_wave and _passes(state, peak, 1.0):
        _accept(state, peak, 0.125)
        return True
    is_greatest = not reserve.r or peak.integrated > reserve.integrated
    if state.selected.count and not is_t_wave and is_greatest and _passes(state, peak, 0.5):
        reserve.r, reserve.slope = peak.r, peak.slope
        reserve.integrated, reserve.filtered = peak.integrated, peak.filtered
    state.integrated_levels.noise += 0.125 * (peak.integrated - state.integrated_levels.noise)
    state.filtered_levels.noise += 0.125 * (peak.filtered - state.filtered_levels.noise)
    return False


@inner
def _search_back(state: Row) -> bool:
    seen = state.count - _WINDOW - _WINDOW // 2 - _BAND_DELAY - _SLOPE_DELAY
    if not state.reserve.r or seen - state.last_r <= _RR_MISSED * state.selected.mean:
        return False
    _accept(state, state.reserve, 0.25)
    return True


@inner
def _accept(state: Row, peak: Row, rate: float) -> None:
    state.integrated_levels.signal += rate * (peak.integrated - state.integrated_levels.signal)
    state.filtered_levels.signal += rate * (peak.filtered - state.filtered_levels.signal)
    if state.last_r > 0:
        _follow_interval(state, peak.r - state.last_r)
    state.last_r, state.last_slope, state.reserve.r = peak.r, peak.slope, 0.0


@inner
def _follow_interval(state: Row, rr: float) -> None:
    recent, selected = state.recent, state.selected
    _add_interval(recent, rr)
    if not selected.count or _RR_LOW * selected.mean <= rr <= _RR_HIGH * selected.mean:
        _add_interval(selected, rr)
    state.irregular = False
    for k in range(min(recent.count, _AVERAGED)):
        share = recent.intervals[k] / recent.mean
        state.irregular |= not _RR_LOW <= share <= _RR_HIGH
    if not state.irregular:
        selected.count, selected.mean = recent.count, recent.mean
        for k in range(_AVERAGED):
            selected.intervals[k] = recent.intervals[k]


@inner
def _add_interval(average: Row, rr: float) -> None:
    average.intervals[average.count % _AVERAGED], total = rr, 0.0
    average.count += 1
    for interval in average.intervals:
        total += interval
    average.mean = total / min(average.count, _AVERAGED)
