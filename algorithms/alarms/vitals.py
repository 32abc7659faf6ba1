"""The vitals stage: the rate and the signal's state as a screen shows them."""

import numpy as np

from ecgmon.algorithms.alarms.faults import FAULTS, describe, note_beat, note_tick
from ecgmon.algorithms.alarms.looks import WORKSPACE
from ecgmon.algorithms.alarms.network import load_network
from ecgmon.algorithms.alarms.rate import RATE, let_time_pass, take_beat, withdraw
from ecgmon.algorithms.alarms.signs import SIGNS, TICK_S, Kind, Tracked
from ecgmon.algorithms.alarms.watch import WATCH, watch_beat, watch_tick
from ecgmon.algorithms.kernel import entry, inner
from ecgmon.algorithms.tables import (
    VITALS,
    Quality,
    Row,
    Sensed,
    Singles,
    Table,
    record,
)

_STATE = record(rate=RATE, faults=FAULTS, watch=WATCH)


class VitalsTracker:
    """Gives a row of VITALS for each beat and each tick, and a row of SIGNS for each tick.

    `hr` is the last known rate whatever the signal's state: show it only while that is GOOD.
    `network` names a file of weights other than the shipped ones.
    """

    def __init__(self, leads: int = 1, network: str | None = None) -> None:
        self._network = network
        self._sharpness = np.zeros(leads, np.float32)
        self._state = np.zeros(1, _STATE)
        self._state["watch"]["look"]["usual_rr"] = 1000.0
        for name in ("bpm", "fast", "slow"):
            self._state["rate"][name] = np.nan
        for name in ("no_data_since", "lead_off_since", "poor_since", "last_usable"):
            self._state["faults"][name] = np.nan

    def push(self, sensed: Sensed) -> Tracked:
        """Take what the next block shows."""
        beats, ticks, wave = sensed
        tracked = Tracked(np.zeros(len(beats) + len(ticks), VITALS), np.zeros(len(ticks), SIGNS))
        if len(tracked.vitals):
            weights, work = load_network(self._network), np.empty(WORKSPACE, np.float32)
            _track(self._state, self._sharpness, beats, ticks, *wave, weights, work, *tracked)
        return tracked


@entry
def _track(
    states: Table,
    sharpness: Singles,
    beats: Table,
    ticks: Table,
    leads: Singles,
    first: int,
    weights: Singles,
    work: Singles,
    vitals: Table,
    signs: Table,
) -> None:
    state: Row = states[0]
    b = k = 0
    while b + k < len(vitals):
        row: Row = vitals[b + k]
        if k == len(ticks) or (b < len(beats) and beats[b]["at"] <= ticks[k]["at"]):
            row.at = beats[b]["at"]
            watch_beat(state.watch, sharpness, beats[b], leads, first)
            note_beat(state.faults, beats[b])
            take_beat(state.rate, beats[b])
            b += 1
        else:
            row.at = ticks[k]["at"]
            watch_tick(state.watch, sharpness, ticks[k], leads, first, weights, work, signs[k])
            _take_tick(state, ticks[k], signs[k])
            k += 1
        row.hr = state.rate.bpm
        row.signal = describe(state.faults, row.at, row.hr)


@inner
def _take_tick(state: Row, tick: Row, signs: Row) -> None:
    rate, faults = state.rate, state.faults
    covers_s = rate.last_rr / 1000 if tick.quality == Quality.INTERVALS.value else TICK_S
    note_tick(faults, tick, 0.0 if np.isnan(covers_s) else covers_s, signs)
    let_time_pass(rate, tick.at)
    if signs.kind == Kind.FIBRILLATION.value or tick.quality == Quality.TOO_FAST.value:
        withdraw(rate)
    signs.beating = faults.usable_run >= 2 and not np.isnan(rate.bpm)
    signs.at, signs.settled = tick.at, tick.settled
    if signs.kind == Kind.TACHYCARDIA.value and not signs.beating:
        rate.bpm = rate.fast = signs.wave_rate
        rate.fast_since, rate.slow = signs.ventricular_since, np.nan
    signs.hr, signs.fast, signs.slow = rate.bpm, rate.fast, rate.slow
    signs.fast_since, signs.slow_since = rate.fast_since, rate.slow_since
    if tick.quality == Quality.TOO_FAST.value:
        signs.fast, signs.fast_since = np.inf, tick.at
    signs.no_data_since, signs.lead_off_since = faults.no_data_since, faults.lead_off_since
    signs.poor_since = faults.poor_since
