"""The running levels of beats and of noise.

They move only when a peak is decided, never with time, so they cannot sink during a pause.
"""

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.state import RATE, SURE_BEAT
from ecgmon.algorithms.beats.templates import SAME_SHAPE
from ecgmon.algorithms.beats.vectors import TINY, follow, share
from ecgmon.algorithms.tables import Row

_FALSE_START = 2.2 * RATE


@inner
def learn_beat(lead: Row, peak: Row) -> None:
    if peak.odds >= SURE_BEAT:
        _learn_sure_beat(lead.sure, peak)
    levels = lead.levels
    levels.count += 1
    rate = max(1.0 / levels.count, 0.125)
    levels.height = follow(levels.height, peak.height, rate)
    levels.span = follow(levels.span, peak.span, rate)
    levels.consistency += rate * (peak.match - levels.consistency)
    levels.last_height = peak.height


@inner
def _learn_sure_beat(sure: Row, peak: Row) -> None:
    sure.count += 1
    sure.established |= peak.match > SAME_SHAPE and abs(share(peak.height, sure.height)) < 0.4
    rate = max(1.0 / sure.count, 0.04)
    sure.height = follow(sure.height, peak.height, rate)
    sure.bend = follow(sure.bend, peak.sharpness * peak.slope + TINY, rate)
    sure.sharpness += rate * (peak.sharpness - sure.sharpness)
    sure.span = follow(sure.span, peak.span, rate)
    sure.spike += rate * (peak.spike - sure.spike)
    sure.wide += rate * (peak.wide - sure.wide)


@inner
def learn_miss(levels: Row, peak: Row) -> None:
    levels.noise += 0.1 * (min(peak.height, 4 * levels.noise + levels.height) - levels.noise)
    levels.noise_sharpness += 0.1 * (peak.sharpness - levels.noise_sharpness)


@inner
def forget_false_start(lead: Row, index: int) -> None:
    """Start afresh if a silence follows beats that never repeated: they may have been a jolt."""
    levels, sure = lead.levels, lead.sure
    if levels.count and not sure.established and index - lead.rhythm.last_r > _FALSE_START:
        levels.count = sure.count = lead.rhythm.count = lead.mean_beat.count = 0
        levels.height = levels.noise = levels.span = sure.height = sure.bend = 0.0
