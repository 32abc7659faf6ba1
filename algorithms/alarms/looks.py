"""One look at the last five seconds of every lead, and the cheap test of whether to take it."""

import math

from ecgmon.algorithms.alarms.network import PARTS, POINTS, SCRATCH, mark, prepare
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import WAVE_RATE, Quality, Row, Singles, record

WORKSPACE = SCRATCH + 7 * PARTS
_FEWEST_POINTS = 3 * WAVE_RATE
SLOWEST_BPM = 94.0  # of a run that is looked at
_JUMP = 0.85  # of the usual interval
_OVERDUE = 1.7  # usual intervals
_LINGER_S = 1.2
_ROUTINE_LOOK_S = 4.0  # in a steady, narrow tachycardia
_CYCLE_POINTS = 3 * WAVE_RATE // 2
_SHORTEST_CYCLE, _LONGEST_CYCLE = 12, 96  # points: 640 to 80 a minute

LOOK = record(
    odds=("f4", PARTS),  # of a ventricular rhythm, in each part
    fibrillation=("f4", PARTS),
    lead="i8",  # that weighed most
    usual_rr="f8",
    last_rr="f8",  # the mean of three
    last_beat="f8",
    last_look="f8",
    wanted_until="f8",
    earlier=("f8", 3),  # the times of the beats before the last
    wide_run="i8",
    is_fast="?",
)


@inner
def screen_beat(look: Row, beat: Row) -> None:
    """Ask for looks after a doubtful beat, and in a fast run that is wide or sudden."""
    earlier = look.earlier
    earlier[0], earlier[1], earlier[2] = look.last_beat, earlier[0], earlier[1]
    look.last_beat, look.last_rr = beat.t, 1000 * (beat.t - earlier[2]) / 3
    look.wide_run = look.wide_run + 1 if beat.wide else 0
    look.is_fast = look.last_rr < 60_000 / SLOWEST_BPM
    is_odd = look.wide_run >= 3 or look.last_rr < _JUMP * look.usual_rr
    if not beat.trusted or (look.is_fast and is_odd):
        look.wanted_until = beat.at + _LINGER_S
    if beat.usable:
        look.usual_rr += (min(beat.rr, 2000.0) - look.usual_rr) / 16


@inner
def is_worth_a_look(look: Row, tick: Row) -> bool:
    """False while trusted beats come much as they did."""
    is_overdue = 1000 * (tick.settled - look.last_beat) > _OVERDUE * look.usual_rr
    is_due = look.is_fast and tick.at - look.last_look >= _ROUTINE_LOOK_S
    is_odd = tick.quality != Quality.GOOD.value or tick.at <= look.wanted_until
    return bool(is_odd or is_overdue or is_due)


@inner
def take_look(look: Row, weights: Singles, leads: Singles, stop: int, work: Singles) -> bool:
    """Weigh together what each lead shows before column `stop`. False if none has a signal."""
    marks, sums = work[SCRATCH : SCRATCH + 4 * PARTS], work[SCRATCH + 4 * PARTS :]
    for i in range(len(sums)):
        sums[i] = 0.0
    heaviest = 0.0
    for lead in range(len(leads)):
        wave = leads[lead][stop - POINTS : stop]
        if not _has_signal(wave):
            continue
        mark(weights, wave, work, marks)
        total = 0.0
        for part in range(PARTS):
            weight = math.exp(min(max(marks[4 * part + 2], -30.0), 30.0))
            sums[3 * part] += weight * marks[4 * part]
            sums[3 * part + 1] += weight * marks[4 * part + 1]
            sums[3 * part + 2] += weight
            total += weight if part >= PARTS // 2 else 0.0
        if total > heaviest:
            heaviest, look.lead = total, lead
    for part in range(PARTS if heaviest else 0):
        look.odds[part] = sums[3 * part] / sums[3 * part + 2]
        look.fibrillation[part] = sums[3 * part + 1] / sums[3 * part + 2]
    return heaviest > 0


@inner
def periodicity(wave: Singles, work: Singles) -> tuple[float, float]:
    """Cycles a minute, and how alike they are: the first high crest of the autocorrelation."""
    prepare(wave, work)
    recent, likeness = work[POINTS - _CYCLE_POINTS : POINTS], work[POINTS:]
    highest = -math.inf
    for lag in range(_SHORTEST_CYCLE - 1, _LONGEST_CYCLE + 2):
        earlier, total, power = work[POINTS - _CYCLE_POINTS - lag :], 0.0, 0.0
        for i in range(_CYCLE_POINTS):
            total += recent[i] * earlier[i]
            power += recent[i] * recent[i] + earlier[i] * earlier[i]
        likeness[lag] = total = 2 * total / power
        if lag >= _SHORTEST_CYCLE and total > likeness[lag - 1]:
            highest = max(highest, total)
    for lag in range(_SHORTEST_CYCLE, _LONGEST_CYCLE + 1):
        before, crest, after = likeness[lag - 1], likeness[lag], likeness[lag + 1]
        if before < crest >= max(after, 0.7 * highest):
            cycle = lag + 0.5 * (before - after) / (before - 2 * crest + after)
            return 60 * WAVE_RATE / cycle, float(crest)
    return math.nan, 0.0


@inner
def _has_signal(wave: Singles) -> bool:
    present = moving = 0
    for i in range(1, POINTS):
        present += wave[i] == wave[i]
        moving += abs(wave[i] - wave[i - 1]) > 0
    return present >= _FEWEST_POINTS and moving >= WAVE_RATE
