import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from ecgmon.algorithms.tables import VITALS, Finding, Signal
from ecgmon.drivers.blocks import LEAD_IN, Gap, Samples
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.simulator.ectopy import BIGEMINY, with_pattern
from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.monitor.events import Alert, Status
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.session.history import LIVE, WARD, WHOLE
from ecgmon.monitor.session.totals import totals_of
from ecgmon.monitor.settings import Settings
from tests.monitor.session.truth import FS, session_of, steps_of, table, tables_of

PATTERN = "N" * 30 + "VV" + "N" * 9 + "AAAAA" + "N" * 9 + "VVV" + "N" * 9 + "--N" + "N" * 9 + "---N"
BEATS = with_pattern(sinus(900, (60, 90, 70)), PATTERN + "N" * 20)
RAMP = np.arange(900.0 * FS)[:, None] * [1, -1]  # each sample is its own number


def alert(name, state, t, priority="medium", kind=None):
    return Alert(name, state, priority, t, t + 1, f"{name} {state}", kind)


def test_totals_are_those_of_the_definitions():
    untrusted = [50, 51, 400]
    totals = session_of(steps_of(BEATS, 7, labels=(rows := tables_of(BEATS, untrusted)["labels"])))
    totals, rows = totals.totals, rows[rows["at"] <= 900]
    symbols = BEATS.symbols[: len(rows)]
    assert [totals.beats[k] for k in "NSVP"] == [symbols.count(k) for k in "NAV/"]
    rr = [math.nan if {i, i + 1} & {*untrusted} else x for i, x in enumerate(BEATS.rr_ms)]
    rr = rr[: len(rows) - 1]
    assert totals.mean_hr == pytest.approx(60_000 / np.nanmean(rr))
    rates = [60_000 / np.mean(rr[i : i + 8]) for i in range(len(rr) - 7)]
    assert totals.lowest == pytest.approx((np.nanmin(rates), BEATS.times[np.nanargmin(rates) + 4]))
    assert totals.highest == pytest.approx((np.nanmax(rates), BEATS.times[np.nanargmax(rates) + 4]))
    assert totals.pauses_over_2s == np.sum(BEATS.rr_ms > 2000) > totals.pauses_over_3s
    assert totals.pauses_over_3s == np.sum(BEATS.rr_ms > 3000) > 0
    assert totals.findings[Finding.PAUSE].longest_s == pytest.approx(BEATS.rr_ms.max() / 1000)
    runs = totals.findings[Finding.S_RUN]
    assert (runs.beats, runs.longest_beats) == (symbols.count("A"), 5)
    assert runs.fastest_bpm == pytest.approx(157, abs=3)


def test_bigeminy_has_one_rate():
    totals = session_of(steps_of(with_pattern(sinus(60, 60, variability=0, breathing=0), BIGEMINY)))
    assert (totals.totals.lowest.bpm, totals.totals.highest.bpm) == pytest.approx((60, 60), abs=0.7)


@pytest.mark.parametrize("seed", range(6))
def test_nothing_depends_on_chunks_retention_or_when_it_is_read(seed):
    rng = np.random.default_rng(seed)
    whole = session_of(steps_of(BEATS, 900, ecg=RAMP))
    session = session_of([], [LIVE, WARD, WHOLE][seed % 3])
    for step in steps_of(BEATS, rng.uniform(0, 900, 4 ** (seed % 5 + 1)), ecg=RAMP):
        session.write(step)
        if rng.random() < 0.2:
            assert session.totals.all_beats == np.sum(BEATS.times + 0.9 <= step.end)
    assert repr(session.totals) == repr(whole.totals)
    trends = session.past.trends
    assert len(trends) >= min(session.retention.trend_s / 2, 450)
    assert repr(trends.tolist()) == repr(whole.past.trends[450 - len(trends) :].tolist())


def test_a_trend_holds_what_was_on_show_and_nothing_stale():
    metrics = tables_of(BEATS)["metrics"]
    trends = session_of(steps_of(BEATS, 5, metrics=metrics[metrics["at"] < 100])).past.trends
    for row in trends[2:50]:
        assert row["rmssd"] == pytest.approx(metrics["t"][metrics["at"] <= row["t"]][-1])
        assert row["hr"] == pytest.approx(
            60_000 / BEATS.rr_ms[BEATS.times[1:] + 0.2 <= row["t"]][-1]
        )
    assert np.isnan(trends["rmssd"][trends["t"] > 115]).all()


def test_the_whole_form_keeps_every_row_and_no_waveform():
    session = session_of(steps_of(BEATS, 3), WHOLE)
    past = session.past
    for name in ("labels", "intervals", "findings", "metrics"):
        rows = tables_of(BEATS)[name]
        assert np.array_equal(getattr(past, name)["t"], rows["t"][rows["at"] <= 900])
    assert not past.waveform.values.size
    assert repr(totals_of(past.labels, past.findings)) == repr(replace(session.totals, intervals=0))


def test_a_ward_stays_small():
    steps = list(steps_of(BEATS, 1, ecg=RAMP[:, :1]))
    session_of(steps[:100], WARD)  # NumPy imports some of its parts on first use
    tracemalloc.start()
    session = session_of(steps, WARD)
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert session.totals.all_beats > 1000
    assert size < 200_000


def test_a_snapshot_has_every_lead_and_never_changes():
    steps = list(steps_of(BEATS, 0.73, ecg=RAMP))
    session = session_of(steps[:200], WARD)
    past = session.past
    before = past.labels.tolist()
    for step in steps[200:]:
        session.write(step)
    times, values = past.waveform.between(100, 110)
    assert times == pytest.approx(np.arange(100 * FS, 110 * FS + 1) / FS)
    assert np.array_equal(values, RAMP[100 * FS : 110 * FS + 1])
    assert repr(past.labels.tolist()) == repr(before)
    assert not len(session.past.waveform.between(100, 110)[0])


def test_the_waveform_keeps_time_across_a_gap_and_a_change_of_rate():
    blocks = Step(Samples(np.ones((100, 2))), 0, 1), Step(Samples(np.ones((400, 2))), 3, 5)
    ecg = session_of(blocks).past.waveform
    for held in (ecg, ecg.cut(0.5, 4)):
        times, values = held.between(0.5, 4)
        assert times == pytest.approx([*np.linspace(0.5, 1, 51), *np.linspace(3, 4, 201)])
        assert np.flatnonzero(np.isnan(values[:, 1])).tolist() == [50]


@pytest.mark.parametrize("chunk", [1, 300])
def test_the_ecg_of_urgent_events_outlasts_the_rest(chunk):
    alerts = [alert("asystole", "on", 50, "high")]
    alerts += [alert("poor_signal", "on", t, "low") for t in range(200, 700, 50)]
    marker = Status(120, 120, "marker", {"label": "dizzy"})
    session = session_of(steps_of(BEATS, chunk, ecg=RAMP, alerts=alerts, statuses=[marker]), WARD)
    for t in (50, 120, 880):
        values = session.past_at(t).waveform.between(t - 9, t + 9)[1]
        assert np.array_equal(values, RAMP[(t - 9) * FS : (t + 9) * FS + 1])
    assert session.past_at(120).markers == ((120, "dizzy"),)
    assert session.past_at(250) is None


def test_alerts_are_paired_into_episodes():
    alerts = [
        alert("af", "on", 10),
        alert("ventricular", "on", 20, kind="tachycardia"),
        alert("ventricular", "on", 25, kind="fibrillation"),
        alert("bradycardia", "off", 26),
        alert("ventricular", "off", 40),
        alert("af", "off", 50),
        alert("af", "on", 800),
    ]
    episodes = session_of(steps_of(BEATS, 100, alerts=alerts), WHOLE).episodes
    assert [(e.name, e.kind, e.start_s, e.end_s) for e in episodes.all()] == [
        ("af", None, 10, 50),
        ("ventricular", "tachycardia", 20, 25),
        ("ventricular", "fibrillation", 25, 40),
        ("af", None, 800, math.inf),
    ]
    assert (episodes.totals["af"].episodes, episodes.totals["af"].seconds(900)) == (2, 140)
    assert (episodes.is_on("af"), episodes.is_on("ventricular")) == (True, False)


def test_a_flood_of_findings_does_not_push_an_alert_out_of_the_log():
    runs = with_pattern(sinus(900), "NNNAAA")
    log = session_of(steps_of(runs, 50, alerts=[alert("af", "on", 5)]), WARD).log()
    assert log[0].text == "af on"
    assert log[-1].text.startswith("supraventricular run of 3 beats at 1")
    assert len(log) == 1 + WARD.events


def test_time_is_counted_by_the_state_of_the_signal_from_where_the_data_begins():
    states = [Signal.GOOD, Signal.GOOD, Signal.LEAD_OFF, Signal.GOOD]
    vitals = table(VITALS, at=[104, 110, 120, 127], signal=states)
    session = session_of([Step(Gap(100, LEAD_IN), 0, 100), Step(None, 100, 130, vitals=vitals)])
    assert session.began == 100
    assert {k: s for k, s in session.signal_s.items() if s} == {
        "learning": 4,
        "good": 19,
        "lead_off": 7,
    }


@pytest.mark.parametrize("name", ["106", "232"])
def test_the_mean_rate_is_that_of_the_reference_beats(reference, name):
    record = reference("data/mitdb") / name
    marks = wfdb.rdann(str(record), "atr")
    times = marks.sample[np.isin(marks.symbol, list("NLRAajV"))] / marks.fs
    steps = run_source(open_file(record.with_suffix(".hea")), Settings.for_profile())
    assert session_of(steps, WHOLE).totals.mean_hr == pytest.approx(
        60 / np.diff(times).mean(), abs=1.5
    )
