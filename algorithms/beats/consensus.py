"""The beats that several leads agree on.

Each lead decides for itself, so one that is lost or noisy spoils no other. Their peaks are then
taken in order of time. Where two leads plainly agree a rule decides, and elsewhere a network
weighs what both made of that moment against the rhythm of the beats already agreed.
"""

import math

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.decisions import ROUTINE_ODDS
from ecgmon.algorithms.beats.features.timing import describe_next_beat, describe_timing
from ecgmon.algorithms.beats.features.votes import (
    SAME_BEAT,
    best_between,
    describe_vote,
    odds_between,
)
from ecgmon.algorithms.beats.network import evaluate
from ecgmon.algorithms.beats.rhythm import follow_decision, restart_rhythm
from ecgmon.algorithms.beats.state import (
    APEX_REACH,
    LONG_AGO,
    LOOK_AHEAD,
    NO_ODDS,
    PEAKS,
    RATE,
    REFRACTORY,
    REVIEW_WAIT,
    SURE_BEAT,
)
from ecgmon.algorithms.beats.timeline import report_beat
from ecgmon.algorithms.beats.trust import is_convincing
from ecgmon.algorithms.beats.vectors import share, squash
from ecgmon.algorithms.beats.workspace import BY_JOINT, BY_RULE, log_example
from ecgmon.algorithms.tables import Row, Table

STRIDE = 8  # the leads meet after every so many points
LONGEST_WAIT = REVIEW_WAIT + 8
_WORTH_WEIGHING = -4.5  # log odds
_OTHERS_HAVE_LOOKED = LOOK_AHEAD + 10
_MOST_LAG = 6.0
_MERIT_RATE = 0.15
_FAR_BETTER, _CLEARLY_BETTER, _AS_GOOD = 0.45, 0.15, 0.03  # in merit


@inner
def restart_consensus(consensus: Row) -> None:
    restart_rhythm(consensus.rhythm)
    consensus.refused_r, consensus.settled = LONG_AGO, 0.0


@inner
def agree(finder: Row, leads: Table, networks: Row, work: Row, beats: Table) -> None:
    """Decide every candidate that has waited long enough, and report the beats among them."""
    consensus, now = finder.consensus, leads[0].queue.now
    waiting = float(now - LOOK_AHEAD)
    k = _earliest(consensus, leads)
    while k >= 0:
        queue = leads[k].queue
        slot = queue.passed % PEAKS
        if not _is_due(leads, queue.peaks[slot], now):
            waiting = min(waiting, queue.peaks[slot].index)
            break
        queue.passed += 1
        if not _is_outshone(leads, k, slot):
            _decide(finder, leads, k, slot, networks, work, beats)
        k = _earliest(consensus, leads)
    consensus.settled = max(consensus.settled, waiting - APEX_REACH - SAME_BEAT)


@inner
def _earliest(consensus: Row, leads: Table) -> int:
    """The lead with the earliest peak that may yet be a beat, or -1. Passes those that cannot."""
    first, first_r = -1, math.inf
    for k in range(len(leads)):
        queue = leads[k].queue
        while queue.passed < queue.count:
            peak = queue.peaks[queue.passed % PEAKS]
            r = peak.r - leads[k].standing.lag
            is_free = r - consensus.rhythm.last_r >= REFRACTORY and abs(r - consensus.refused_r) > 6
            if is_free and peak.odds > _WORTH_WEIGHING:
                if r < first_r:
                    first, first_r = k, r
                break
            queue.passed += 1
    return first


@inner
def _is_due(leads: Table, peak: Row, now: int) -> bool:
    """A peak waits for the reviews, unless some lead has a sure beat there or later."""
    if now < peak.index + _OTHERS_HAVE_LOOKED:
        return False
    for lead in leads:
        sure_r = lead.rhythm.sure_r
        if lead.trust.run and sure_r > peak.r - SAME_BEAT and sure_r == lead.rhythm.last_r:
            return True
    return bool(now >= peak.index + LONGEST_WAIT)


@inner
def _claim(lead: Row, slot: int) -> float:
    return float(min(lead.queue.peaks[slot].odds, ROUTINE_ODDS) + 2 * lead.standing.merit)


@inner
def _is_outshone(leads: Table, k: int, slot: int) -> bool:
    """Whether a better peak of the same beat has its turn to come."""
    r = leads[k].queue.peaks[slot].r - leads[k].standing.lag
    for lead in leads:
        other = best_between(lead, r, r + SAME_BEAT)
        is_to_come = (other - lead.queue.passed) % PEAKS < lead.queue.count - lead.queue.passed
        if other >= 0 and is_to_come and _claim(lead, other) > _claim(leads[k], slot):
            return bool(lead.queue.peaks[other].odds > _WORTH_WEIGHING)
    return False


@inner
def _partner(leads: Table, k: int, r: float) -> int:
    """The other lead that is most worth asking."""
    best, best_worth = 0, -1.0
    for other in range(len(leads)):
        supports = odds_between(leads[other], r - SAME_BEAT, r + SAME_BEAT) > 0
        worth = leads[other].standing.merit + 0.3 * supports
        if other != k and worth > best_worth:
            best, best_worth = other, worth
    return best


@inner
def _decide(
    finder: Row, leads: Table, k: int, slot: int, networks: Row, work: Row, beats: Table
) -> None:
    consensus, peak = finder.consensus, leads[k].queue.peaks[slot]
    r = peak.r - leads[k].standing.lag
    other = leads[_partner(leads, k, r)]
    other_slot = best_between(other, r - SAME_BEAT, r + SAME_BEAT)
    twin = other.queue.peaks[other_slot % PEAKS]
    seconded = other_slot >= 0 and twin.odds > 0
    is_senior = peak.trusted and leads[k].standing.merit > other.standing.merit + _FAR_BETTER
    if peak.odds >= SURE_BEAT and (is_senior or (seconded and twin.odds >= SURE_BEAT)):
        by, odds = BY_RULE, ROUTINE_ODDS
    else:
        _describe(consensus.rhythm, leads, k, slot, other, other_slot, work)
        by, odds = BY_JOINT, evaluate(networks.joint, work.joint_features.vector, work)[0]
    work.lead = -1
    log_example(work, by, r, 1.0, odds, work.joint_features.vector)
    follow_decision(consensus.rhythm, r, odds)
    if odds <= 0:
        consensus.refused_r = r
        return
    # A lead that trusts its own beat is not held back by the doubt that a noisy one brings.
    doubt = 0.0 if peak.trusted or (seconded and twin.trusted) else consensus.rhythm.doubt
    sound = peak.sound or (seconded and twin.sound)
    trusted = sound and is_convincing(odds, doubt, consensus.trusted_run)
    consensus.trusted_run = consensus.trusted_run + 1 if trusted else 0
    k, slot = _clearest(consensus, leads, k, slot, r)
    peak = leads[k].queue.peaks[slot]
    mark = max(peak.mark - leads[k].standing.lag, consensus.settled)
    report_beat(
        finder.timeline, leads, k, mark, leads[0].queue.now, trusted, peak.wide > 0, work, beats
    )
    _learn_standings(consensus, leads, k, peak, trusted)


@inner
def _describe(
    rhythm: Row, leads: Table, k: int, slot: int, other: Row, other_slot: int, work: Row
) -> None:
    out, lead = work.joint_features, leads[k]
    r = lead.queue.peaks[slot].r - lead.standing.lag
    describe_vote(lead, slot, r, rhythm.last_r, work, out.own)
    describe_vote(other, other_slot, r, rhythm.last_r, work, out.other)
    describe_timing(rhythm, r, out.timing)
    apart = abs(other.queue.peaks[other_slot % PEAKS].r - other.standing.lag - r)
    out.pairing.apart = 2 * share(apart if other_slot >= 0 else SAME_BEAT, 1.5)
    out.pairing.wait = (lead.queue.now - r) / RATE
    start, stop = r + SAME_BEAT, r + REFRACTORY + SAME_BEAT
    rivals = odds_between(lead, start, stop) + odds_between(other, start, stop)
    next_r, next_odds = _next_beat(lead, other, r)
    out.pairing.rival_odds, out.pairing.next_odds = squash(rivals / 6), squash(next_odds / 6)
    describe_next_beat(rhythm, r, next_r, out.next_beat)


@inner
def _next_beat(lead: Row, other: Row, r: float) -> tuple[float, float]:
    """The first probable beat after index `r` or else the likeliest, and its odds in two leads."""
    best_r, best_odds, start = r, 2 * NO_ODDS, r + REFRACTORY
    while start < lead.queue.now - LOOK_AHEAD and (best_odds <= 0 or start < best_r + SAME_BEAT):
        for one, two in ((lead, other), (other, lead)):
            slot = best_between(one, start, start + SAME_BEAT)
            if slot >= 0:
                next_r = one.queue.peaks[slot].r - one.standing.lag
                support = max(odds_between(two, next_r - 6, next_r + 6), -4 * two.standing.merit)
                if one.queue.peaks[slot].odds + support > best_odds:
                    best_r, best_odds = next_r, one.queue.peaks[slot].odds + support
        start += SAME_BEAT
    return best_r, best_odds


@inner
def _clearest(consensus: Row, leads: Table, k: int, slot: int, r: float) -> tuple[int, int]:
    """Intervals are truest if one lead times them all, so the best does wherever it can."""
    best = leads[consensus.best]
    own = best_between(best, r - SAME_BEAT, r + SAME_BEAT)
    if own >= 0:
        peak, rival = best.queue.peaks[own], leads[k].queue.peaks[slot]
        if peak.odds > 0 and (peak.trusted or not rival.trusted):
            return consensus.best, own
    return k, slot


@inner
def _learn_standings(consensus: Row, leads: Table, k: int, timer: Row, trusted: bool) -> None:
    """After a beat that the peak `timer` of lead `k` marked: each lead's merit and lag."""
    r, top = timer.r - leads[k].standing.lag, 0.0
    for number in range(len(leads)):
        standing, slot = (
            leads[number].standing,
            best_between(leads[number], r - SAME_BEAT, r + SAME_BEAT),
        )
        peak = leads[number].queue.peaks[slot % PEAKS]
        shown = slot >= 0 and peak.odds > 0
        clarity = (peak.match if peak.trusted else 0.4 * peak.match) if shown else 0.0
        standing.merit += _MERIT_RATE * (clarity - standing.merit)
        standing.absences = 0 if shown else standing.absences + trusted
        if number != k and shown and min(peak.usual_match, timer.usual_match) > 0.9:
            standing.lag += 0.2 * (min(max(peak.r - r, -_MOST_LAG), _MOST_LAG) - standing.lag)
        top = max(top, standing.merit)
    leads[k].standing.lag *= 0.998  # or the marks would drift as the leads take turns
    is_beaten = top > leads[consensus.best].standing.merit + _CLEARLY_BETTER
    for number in range(len(leads) if is_beaten else consensus.best):
        if leads[number].standing.merit >= top - _AS_GOOD:
            consensus.best = number
            break
