"""What the waveform shows of an arrest, tick by tick. It needs no beats."""

import math

from ecgmon.algorithms.alarms.calm import CALM_S, activity, learn_sharpness, swing
from ecgmon.algorithms.alarms.looks import (
    LOOK,
    is_worth_a_look,
    periodicity,
    screen_beat,
    take_look,
)
from ecgmon.algorithms.alarms.network import PART_S, PARTS, POINTS
from ecgmon.algorithms.alarms.signs import ODDS_STEP, TICK_S, Kind
from ecgmon.algorithms.kernel import inner
from ecgmon.algorithms.tables import Quality, Row, Singles, record

# Evidence is log odds, less a toll, summed over seconds.
_TOLL = 0.3
_GRADUAL_TOLL = 2.0  # in a tachycardia that built up, as one with bundle branch block does
_SUSPICIOUS, _CONVINCING, _MOST_EVIDENCE = 1.5, 4.0, 8.0
_RECENT_PARTS = 6
_SUSPECT_ODDS = -2.0
_FLUTTER_RATE = 260.0
_REGULAR, _REGULARITY_ODDS = 0.7, 12.0
# Activity, as a share of the person's beats.
_STILL, _FAINT, _CALM, _CALM_IN_ARREST = 0.03, 0.1, 0.3, 0.4
# An electrode that lifts gives a jolt. After it, calm proves nothing and waves prove less.
_JOLT, _JOLT_S, _JOLT_TOLL = 4.0, 20.0, 2.0
_BEATS_TO_RECOVER = 4
_SETTLING_TICKS = 2  # after a gap or a lead off
_FLAT_MV = 0.06
_FLAT_START_S = 6.0

WATCH = record(
    look=LOOK,
    evidence="f8",
    since="f8",
    fibrillation="f8",
    rate="f8",
    calm_since="f8",
    last_trusted="f8",
    last_jolt="f8",
    usable_run="i8",
    trusted_beats="i8",
    ticks="i8",
    live_ticks="i8",
    is_jolted="?",
    is_gradual="?",
    is_convinced="?",
    in_arrest="?",  # from a ventricular rhythm until beats are back
)


@inner
def watch_beat(watch: Row, usual: Singles, beat: Row, leads: Singles, first: int) -> None:
    """Take the next beat."""
    watch.usable_run = watch.usable_run + 1 if beat.usable else 0
    if math.isnan(beat.index):
        return
    screen_beat(watch.look, beat)
    if beat.trusted:
        watch.trusted_beats, watch.last_trusted = watch.trusted_beats + 1, beat.t
    if watch.usable_run >= _BEATS_TO_RECOVER and not watch.evidence:
        watch.in_arrest = False
        column = int(beat.index) - first
        if beat.known - beat.index > 12 and watch.trusted_beats % 2:
            learn_sharpness(usual, leads, column)


@inner
def watch_tick(
    watch: Row,
    usual: Singles,
    tick: Row,
    leads: Singles,
    first: int,
    weights: Singles,
    work: Singles,
    signs: Row,
) -> None:
    """Fill in the signs of an arrest."""
    quality, stop = tick.quality, tick.known - first
    has_wave = len(leads) > 0 and stop >= POINTS and not tick.device_off
    has_wave &= quality <= Quality.INVALID.value or quality == Quality.TOO_FAST.value
    is_live = has_wave and (quality <= Quality.NOISY.value or quality == Quality.TOO_FAST.value)
    signs.readable = is_live and quality <= Quality.QUIET.value
    signs.silent = is_live and quality == Quality.QUIET.value
    signs.calm_since = math.nan
    watch.live_ticks = watch.live_ticks + 1 if is_live else 0
    wanted = watch.live_ticks > _SETTLING_TICKS and is_worth_a_look(watch.look, tick)
    wanted |= has_wave and watch.evidence > 0  # a large fibrillation may saturate the amplifier
    share = activity(usual, leads, stop) if wanted else math.nan
    signs.looked = (
        wanted and not share < _STILL and take_look(watch.look, weights, leads, stop, work)
    )
    if signs.looked:
        _weigh(watch, tick, signs)
        if watch.evidence:
            _classify(watch, leads[watch.look.lead][stop - POINTS : stop], work)
    elif quality != Quality.BREAK.value:
        watch.evidence, watch.is_convinced = 0.0, False
    _report(watch, signs)
    _note_calm(watch, share if is_live else math.inf, tick.at, signs)
    watch.ticks += has_wave
    if has_wave and not watch.trusted_beats and not watch.is_convinced:
        is_flat = watch.ticks * TICK_S >= _FLAT_START_S and swing(leads, stop) < _FLAT_MV
        signs.never_beat = True
        signs.flat_start = is_flat or quality == Quality.FLAT.value


@inner
def _note_calm(watch: Row, share: float, at: float, signs: Row) -> None:
    """In an arrest a calm wave is silence, unless it may be a smooth fibrillation."""
    if share > _JOLT and not watch.is_jolted:
        watch.last_jolt = at
    watch.is_jolted = share > _JOLT
    if watch.in_arrest:
        is_smooth = signs.looked and _recent(watch.look.odds) > _SUSPECT_ODDS
        is_calm = share < (_FAINT if is_smooth else _CALM_IN_ARREST)
    else:
        is_calm = share < _CALM and watch.last_jolt <= watch.last_trusted
    if is_calm and not signs.ongoing and watch.last_trusted <= at - CALM_S:
        signs.calm_since = watch.calm_since = min(watch.calm_since, at - CALM_S)
        signs.silent |= watch.in_arrest
    else:
        watch.calm_since = math.inf
    signs.silent &= not watch.is_convinced


@inner
def _weigh(watch: Row, tick: Row, signs: Row) -> None:
    look = watch.look
    look.last_look = tick.at
    may_be_off = watch.last_trusted < watch.last_jolt > tick.at - _JOLT_S and not watch.in_arrest
    for part in range(PARTS):
        look.odds[part] -= _JOLT_TOLL if may_be_off else 0.0
        signs.odds[part] = min(max(round(look.odds[part] / ODDS_STEP), -127), 127)
    odds = _recent(look.odds)
    if odds > _SUSPECT_ODDS:
        look.wanted_until = tick.at + 1.5 * TICK_S
    if not watch.evidence:
        watch.since = tick.at - _length_of_rhythm(look)
        is_steady = look.last_rr > 0.85 * look.usual_rr
        watch.is_gradual = is_steady and watch.usable_run > 16 and not watch.in_arrest
    watch.is_gradual &= watch.usable_run > 0
    toll = _GRADUAL_TOLL if watch.is_gradual else _TOLL
    gain = (max(odds, -6.0) - (-1.0 if watch.is_convinced else toll)) * TICK_S
    watch.evidence = min(max(watch.evidence + gain, 0.0), _MOST_EVIDENCE)
    watch.is_convinced = watch.evidence > (0.0 if watch.is_convinced else _CONVINCING)
    watch.in_arrest |= watch.is_convinced
    signs.ongoing = look.odds[PARTS - 2] + look.odds[PARTS - 3] > 0


@inner
def _length_of_rhythm(look: Row) -> float:
    """In seconds: the stretch up to now whose odds add up to most."""
    total, most, length = 0.0, -math.inf, 0
    for back in range(1, PARTS + 1):
        total += look.odds[PARTS - back]
        if total > most:
            most, length = total, back
    return length * PART_S


@inner
def _classify(watch: Row, wave: Singles, work: Singles) -> None:
    """Fibrillation is irregular, and flutter is faster than a tachycardia."""
    watch.rate, likeness = periodicity(wave, work)
    odds = _recent(watch.look.fibrillation) + min(_REGULARITY_ODDS * (_REGULAR - likeness), 1.0)
    odds = 3.0 if watch.rate > _FLUTTER_RATE else odds
    watch.fibrillation += (odds - watch.fibrillation) * (1.0 if watch.evidence < 2 else 0.4)


@inner
def _recent(odds: Singles) -> float:
    total = 0.0
    for part in range(PARTS - _RECENT_PARTS, PARTS):
        total += odds[part]
    return total / _RECENT_PARTS


@inner
def _report(watch: Row, signs: Row) -> None:
    signs.fibrillation = watch.fibrillation if watch.evidence else 0.0
    signs.suspected = watch.evidence > _SUSPICIOUS
    signs.ventricular_since, signs.wave_rate = math.nan, watch.rate
    if watch.is_convinced:
        signs.ventricular_since = watch.since
        signs.kind = Kind.FIBRILLATION.value if signs.fibrillation > 0 else Kind.TACHYCARDIA.value
