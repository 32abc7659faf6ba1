"""What the signal is good for: in each lead, and in all together."""

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.filters import ENVELOPE_DELAY
from ecgmon.algorithms.beats.state import LOOK_AHEAD, PEAKS, RATE
from ecgmon.algorithms.beats.timeline import is_blind
from ecgmon.algorithms.beats.trust import MOST_DOUBT, crowding
from ecgmon.algorithms.beats.vectors import follow, share_above
from ecgmon.algorithms.tables import Quality, Row, Table

GOOD, LEARNING, QUIET = Quality.GOOD.value, Quality.LEARNING.value, Quality.QUIET.value
NOISY, TOO_FAST = Quality.NOISY.value, Quality.TOO_FAST.value

PAUSE = 2 * RATE
_LEARNING = 3 * RATE
_TOO_CROWDED = 0.55
_LOOK_BACK = 192
_T_WAVE = 45
_CALM = 0.2  # of the beats' envelope: a calm signal stays below this most of the time
_RECOVERY, _LONG_RECOVERY = 4 * RATE, 15 * RATE  # from a jump of the baseline, and an overload
_HUM = 0.12  # times the beats' span
_MOST_ABSENCES = 2  # a lead that has missed more beats than this is off, however quiet it looks


@inner
def judge_lead(lead: Row) -> int:
    """The quality of a lead whose input has no fault."""
    quality, condition = _quality(lead), lead.condition
    if quality == GOOD and lead.traces.end - lead.rhythm.last_r < 0.8 * RATE:
        rate = 0.15 if condition.usual_hum else 1.0
        condition.usual_hum = follow(condition.usual_hum, condition.steady_hum, rate)
    return quality


@inner
def _quality(lead: Row) -> int:
    end, last_r = lead.traces.end, lead.rhythm.last_r
    if crowding(lead) > _TOO_CROWDED:
        return TOO_FAST
    if end - last_r < PAUSE:
        return _while_beating(lead, _is_overdue(lead.rhythm, end))
    if end < _LEARNING and last_r < 0:
        return LEARNING
    if _beat_is_pending(lead.queue):
        return _while_beating(lead, True)
    return QUIET if _is_calm(lead) else NOISY


@inner
def _is_overdue(rhythm: Row, now: int) -> bool:
    return bool(now - rhythm.last_r > 1.3 * rhythm.rr + LOOK_AHEAD)


@inner
def _while_beating(lead: Row, overdue: bool) -> int:
    spoilt = not lead.trust.run or lead.rhythm.doubt > MOST_DOUBT
    hides_a_beat = overdue and lead.trust.height > 0 and not _is_calm(lead)
    return NOISY if spoilt or hides_a_beat else GOOD


@inner
def _beat_is_pending(queue: Row) -> bool:
    pending = False
    for number in range(queue.decided, queue.count):
        pending |= queue.peaks[number % PEAKS].odds > 0
    return pending


@inner
def _is_calm(lead: Row) -> bool:
    """Whether a beat like the trusted ones would have stood out since the last one's T wave."""
    traces, trust, condition, last_r = lead.traces, lead.trust, lead.condition, lead.rhythm.last_r
    stop = traces.end - ENVELOPE_DELAY
    start = min(max(int(last_r) + _T_WAVE, stop - _LOOK_BACK), stop - _T_WAVE)
    if not trust.height or trust.near_miss > start - RATE // 2:
        return False
    if condition.upset > max(traces.end - _RECOVERY, last_r):
        return False
    # After an overload the line must stir as it did before, or an electrode may still be off.
    is_as_before = 0.25 * condition.usual_hum < condition.steady_hum < 1.5 * condition.usual_hum
    if condition.overload > traces.end - _LONG_RECOVERY and not is_as_before:
        return False
    # A lead that has come off picks up hum, which the filters remove.
    if condition.steady_hum > max(2.5 * condition.usual_hum, _HUM * trust.span):
        return False
    start, stop = start - traces.first, stop - traces.first
    return share_above(traces.envelope, start, stop, _CALM * trust.height) < 0.45


@inner
def is_clean(lead: Row) -> bool:
    return bool(lead.condition.quality <= QUIET and lead.standing.absences <= _MOST_ABSENCES)


@inner
def judge_together(consensus: Row, leads: Table) -> tuple[int, int]:
    """The quality of several leads, and the one that has it."""
    rhythm, now, best = consensus.rhythm, leads[0].traces.end, consensus.best
    for k in range(len(leads)):
        if _rank(leads[k]) < _rank(leads[best]):
            best = k
    quality, is_silent = leads[best].condition.quality, now - rhythm.last_r >= PAUSE + LOOK_AHEAD
    if is_blind(quality) or quality in (TOO_FAST, LEARNING):
        return quality, best
    if is_silent:  # whatever one lead took for beats, the others have overruled it
        for k in range(len(leads)):
            if leads[k].condition.quality == QUIET and is_clean(leads[k]):
                return QUIET, k
        return (GOOD if quality == GOOD and _awaits_consensus(leads[best]) else NOISY), best
    if not consensus.trusted_run:
        return NOISY, best
    is_steady = rhythm.doubt <= MOST_DOUBT and not _is_overdue(rhythm, now - LOOK_AHEAD)
    return (GOOD if is_clean(leads[best]) or is_steady else NOISY), best


@inner
def _rank(lead: Row) -> int:
    """Lower is better."""
    quality = lead.condition.quality
    if quality == TOO_FAST:
        return 1
    if is_clean(lead):
        return 2 * int(quality)
    return 2 * max(int(quality), NOISY)


@inner
def _awaits_consensus(lead: Row) -> bool:
    queue, waiting = lead.queue, False
    for number in range(queue.passed, queue.count):
        waiting |= queue.peaks[number % PEAKS].odds > 0
    return waiting
