"""The first stage: it keeps signal time, and turns every kind of block into beats and ticks."""

import math

import numpy as np

from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.live.grid import round_intervals
from ecgmon.algorithms.tables import (
    BEAT,
    LONGEST_MS,
    NO_WAVE,
    SHORTEST_MS,
    TICK,
    Quality,
    Sensed,
    Table,
    no_rows,
)
from ecgmon.drivers.blocks import LEAD_IN, Block, Detail, Gap, Intervals, Notice, Rate, Samples
from ecgmon.monitor.events import Status
from ecgmon.monitor.pipeline.gaps import Gaps

_NOTHING = Sensed(no_rows(BEAT), no_rows(TICK), NO_WAVE)


class Intake:
    """Each method returns what it sensed, and appends to `statuses` what else there is to tell."""

    def __init__(self, fs: float | None, leads: int, detector: str) -> None:
        self.now = 0.0
        self.finder = BeatFinder(fs, leads, detector) if fs else None
        self._leads, self._detector = leads, detector
        self._gaps = Gaps()
        self._device_off = False
        self._in_samples = False
        self._last_trusted: bool | None = None  # of the beat at `now`, in a stream of intervals

    def push(self, block: Block, statuses: list[Status]) -> Sensed:
        match block:
            case Samples():
                return self._samples(block.by_lead, statuses)
            case Intervals():
                return _joined(self._intervals(block, statuses))
            case Gap():
                return _joined(self._gap(block))
            case Rate():
                statuses.append(Status(self.now, self.now, "rate", {"fs": block.fs}))
                return _joined(self._rate(block.fs))
            case Notice():
                statuses.append(Status(self.now, self.now, block.name, block.details))
                if block.name == "lead_off":
                    self._device_off = bool(block.details.get("off"))
                return _NOTHING

    def finish(self, statuses: list[Status]) -> Sensed:
        self._close_gap(statuses)
        return _joined([self._interrupt(), self._ticks([self.now], Quality.BREAK)])

    def _samples(self, values: Floats, statuses: list[Status]) -> Sensed:
        if self.finder is None:
            raise ValueError("samples need a rate: give SourceInfo.fs, or push a Rate first")
        if not len(values):
            return _NOTHING
        ending = None
        if not self._in_samples:
            self._close_gap(statuses)
            if self._last_trusted is not None:
                ending = self._ticks([_just_after(self.now)], Quality.BREAK)
            self.finder.resume(self.now)
            self._in_samples, self._last_trusted = True, None
        sensed = self.finder.push(values, self._device_off)
        self.now = self.finder.now
        return sensed if ending is None else _joined([ending, sensed])

    def _intervals(self, block: Intervals, statuses: list[Status]) -> list[Sensed]:
        rr_ms, parts = block.rr_ms, []
        if not len(rr_ms):
            return []
        self._close_gap(statuses)
        if self._in_samples:
            parts += [self._interrupt(), self._ticks([self.now], Quality.BREAK)]
        self._device_off = not block.contact
        if self._last_trusted is None:
            parts.append(self._first_beat(_just_after(self.now) if parts else self.now))
        done = 0
        for rejected in np.flatnonzero(~((rr_ms >= SHORTEST_MS) & (rr_ms <= LONGEST_MS))).tolist():
            parts += [self._beats(rr_ms[done:rejected]), *self._reject(rr_ms[rejected], statuses)]
            done = rejected + 1
        return [*parts, self._beats(rr_ms[done:])]

    def _first_beat(self, at: float) -> Sensed:
        beat = np.zeros(1, BEAT)
        self._last_trusted = not self._device_off
        beat["t"], beat["at"], beat["trusted"] = self.now, at, self._last_trusted
        beat["rr"] = beat["index"] = math.nan
        return _NOTHING._replace(beats=beat)

    def _beats(self, rr_ms: Floats) -> Sensed:
        if not len(rr_ms):
            return _NOTHING
        seconds = rr_ms / 1000
        seconds[0] += self.now
        times, beats = np.cumsum(seconds), np.zeros(len(rr_ms), BEAT)
        beats["t"], beats["at"], beats["rr"] = times, times, round_intervals(rr_ms)
        beats["index"] = math.nan
        beats["trusted"] = beats["usable"] = not self._device_off
        beats["usable"][0] &= bool(self._last_trusted)
        self.now, self._last_trusted = float(times[-1]), not self._device_off
        return self._ticks(times, Quality.INTERVALS)._replace(beats=beats)

    def _reject(self, rr_ms: float, statuses: list[Status]) -> list[Sensed]:
        """A strap cannot tell a dropout from asystole, so such an interval is a gap."""
        began = _just_after(self.now)
        self._gaps.open(self.now, "rejected_interval")
        ticks = self._gaps.extend(float(rr_ms) / 1000 if 0 < rr_ms < math.inf else 0.0)
        self.now += self._gaps.seconds
        self._close_gap(statuses, at=max(self.now, began))
        lost = self._ticks([began, *(at for at in ticks[1:] if at < self.now)], Quality.NO_DATA)
        return [lost, self._first_beat(self.now)] if self.now > began else [lost]

    def _gap(self, gap: Gap) -> list[Sensed]:
        self._last_trusted, ending = None, self._interrupt()
        if self._gaps.reason is None:
            self._gaps.open(self.now, gap.reason)
        ticks = self._gaps.extend(gap.seconds)
        self.now = self._gaps.start + self._gaps.seconds
        if gap.reason == LEAD_IN:
            return [ending]
        lost = self._ticks(ticks, Quality.NO_DATA)
        lost.ticks["device_off"] &= gap.reason == "lead_off"  # off the skin, it has nothing to send
        return [ending, lost]

    def _close_gap(self, statuses: list[Status], at: float | None = None) -> None:
        gaps = self._gaps
        if gaps.reason not in (None, LEAD_IN):
            details: dict[str, Detail] = {"seconds": round(gaps.seconds, 6), "reason": gaps.reason}
            statuses.append(Status(gaps.start, at or self.now, "gap", details))
        gaps.reason = None

    def _rate(self, fs: float) -> list[Sensed]:
        if self.finder is not None and self.finder.serves(fs):
            self.finder.set_rate(fs)
            return []
        parts = [self._interrupt(), self._ticks([self.now], Quality.BREAK)]
        self.finder = BeatFinder(fs, self._leads, self._detector)
        return parts

    def _interrupt(self) -> Sensed:
        if self.finder is None or not self._in_samples:
            return _NOTHING
        self._in_samples = False
        return self.finder.interrupt(self._device_off)

    def _ticks(self, times: Floats | list[float], quality: Quality) -> Sensed:
        ticks = np.zeros(len(times), TICK)
        ticks["at"] = ticks["settled"] = times
        ticks["quality"], ticks["device_off"] = quality, self._device_off
        return _NOTHING._replace(ticks=ticks)


def _just_after(t: float) -> float:
    """For what follows a beat or tick at `t`, and may or may not come in the same block."""
    return math.nextafter(t, math.inf)


def _joined(parts: list[Sensed]) -> Sensed:
    """At most one part has a wave. The ticks after it know all of that."""
    if len(parts) < 2:
        return parts[0] if parts else _NOTHING
    wave = NO_WAVE
    for part in parts:
        if part.wave is not NO_WAVE:
            wave = part.wave
        elif wave is not NO_WAVE:
            part.ticks["known"] = wave.first + wave.values.shape[1]
    beats, ticks, _ = zip(*parts, strict=True)
    return Sensed(_stacked(beats, BEAT), _stacked(ticks, TICK), wave)


def _stacked(tables: tuple[Table, ...], kind: np.dtype[np.void]) -> Table:
    return np.concatenate(tables, dtype=kind)
