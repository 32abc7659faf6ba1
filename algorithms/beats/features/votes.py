"""What each lead makes of a moment, for the network that joins two leads."""

import math

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.features.first import closeness
from ecgmon.algorithms.beats.features.recurrence import best_pattern_match
from ecgmon.algorithms.beats.state import LOOK_AHEAD, NEVER, NO_ODDS, PEAKS, REFRACTORY
from ecgmon.algorithms.beats.vectors import at, highest, mean, share, squash
from ecgmon.algorithms.tables import Row

SAME_BEAT = 12.0  # points by which two leads' marks of one beat may differ


@inner
def best_between(lead: Row, start: float, stop: float) -> int:
    """The slot of the likeliest peak between two indices of the consensus, or -1."""
    queue, best, best_odds = lead.queue, -1, -math.inf
    for number in range(queue.count - 1, max(queue.count - PEAKS, queue.first - 1), -1):
        peak = queue.peaks[number % PEAKS]
        r = peak.r - lead.standing.lag
        if r < start - SAME_BEAT:
            break
        if start <= r < stop and peak.odds > best_odds:
            best, best_odds = number % PEAKS, peak.odds
    return best


@inner
def odds_between(lead: Row, start: float, stop: float) -> float:
    slot = best_between(lead, start, stop)
    return max(lead.queue.peaks[slot].odds, NO_ODDS) if slot >= 0 else NO_ODDS


@inner
def describe_vote(lead: Row, slot: int, r: float, last_r: float, work: Row, out: Row) -> None:
    """`slot` holds the lead's peak near index `r`, if any. The consensus last beat at `last_r`."""
    traces, peak, level = lead.traces, lead.queue.peaks[slot % PEAKS], lead.sure.height
    index = min(round(r + lead.standing.lag), lead.queue.now - LOOK_AHEAD)
    centre, odds = index - traces.first, min(max(peak.odds, NO_ODDS), -NO_ODDS)
    out.present, out.odds, out.strong_odds = 0.0, squash(NO_ODDS / 2), NO_ODDS / 6
    out.decided = out.trusted = out.atrial = out.wide = 0.0
    out.closeness = out.usual_closeness = out.height = 0.0
    if slot >= 0:
        out.present, out.odds, out.strong_odds = 1.0, squash(odds / 2), odds / 6
        out.decided, out.trusted = peak.decided_at != NEVER, peak.trusted
        out.atrial, out.wide = peak.atrial, squash(peak.wide / 4)
        out.closeness, out.usual_closeness = closeness(peak.match), closeness(peak.usual_match)
        out.height = 2 * share(peak.height, level)
    height = highest(traces.envelope, centre - 6, centre + 7)
    activity = mean(traces.envelope, centre - 52, centre + 12)
    out.envelope, out.activity = 2 * share(2 * height, level), 2 * share(4 * activity, level)
    out.envelope_to_activity = 4 * share(height, 2 * activity)
    out.pattern_match = closeness(best_pattern_match(lead, work, index, 2)[0])
    before = odds_between(lead, r - REFRACTORY - SAME_BEAT, r - SAME_BEAT)
    out.rival_odds = squash(max(before, odds_between(lead, r + SAME_BEAT, r + REFRACTORY)) / 4)
    out.doubt = share(lead.rhythm.doubt, 0.1)
    out.merit = 3 * lead.standing.merit - 1.5
    out.absences = share(min(float(lead.standing.absences), 8.0), 1.5)
    out.established, out.blank = lead.sure.established, math.isnan(at(traces.wave, centre))
    out.agreed_on_last = squash(odds_between(lead, last_r - SAME_BEAT, last_r + SAME_BEAT) / 4)
    out.overdue = share(max(r - lead.rhythm.sure_r, 0.0), 2 * lead.rhythm.sure_rr)
