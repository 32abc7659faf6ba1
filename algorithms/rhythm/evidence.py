"""Turns the log-odds of each interval into episodes of AF, and into one word for a record.

Two cumulative-sum tests (Page 1954) make the episodes: support opens one, and doubt closes it.
Each sum also remembers when it last left zero, which is the best date for the change.
"""

import math
from typing import Literal

import numpy as np

from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Row, Table, record

Verdict = Literal["af", "not_af", "unreadable"]

# Evidence is log-odds times seconds. These were chosen by cross-validation (docs/af.md).
_MOST_ODDS = 3.0  # so that a few beats never outweigh many
_START_ODDS = 0.0
_STAY_ODDS = -1.5
_SUPPORT_A_SECOND = 1.8  # of the minimum length: weaker evidence must last longer
_SHORT_S, _LONG_S = 10.0, 30.0  # a minimum outside these needs the support of the nearer
_DOUBT_TO_DROP = 8.0
_DOUBT_TO_END = 30.0
# Most wearers never have AF, so a first episode also needs evidence that is strong or long: so
# many times the support that any episode needs. Intervals alone show neither noise nor P waves.
_FIRST_FROM_WAVEFORM, _FIRST_FROM_INTERVALS = 1.5, 2.4
_LEAST_STRENGTH, _MOST_STRENGTH = 0.7, 6.0  # bounds on the odds that count toward it
# Steps between intervals of up to a tenth are also those of a young sinus node, so count for less.
_MILD_STEP, _WILD_STEP = 0.06, 0.16
_STEPS_AVERAGED = 12

_FEWEST_INTERVALS = 4
_FEWEST_FOR_AF = 6  # a single premature beat disturbs two
_SHORTEST_S = 4.0
_LEAST_SHARE = 0.3  # of the time with beats, trusted or not
_ENOUGH_S = 600.0  # this much allows a verdict, whatever was lost besides

EVIDENCE = record(
    min_episode_s="f8",
    needed="f8",
    support="f8",
    doubt="f8",
    strength="f8",
    step="f8",  # the running mean of the relative steps
    last_s="f8",
    # The run that is, or may become, an episode; `_s` values are readings of `analysed_s`.
    onset="f8",
    onset_s="f8",
    end="f8",
    end_s="f8",
    # Sums over the whole record.
    analysed_s="f8",
    beating_s="f8",
    af_like_s="f8",
    closed_s="f8",
    total="f8",
    intervals="i8",
    episodes="i8",
    changes="i8",  # rows written in this push
    active="?",
    has_waveform="?",  # at the latest beat
)


def new_evidence(min_episode_s: float) -> Table:
    """The state of a stream in which episodes must last `min_episode_s`."""
    evidence = np.zeros(1, EVIDENCE)
    evidence["min_episode_s"] = min_episode_s
    evidence["needed"] = _SUPPORT_A_SECOND * min(max(min_episode_s, _SHORT_S), _LONG_S)
    return evidence


@inner
def weigh(run: Row, t: float, seconds: float, odds: float) -> None:
    """Take the log-odds of the interval that ends at `t`."""
    if not run.active and run.support == 0:
        run.onset = t - seconds if t - seconds > run.end else run.end
        run.onset_s, run.strength = run.analysed_s, 0.0
    run.intervals += 1
    run.analysed_s += seconds
    run.af_like_s += seconds * (odds > 0)
    run.total += seconds * _bounded(odds, _MOST_ODDS)
    run.strength += seconds * _bounded(odds, _most_strength(run, seconds))
    evidence = seconds * _bounded(odds - (_STAY_ODDS if run.active else _START_ODDS), _MOST_ODDS)
    run.doubt -= evidence
    if run.doubt <= 0:
        run.doubt, run.end, run.end_s = 0.0, t, run.analysed_s
    if not run.active:
        run.support += evidence
        # A run that only awaits a long minimum is as hard to end as an episode.
        proven = run.support >= run.needed and run.end_s - run.onset_s >= _LONG_S
        if run.support <= 0 or run.doubt >= (_DOUBT_TO_END if proven else _DOUBT_TO_DROP):
            run.support = run.doubt = 0.0


@inner
def _most_strength(run: Row, seconds: float) -> float:
    step = abs(seconds - run.last_s) / seconds if run.intervals > 1 else 0.0
    run.step += (step - run.step) / min(run.intervals, _STEPS_AVERAGED)
    run.last_s = seconds
    most = _MOST_STRENGTH * (run.step - _MILD_STEP) / (_WILD_STEP - _MILD_STEP)
    return float(min(max(most, _LEAST_STRENGTH), _MOST_STRENGTH))


@inner
def _bounded(odds: float, most: float) -> float:
    return most if odds > most else -_MOST_ODDS if odds < -_MOST_ODDS else odds


@inner
def decide(run: Row, at: float, ends: bool, changes: Table) -> None:
    """Open or close an episode if the evidence now suffices. `ends` closes the run regardless."""
    long_enough = run.end_s - run.onset_s >= run.min_episode_s
    first = _FIRST_FROM_WAVEFORM if run.has_waveform else _FIRST_FROM_INTERVALS
    strong = run.episodes > 0 or run.strength >= first * run.needed
    if not run.active and run.support >= run.needed and run.doubt == 0 and long_enough and strong:
        run.active = True
        run.episodes += 1
        _announce(run, run.onset, at, changes)
    if ends or (run.active and run.doubt >= _DOUBT_TO_END):
        run.support = run.doubt = 0.0
        if run.active:
            run.active = False
            run.closed_s += run.end_s - run.onset_s
            _announce(run, run.end, at, changes)


@inner
def _announce(run: Row, t: float, at: float, changes: Table) -> None:
    change = changes[run.changes]
    change.t, change.at, change.on = t, at, run.active
    run.changes += 1


@inner
def burden_pct(run: Row) -> float:
    """The share of the analysed time that lay in episodes."""
    af_s = run.closed_s + (run.end_s - run.onset_s if run.active else 0.0)
    share = 100 * af_s / run.analysed_s if run.analysed_s else math.nan
    return 100.0 if share > 100 else share


def verdict_of(run: Row) -> Verdict:
    """`af` if the record holds an episode, or looks like AF as a whole."""
    if run["episodes"]:
        return "af"
    needed_s = max(_SHORTEST_S, min(_LEAST_SHARE * run["beating_s"], _ENOUGH_S))
    if run["intervals"] < _FEWEST_INTERVALS or run["analysed_s"] < needed_s:
        return "unreadable"
    if run["total"] <= 0:
        return "not_af"
    return "af" if run["intervals"] >= _FEWEST_FOR_AF else "unreadable"


def brief_burden_pct(run: Row) -> float:
    """For a record without an episode, the burden that agrees with its verdict."""
    verdict = verdict_of(run)
    if verdict == "unreadable":
        return math.nan
    return float(100 * run["af_like_s"] / run["analysed_s"]) if verdict == "af" else 0.0
