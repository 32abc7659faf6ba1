"""The pipeline: blocks in, steps out. It reads no clock and does no I/O, and it pickles."""

import math
from collections.abc import Iterator
from contextlib import closing

from ecgmon.algorithms.live.grid import round_interval
from ecgmon.algorithms.rhythm.af import AfDetector
from ecgmon.algorithms.rhythm.intervals import LONGEST_MS, SHORTEST_MS
from ecgmon.drivers.blocks import LEAD_IN, Block, Detail, Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.source import Source, SourceInfo
from ecgmon.monitor.events import Beat, Status
from ecgmon.monitor.pipeline.columns import as_columns
from ecgmon.monitor.pipeline.heartbeats import HeartbeatStage
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.pipeline.timebase import OpenGap
from ecgmon.monitor.pipeline.waveform import WaveformStage
from ecgmon.monitor.settings import Settings


class Pipeline:
    """Call `start`, then `push` for each block, then `finish`.

    With `metrics=False` the sliding window, its events and its alarms are left out.
    """

    def __init__(self, info: SourceInfo, settings: Settings, *, metrics: bool = True) -> None:
        self.now = 0.0
        self._opening: dict[str, Detail] = {
            "time": info.start.isoformat() if info.start else None,
            "content": info.content,
            "format": info.format,
            "fs": info.fs,
            "profile": settings.profile,
            "window": settings.window,
        }
        self._heartbeats = HeartbeatStage(settings, metrics=metrics)
        self._waveform = WaveformStage(info.fs, 0.0, self._heartbeats) if info.fs else None
        self._gap: OpenGap | None = None
        self._at_a_beat = False

    @property
    def rhythm(self) -> AfDetector:
        """The AF detector, for its burden and verdict."""
        return self._heartbeats.rhythm

    def start(self) -> Step:
        """The step that holds the `start` event."""
        self._heartbeats.events.append(Status(0.0, 0.0, "start", self._opening))
        return self._step(None, self.now)

    def push(self, block: Block) -> Step:
        """Take the next block."""
        start = self.now
        match block:
            case Samples():
                self._samples(block)
            case Intervals():
                for rr_ms in block.rr_ms.tolist():
                    self._interval(rr_ms, block.contact)
            case Gap():
                self._pass_gap(block)
            case Rate():
                self._set_rate(block.fs)
            case Notice():
                self._notice(block)
        return self._step(block, start)

    def finish(self) -> Step:
        """The last step: pending beats, every alert off, and the `end` event."""
        if self._waveform is not None:
            self._waveform.interrupt()
        self._close_gap()
        self._heartbeats.finish(self.now)
        self._heartbeats.events.append(Status(self.now, self.now, "end"))
        return self._step(None, self.now)

    def _step(self, block: Block | None, start: float) -> Step:
        return as_columns(self._heartbeats, block, start, self.now)

    def _samples(self, block: Samples) -> None:
        if self._waveform is None:
            raise ValueError("samples need a rate: give SourceInfo.fs, or push a Rate first")
        if len(block.values):
            self._close_gap()
            self._heartbeats.signal.on_data(self.now)
            self._at_a_beat = False
            self.now = self._waveform.push(block.by_lead[:, 0], self.now)

    def _interval(self, rr_ms: float, contact: bool) -> None:
        stage = self._heartbeats
        self._close_gap()
        if contact == stage.signal.device_says_off:
            stage.signal.on_device_flag(not contact, self.now)
        if not self._at_a_beat:
            if self._waveform is not None:
                self._waveform.interrupt()
            stage.beat(Beat(self.now, self.now, math.nan, contact))
        if SHORTEST_MS <= rr_ms <= LONGEST_MS:
            stage.signal.on_data(self.now)
            self.now += rr_ms / 1000
            stage.beat(Beat(self.now, self.now, round_interval(rr_ms), contact))
            stage.tick(self.now)
        else:
            self._reject(rr_ms, contact)
        self._at_a_beat = True

    def _reject(self, rr_ms: float, contact: bool) -> None:
        """A strap cannot tell a dropout from asystole, so such an interval is a gap."""
        seconds = rr_ms / 1000 if 0 < rr_ms < math.inf else 0.0
        self._pass_gap(Gap(seconds, "rejected_interval"))
        self._close_gap()
        if seconds:
            self._heartbeats.beat(Beat(self.now, self.now, math.nan, contact))

    def _pass_gap(self, gap: Gap) -> None:
        self._at_a_beat = False
        if self._gap is None:
            self._gap = self._open_gap(gap.reason)
        self._heartbeats.signal.on_gap(self.now, is_explained=gap.reason == "lead_off")
        ticks = self._gap.extend(gap.seconds)
        self.now = self._gap.start + self._gap.seconds
        if gap.reason != LEAD_IN:
            for at in ticks:
                self._heartbeats.tick(at)

    def _open_gap(self, reason: str) -> OpenGap:
        if self._waveform is not None:
            self._waveform.interrupt()
        self._heartbeats.interrupt(self.now)
        return OpenGap(self.now, reason)

    def _close_gap(self) -> None:
        gap, self._gap = self._gap, None
        if gap is not None and gap.reason != LEAD_IN:
            details: dict[str, Detail] = {"seconds": round(gap.seconds, 6), "reason": gap.reason}
            self._heartbeats.events.append(Status(gap.start, self.now, "gap", details))

    def _set_rate(self, fs: float) -> None:
        if self._waveform is not None and self._waveform.serves(fs):
            self._waveform.set_rate(fs)
        else:
            if self._waveform is not None:
                self._waveform.interrupt()
            self._waveform = WaveformStage(fs, self.now, self._heartbeats)
        self._heartbeats.events.append(Status(self.now, self.now, "rate", {"fs": fs}))

    def _notice(self, notice: Notice) -> None:
        self._heartbeats.events.append(Status(self.now, self.now, notice.name, notice.details))
        if notice.name == "lead_off":
            self._heartbeats.signal.on_device_flag(bool(notice.details.get("off")), self.now)
        else:
            self._heartbeats.alarms.on_notice(notice, self.now)


def run_source(source: Source, settings: Settings, *, metrics: bool = True) -> Iterator[Step]:
    """Run a whole source through a new pipeline, on this thread, and close it."""
    with closing(source):
        pipeline = Pipeline(source.info, settings, metrics=metrics)
        yield pipeline.start()
        yield from map(pipeline.push, source.blocks())
        yield pipeline.finish()
