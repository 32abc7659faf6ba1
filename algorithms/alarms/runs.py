"""Runs of fast beats, weighed by their labels and by what the waveform's network made of them.

Each checks the other. Noise and aberrant conduction can be labelled V, and a tachycardia's beats
can be too distorted to be labelled at all.
"""

import math

from ecgmon.algorithms.alarms.looks import SLOWEST_BPM
from ecgmon.algorithms.alarms.network import PART_S, PARTS
from ecgmon.algorithms.alarms.signs import ODDS_STEP
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Label, Row, record

KEPT = 56  # the longest run that can be asked for, the beats before it and those after
_PENDING = 255
_STILL_OPEN_S = 3.0  # a later look or label may change the verdict on a beat
_WAVE_LAG_S = 0.07
_MINUTE = 60
# A beat's score is the network's log odds at it, and what its label adds.
_UNSEEN_ODDS = -3.0
_MOST_ODDS = 5.0
_V_ADDS, _UNSURE_ADDS, _NORMAL_ADDS = 3.5, 0.0, -2.0
_LEAST_SCORE, _CONVINCING, _ONSET_ADDS = -1.0, 2.5, 1.0
_BEFORE, _SUDDEN = 8, 0.88  # beats before a run, and its interval as a share of theirs
_LONG_STREAK, _OLD_STREAK, _SLOW_BPM = 10, 40, 125.0
_LONGEST_STEP = 1.5  # times the limit's interval

RUNS = record(
    times=("f8", KEPT),  # by the beat's number
    odds=("f4", KEPT),
    labels=("u1", KEPT),
    beats="i8",
    labelled="i8",
    streak="i8",  # V labels in a row
    unbroken_from="i8",
    needed="i8",
    is_fibrillating="?",
)
TALLY = record(second="i8", by_second=("u1", _MINUTE), per_minute="i8")


@inner
def add_beat(runs: Row, beat: Row) -> None:
    """Take the next beat."""
    k = runs.beats % KEPT
    runs.times[k], runs.odds[k], runs.labels[k] = beat.t, math.nan, _PENDING
    if math.isnan(beat.index):
        runs.unbroken_from = runs.beats + 1
    runs.beats += 1


@inner
def add_label(runs: Row, label: Row) -> None:
    """Take the next label. There is one for each beat, in order."""
    runs.labels[runs.labelled % KEPT] = label.label
    runs.labelled += 1
    runs.streak = runs.streak + 1 if label.label == Label.V.value else 0


@inner
def add_look(runs: Row, signs: Row) -> None:
    """Give each recent beat the odds of the half second that begins with it."""
    runs.is_fibrillating = signs.looked and signs.ongoing and signs.fibrillation > 0
    if not signs.looked:
        return
    for number in range(runs.beats - 1, max(runs.beats - KEPT, 0) - 1, -1):
        k = number % KEPT
        place = PARTS - (signs.at - _WAVE_LAG_S - runs.times[k]) / PART_S - 0.3
        if place < (0 if math.isnan(runs.odds[k]) else PARTS // 4):
            break
        part = min(int(place), PARTS - 2)
        share = min(place - part, 1.0)
        runs.odds[k] = ODDS_STEP * ((1 - share) * signs.odds[part] + share * signs.odds[part + 1])


@inner
def latest_run(runs: Row, limit: float, has_begun: bool) -> tuple[float, float]:
    """The first and last beat's times in the latest convincing run above `limit`, or NaNs."""
    oldest = max(runs.beats - KEPT + _BEFORE, runs.unbroken_from) + runs.needed - 1
    newest = runs.times[(runs.beats - 1) % KEPT]
    for end in range(runs.beats - 1, oldest - 1, -1):
        start = end - runs.needed + 1
        first, last = runs.times[start % KEPT], runs.times[end % KEPT]
        if newest - last > _STILL_OPEN_S or runs.is_fibrillating:
            break
        if 60 * (runs.needed - 1) > limit * (last - first):
            score = _mean_score(runs, start, limit)
            if score >= (
                0.0 if has_begun else _CONVINCING - _onset_score(runs, start, last - first)
            ):
                return first, last
    return math.nan, math.nan


@inner
def _mean_score(runs: Row, start: int, limit: float) -> float:
    total = 0.0
    for number in range(start, start + runs.needed):
        k = number % KEPT
        label, odds = runs.labels[k], runs.odds[k]
        score = min(odds, _MOST_ODDS)
        if math.isnan(odds):  # no look is taken at a slow run
            score = 0.0 if limit < SLOWEST_BPM else _UNSEEN_ODDS
        if label == Label.V.value:
            score += _V_ADDS
        else:
            score += _UNSURE_ADDS if label == Label.Q.value else _NORMAL_ADDS
        step = runs.times[k] - runs.times[(number - 1) % KEPT] if number > start else 0.0
        if score < _LEAST_SCORE or step * limit > 60 * _LONGEST_STEP:
            return -math.inf
        total += score
    return float(total / runs.needed)


@inner
def _onset_score(runs: Row, start: int, seconds: float) -> float:
    """A tachycardia starts suddenly. Bundle branch block creeps over the limit, or was there."""
    is_lasting = _LONG_STREAK <= runs.streak <= min(_OLD_STREAK, runs.labelled - _LONG_STREAK)
    if is_lasting and 60 * (runs.needed - 1) < _SLOW_BPM * seconds:
        return _ONSET_ADDS  # a slow one has little onset, but its new shape goes on
    before = min(start - runs.unbroken_from, _BEFORE)
    if before < 3:
        return -_ONSET_ADDS
    ventricular = 0
    for number in range(start - before, start):
        ventricular += runs.labels[number % KEPT] == Label.V.value
    earlier = (runs.times[(start - 1) % KEPT] - runs.times[(start - before) % KEPT]) / (before - 1)
    is_sudden = seconds / (runs.needed - 1) < _SUDDEN * earlier
    was_there = ventricular > 0.7 * before
    return (_ONSET_ADDS if is_sudden else -_ONSET_ADDS) - (_ONSET_ADDS if was_there else 0.0)


@inner
def count_beat(tally: Row, label: Row) -> None:
    """Count a beat if it is a trusted V."""
    if label.trusted and label.label == Label.V.value:
        count_until(tally, label.at)
        tally.by_second[tally.second % _MINUTE] += 1
        tally.per_minute += 1


@inner
def count_until(tally: Row, now: float) -> None:
    """Forget the V beats of more than a minute ago."""
    while tally.per_minute and tally.second < int(now):
        tally.second += 1
        tally.per_minute -= tally.by_second[tally.second % _MINUTE]
        tally.by_second[tally.second % _MINUTE] = 0
    tally.second = int(now)
