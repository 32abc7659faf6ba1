"""One lead's way in: invalid samples are bridged or marked, and the rest go to the filters."""

import math

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.filters import (
    CUTOFF_HZ,
    cutoff_hz,
    filter_reach,
    points_before,
    resample,
    resampling_step,
)
from ecgmon.algorithms.beats.lanes import LANES
from ecgmon.algorithms.beats.state import BLOCK, BUFFER, HISTORY, RATE
from ecgmon.algorithms.beats.vectors import at, copy, fill
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Row, Singles, Table

_LARGEST_SAMPLE = 1e15  # beyond this, squares overflow single precision: treated like NaN
_BRIDGE = 3.0  # holes of up to this many points (23 ms) are bridged without a mark


def prepare_intakes(intakes: Table, fs: float) -> Singles:
    """Set the leads' intakes to a rate, and return a raw buffer for each."""
    intakes["step"], intakes["reach"] = resampling_step(fs), filter_reach(fs)
    intakes["bandwidth"] = cutoff_hz(fs) / CUTOFF_HZ
    block = math.ceil(BLOCK * fs / RATE)
    intakes["raw_kept"] = kept = filter_reach(fs) + block
    return np.zeros((len(intakes), kept + block + LANES), np.float32)


@inner
def restart_intake(lead: Row, raw: Singles) -> None:
    """Begin as if the signal had always stood at the level of its next valid sample."""
    intake, traces = lead.intake, lead.traces
    intake.origin = intake.hole_end = intake.count
    intake.held, intake.missing = 0.0, 1 << 40
    intake.raw_first, intake.raw_size = -intake.raw_kept, 0
    _hold(intake, raw, intake.raw_kept)
    traces.end = -int(intake.reach / intake.step)
    traces.first = traces.end - HISTORY
    for trace in (traces.signal, traces.band, traces.envelope):
        fill(trace, 0.0)
    fill(traces.wave, np.nan)


@inner
def take(lead: Row, raw: Singles, table: Singles, samples: Floats, held: int) -> None:
    """Extend the signal by a block of samples or, with none, by repeats of the last."""
    _make_room(lead, raw)
    _hold(lead.intake, raw, held)
    start = 0
    while start < len(samples) or held:
        if not held:
            start += _take_run(lead.intake, raw, samples[start:])
        since, held = lead.traces.end, 0
        resample(lead, raw, table)
        _extend_wave(lead, since)


@inner
def _make_room(lead: Row, raw: Singles) -> None:
    intake, traces = lead.intake, lead.traces
    spent = intake.raw_size - intake.raw_kept
    copy(raw, spent, raw, 0, intake.raw_kept)
    intake.raw_first += spent
    intake.raw_size -= spent
    if traces.end - traces.first > BUFFER - BLOCK:
        spent = traces.end - traces.first - HISTORY
        for trace in (traces.signal, traces.wave, traces.band, traces.envelope):
            for start in range(0, HISTORY, RATE):  # parts that do not overlap are copied faster
                copy(trace, spent + start, trace, start, RATE)
        traces.first += spent


@inner
def _hold(intake: Row, raw: Singles, count: int) -> None:
    for i in range(intake.raw_size, intake.raw_size + count):
        raw[i] = intake.held
    intake.raw_size += count


@inner
def _run_length(samples: Floats, valid: bool) -> int:
    """How many samples at the front are all valid, or all invalid."""
    others = 0
    for i in range(len(samples)):  # counting vectorises, where searching would not
        others += (abs(samples[i]) < _LARGEST_SAMPLE) != valid
    if others:
        for i in range(len(samples)):
            if (abs(samples[i]) < _LARGEST_SAMPLE) != valid:
                return i
    return len(samples)


@inner
def _take_run(intake: Row, raw: Singles, samples: Floats) -> int:
    """Move one run of valid or of invalid samples to the raw buffer; return its length."""
    valid = abs(samples[0]) < _LARGEST_SAMPLE
    count, bridge = _run_length(samples, valid), int(_BRIDGE * intake.step)
    if valid:
        if intake.missing > bridge:  # carry on from the held level, so that no step is seen
            intake.shift = intake.held - samples[0]
        shift, target = intake.shift, raw[intake.raw_size :]
        for i in range(count):
            target[i] = samples[i] + shift
        intake.held, intake.missing = samples[count - 1] + shift, 0
        intake.raw_size += count
    else:
        if intake.missing < bridge:  # a hole is marked at the same sample in any chunking
            count = min(count, bridge - intake.missing)
        intake.missing += count
        if intake.missing > bridge:
            intake.hole_end = intake.count + count
        _hold(intake, raw, count)
    intake.count += count
    return count


@inner
def _extend_wave(lead: Row, since: int) -> None:
    """A hole blanks the points that the filter had yet to give when it began, and its own."""
    traces, shift = lead.traces, lead.intake.shift
    signal, wave = traces.signal, traces.wave
    blank = points_before(lead.intake, lead.intake.hole_end) - traces.first
    for i in range(since - traces.first, traces.end - traces.first):
        wave[np.uint64(i)] = at(signal, i) - shift if i >= blank else np.nan
