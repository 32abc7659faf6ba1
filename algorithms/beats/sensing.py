"""The first stage of the engine: from samples to beats, ticks and the wave."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ecgmon.algorithms.beats.filters import resampling_table
from ecgmon.algorithms.beats.network import fitted_networks
from ecgmon.algorithms.beats.quality import close_frame, inspect
from ecgmon.algorithms.beats.state import A_BEAT, RATE, REVIEW_WAIT, Record, Records, entry, inner
from ecgmon.algorithms.beats.stream import BeatStream, _advance, _hold, _restart, _take
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import (
    BEAT,
    TICK,
    WAVE_HISTORY,
    Quality,
    Sensed,
    Singles,
    Wave,
    record,
)

_RETUNE_RATIO = 0.08  # the filters serve rates this close to their own
_ANCHOR = record(position="i8", t="f8", fs="f8")
_TIMELINE = record(
    anchors=(_ANCHOR, (2,)),
    points="i8",
    base="i8",
    last_beat="f8",
    last_rr="f8",
    last_blind="f8",
    last_noise="f8",
    last_trusted="?",
)


class BeatFinder:
    """Finds the beats in one or more leads, and judges the signal twice a second."""

    def __init__(self, fs: float, leads: int = 1, detector: str = "default") -> None:
        stream = BeatStream(fs, monitoring=True)
        self.fs, self.leads, self.detector = float(fs), leads, detector
        self._states = np.repeat(stream.state, leads)
        self._raw = np.zeros((leads, len(stream._raw)), np.float32)
        self._blank = np.zeros(leads, np.int64)
        self._history = np.full((leads, WAVE_HISTORY), np.nan, np.float32)
        self._line = line = np.zeros(1, _TIMELINE)
        line["anchors"]["fs"], line["last_beat"], line["last_rr"] = fs, np.nan, 1000.0
        line["last_blind"] = line["last_noise"] = -np.inf

    @property
    def now(self) -> float:
        """The time after the last sample."""
        position, t, fs = self._line["anchors"][0, 0].item()
        return float(t + (int(self._states["count"][0]) - position) / fs)

    def resume(self, t: float) -> None:
        """The next sample is at time `t`. For the start, and after `interrupt`."""
        anchors = self._line["anchors"][0]
        anchors[:] = (self._states["count"][0], t, anchors["fs"][0])

    def serves(self, fs: float) -> bool:
        """Whether `set_rate` can follow to this rate."""
        return abs(fs / self.fs - 1) <= _RETUNE_RATIO

    def set_rate(self, fs: float) -> None:
        """Later samples last 1/fs. Beats not yet reported keep the rate that they came at."""
        anchors, now = self._line["anchors"][0], self.now
        anchors[1] = anchors[0]
        anchors[0] = (self._states["count"][0], now, fs)

    def push(self, samples: ArrayLike, device_off: bool = False) -> Sensed:
        """What these samples, of shape (n, leads) or (n,), make known."""
        values = np.asarray(samples, np.float64)
        values = values.reshape(len(values), self.leads).T
        return self._run(np.require(values, requirements="CAW"), device_off, False)

    def interrupt(self, device_off: bool = False) -> Sensed:
        """Settle the pending beats, at a gap or the end. What has been learnt is kept."""
        return self._run(np.empty((self.leads, 0)), device_off, True)

    def _run(self, values: Floats, device_off: bool, drain: bool) -> Sensed:
        seconds = values.shape[1] / self.fs
        beats, ticks = np.zeros(int(6 * seconds) + 12, BEAT), np.zeros(int(2 * seconds) + 2, TICK)
        wave = np.empty((self.leads, WAVE_HISTORY + int(seconds * RATE) + 16), np.float32)
        wave[:, :WAVE_HISTORY] = self._history
        first = int(self._line["points"][0]) - WAVE_HISTORY
        n_beats, n_ticks, n = _sense(
            self._line,
            self._states,
            self._raw,
            self._blank,
            resampling_table(self.fs),
            fitted_networks(),
            values,
            bool(device_off),
            drain,
            beats,
            ticks,
            wave,
        )
        self._history[:] = np.nan if drain else wave[:, n - WAVE_HISTORY : n]
        wave = np.ascontiguousarray(wave[:, :n])
        return Sensed(beats[:n_beats], ticks[:n_ticks], Wave(wave, first))


@entry
def _sense(  # noqa: C901
    lines: Records,
    states: Records,
    raws: Singles,
    blank: Records,
    table: Singles,
    networks: Records,
    values: Floats,
    device_off: bool,
    drain: bool,
    beats: Records,
    ticks: Records,
    wave: Singles,
) -> tuple[int, int, int]:
    line = lines[0]
    n_beats = n_ticks = 0
    n = WAVE_HISTORY
    for lead in range(len(states)):
        state, raw, samples = states[lead], raws[lead], values[lead]
        start, n, tick = 0, WAVE_HISTORY, 0
        while start < len(samples) or (drain and state.running):
            if not state.running:
                _restart(state, raw)
                line.base, blank[lead] = line.points, 0
            state.n_found, since, taken = 0, max(state.end, 0), 0
            if drain:
                _hold(state, raw, int(REVIEW_WAIT * state.step) + 2 * state.reach + 1)
                state.running = False
            else:
                stop = min(len(samples), start + state.frame_end - state.count)
                taken = _take(state, raw, samples[start:stop])
            _advance(state, raw, table, networks)
            real = math.ceil((state.count - state.origin) / state.step)
            if state.missing > int(3.0 * state.step):
                blank[lead] = real
            for i in range(since, min(state.end, real)):
                value = state.signal[i - state.first] - state.shift
                wave[lead, n] = value if i >= blank[lead] else np.nan
                n += 1
            if state.missing == 0:
                inspect(state, samples[start : start + taken])
            if state.count == state.frame_end:
                close_frame(state, raw, networks)
            start += taken
            for k in range(state.n_found):
                found = state.found[k]
                due = math.ceil((found.at - state.origin - state.reach) / state.step)
                known = line.base + (real if drain else max(min(due, state.end), 0))
                if found.quality != A_BEAT:
                    if lead == 0:
                        _tick(line, found, known, device_off, ticks[tick])
                    if found.quality <= Quality.QUIET.value:
                        ticks[tick].clean_leads |= 1 << lead
                    tick += 1
                elif lead == 0:
                    beats[n_beats].index = line.base + (found.position - state.origin) / state.step
                    _beat(line, found, known, device_off, beats[n_beats])
                    n_beats += 1
        n_ticks = tick
    line.points += n - WAVE_HISTORY
    if drain:
        line.last_beat = np.nan
    return n_beats, n_ticks, n


@inner
def _time_of(line: Record, position: float) -> float:
    anchor = line.anchors[0 if position >= line.anchors[0].position else 1]
    return float(anchor.t + (position - anchor.position) / anchor.fs)


@inner
def _tick(line: Record, found: Record, known: int, device_off: bool, tick: Record) -> None:
    tick.at, tick.settled = _time_of(line, float(found.at)), _time_of(line, found.position)
    tick.known, tick.quality, tick.device_off = known, found.quality, device_off
    if found.quality >= Quality.FLAT.value or device_off:
        line.last_blind = tick.at
    elif found.quality == Quality.NOISY.value or found.wide:
        line.last_noise = tick.at


@inner
def _beat(line: Record, found: Record, known: int, device_off: bool, beat: Record) -> None:
    beat.t, beat.at = _time_of(line, found.position), _time_of(line, float(found.at))
    beat.known, beat.wide, beat.rr = known, found.wide, np.nan
    beat.trusted = found.trusted and not device_off
    if line.last_beat >= line.last_blind:
        rr = np.rint((beat.t - line.last_beat) * 1000 * 128) / 128
        if not (line.last_noise > line.last_beat and rr > 1.6 * line.last_rr):
            beat.rr = rr
        line.last_rr = min(rr, 2000.0)
    beat.usable = beat.trusted and line.last_trusted and not np.isnan(beat.rr)
    line.last_beat, line.last_trusted = beat.t, beat.trusted
