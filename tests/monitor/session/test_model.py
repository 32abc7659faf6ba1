import math
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from ecgmon.drivers.simulator.rhythms import sinus
from ecgmon.monitor import wording
from ecgmon.monitor.events import Alert
from ecgmon.monitor.pipeline.step import Latest, Step
from ecgmon.monitor.session.history import WARD
from tests.monitor.session.truth import session_of, steps_of


def alerted(name="asystole", signal="good"):
    alert = Alert(name, "on", "high", 1, 2, name)
    session = session_of([Step(None, 0, 2, alerts=[alert], latest=Latest(signal))])
    sent = []
    session.send = sent.append
    return session, sent


def test_an_alert_is_acknowledged_once_however_many_views_do_it():
    session, sent = alerted()
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(lambda _: session.acknowledge(), range(50))) == 1
    assert [(notice.name, notice.details) for notice in sent] == [
        ("acknowledged", {"alerts": "asystole"})
    ]
    assert not session.alerts.sounding(time.monotonic())


def test_markers_from_many_views_are_numbered_apart_and_need_a_running_source():
    session, sent = alerted()
    with ThreadPoolExecutor(8) as pool:
        labels = set(pool.map(lambda _: session.mark(), range(50)))
    assert labels == {f"marker {n}" for n in range(1, 51)} == {n.details["label"] for n in sent}
    assert session.mark(" x" * 500) == ("x " * 40)
    session.close()
    assert (session.mark("late"), len(sent)) == (None, 51)


def test_a_silence_holds_for_every_view():
    session, sent = alerted()
    session.silence()
    assert not session.alerts.sounding(time.monotonic())
    session.end_silence()
    assert session.alerts.sounding(time.monotonic())
    assert [notice.name for notice in sent] == ["silenced", "silence_ended"]


def test_a_reader_always_gets_a_consistent_snapshot():
    steps, session = list(steps_of(sinus(600), 0.5)), session_of([], WARD)
    writer = threading.Thread(target=lambda: [session.write(step) for step in steps])
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    writer.start()
    try:
        while writer.is_alive():
            past = session.past
            assert past.waveform.first + len(past.waveform.values) == round(100 * past.end)
            assert (past.labels["at"] <= past.end).all()
            assert session.totals.all_beats >= len(past.labels)
    finally:
        sys.setswitchinterval(interval)
        writer.join()
    assert session.totals == session_of(steps).totals


@pytest.mark.parametrize("signal", ["learning", "poor_signal"])
@pytest.mark.parametrize(
    ("alert", "words"), [("ventricular", "ventricular rhythm"), ("asystole", "no beats")]
)
def test_a_lethal_rhythm_is_never_called_learning_or_poor_signal(alert, words, signal):
    assert alerted(alert, signal)[0].why_no_rate == words


def test_metrics_lapse_with_the_rate_and_with_age():
    session = session_of(steps_of(sinus(30)))
    assert session.metrics["rmssd"] > 28
    session.write(Step(None, 30, 50, latest=Latest("good", 60.0)))
    assert session.metrics is None
    session = session_of(steps_of(sinus(30)))
    for hr in (math.nan, 60.0):
        session.write(Step(None, 30, 30, latest=Latest("good", hr)))
        assert session.metrics is None


def test_an_elapsed_time_never_looks_like_a_time_of_day():
    lengths = map(wording.duration, (0, 283, 3883, 183_840))
    assert list(lengths) == ["0m00s", "4m43s", "1h04m43s", "2d03h04m"]
    assert wording.clock(None, 283) == "+4m43s"
    assert wording.clock(datetime(2024, 1, 1), 283) == "00:04:43"
    assert wording.clock(datetime.max, 283) == "+4m43s"


@pytest.fixture
def in_berlin(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("in_berlin")
@pytest.mark.parametrize(
    ("start", "after_an_hour"),
    [
        (datetime(2025, 3, 30, 1, 30, tzinfo=timezone(timedelta(hours=1))), "03:30:00"),
        (datetime(2025, 10, 26, 2, 30, tzinfo=timezone(timedelta(hours=2))), "02:30:00"),
        (datetime(2025, 3, 9, 1, 30, tzinfo=ZoneInfo("America/New_York")), "03:30:00"),
        (datetime(2025, 11, 2, 1, 30, tzinfo=ZoneInfo("America/New_York")), "01:30:00"),
    ],
)
def test_the_clock_follows_daylight_saving(start, after_an_hour):
    assert wording.clock(start, 3600) == after_an_hour
