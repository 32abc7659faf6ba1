"""From indices to rows in seconds: the clock, and the rules of which intervals can be believed."""

import math

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.filters import points_before
from ecgmon.algorithms.live.grid import TICKS_PER_MS
from ecgmon.algorithms.tables import Quality, Row, Table

_HIDES_A_BEAT = 1.6  # times the last interval: this long, with noise in it
_TICK_S = 0.5
_LONGEST_USUAL_MS = 2000.0


def prepare_timeline(timeline: Table, fs: float) -> None:
    timeline["anchor"]["fs"] = timeline["earlier_anchor"]["fs"] = fs
    timeline["tick_spacing"], timeline["next_tick"] = fs / 2, math.ceil(fs / 2)
    timeline["last_rr"] = 1000.0
    for name in ("last_blind", "last_noise", "noise_since", "earlier_noise"):
        timeline[name] = -math.inf


@inner
def time_of(timeline: Row, position: float) -> float:
    """The time of a recent position. Samples keep the rate that they came at."""
    is_late = position >= timeline.anchor.position
    anchor = timeline.anchor if is_late else timeline.earlier_anchor
    return float(anchor.t + (position - anchor.position) / anchor.fs)


@inner
def report_beat(
    timeline: Row,
    leads: Table,
    lead: int,
    mark: float,
    now: int,
    trusted: bool,
    wide: bool,
    work: Row,
    beats: Table,
) -> None:
    """Add a beat at index `mark`, which the point at index `now` made known."""
    intake, beat = leads[0].intake, beats[work.n_beats]
    work.n_beats += 1
    needed = intake.origin + int(now * intake.step) + intake.reach + 1
    beat.t = time_of(timeline, intake.origin + mark * intake.step)
    beat.at = time_of(timeline, float(min(needed, intake.count)))
    beat.index = timeline.first_point + mark
    beat.known = timeline.first_point + min(now + 1, points_before(intake, intake.count))
    beat.lead, beat.wide, beat.trusted = lead, wide, trusted and not timeline.device_off
    beat.rr = _interval_to(timeline, beat.t)
    beat.usable = beat.trusted and timeline.last_trusted and not math.isnan(beat.rr)
    timeline.last_beat, timeline.last_trusted = beat.t, beat.trusted


@inner
def _interval_to(timeline: Row, t: float) -> float:
    """NaN where beats may have gone unseen since the last one."""
    if not timeline.last_beat >= timeline.last_blind:
        return math.nan
    rr = np.rint((t - timeline.last_beat) * 1000 * TICKS_PER_MS) / TICKS_PER_MS
    is_long = rr > _HIDES_A_BEAT * timeline.last_rr
    timeline.last_rr = min(rr, _LONGEST_USUAL_MS)
    # A doubtful beat is reported late, and noise that began after it hid nothing before it.
    noise = timeline.last_noise if timeline.noise_since < t + _TICK_S else timeline.earlier_noise
    return math.nan if is_long and noise > timeline.last_beat else float(rr)


@inner
def is_blind(quality: int) -> bool:
    return Quality.FLAT.value <= quality <= Quality.INVALID.value


@inner
def report_tick(timeline: Row, leads: Table, settled: float, tick: Row) -> None:
    """Time a tick whose quality is known. No beat before index `settled` is still to come."""
    intake = leads[0].intake
    tick.at, tick.device_off = time_of(timeline, float(intake.count)), timeline.device_off
    tick.settled = time_of(timeline, intake.origin + max(settled, 0.0) * intake.step)
    tick.known = timeline.first_point + max(leads[0].traces.end, 0)
    if is_blind(tick.quality) or timeline.device_off:
        timeline.last_blind = tick.at
    elif tick.quality == Quality.NOISY.value or tick.quality == Quality.TOO_FAST.value:
        if tick.at - timeline.last_noise > 1.5 * _TICK_S:
            timeline.earlier_noise, timeline.noise_since = timeline.last_noise, tick.at
        timeline.last_noise = tick.at


@inner
def schedule_tick(timeline: Row) -> None:
    timeline.ticks += 1
    timeline.last_tick = timeline.next_tick
    timeline.next_tick = math.ceil((timeline.ticks + 1) * timeline.tick_spacing)
