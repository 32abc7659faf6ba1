"""Arrival times are made up here, so these tests take no time and suffer no load."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap, Intervals, Notice, Rate, Samples
from ecgmon.drivers.devices import DeviceOptions
from ecgmon.drivers.live import watchdog
from ecgmon.drivers.live.intervals import IntervalTimeline
from ecgmon.drivers.live.readings import Blank, LeadOff, Lost, StreamFormat, around
from ecgmon.drivers.live.waveform import WaveformTimeline
from ecgmon.drivers.serial.pace import settle_rate
from scripts.rigs.watching import gaps_in, intervals_in, notices_in, samples_in

PLAIN = StreamFormat(fs=250.0, plausible=(around(253, 4),), rails=(0, 1023))
COUNTED = StreamFormat(fs=250.0, wrap=256)
TEXT = StreamFormat(plausible=((50, 2048),))
RR = StreamFormat(content="rr")
DOWN = Notice("disconnected")


def chunk(count, value=500.0):
    return Samples(np.full(count, value))


def steady(start, end, fs=250.0, size=5, jitter=0.0, seed=0):
    times = start + np.arange(1, round((end - start) * fs / size) + 1) * size / fs
    late = np.maximum.accumulate(
        times + np.random.default_rng(seed).exponential(jitter, len(times))
    )
    return [(time, [chunk(size)]) for time in late.tolist()]


def play(signal, arrivals, end=0.0, asleep=(0, 0)):
    """The blocks, with a tick for each waking tenth of a second in which nothing arrives."""
    timeline = (
        WaveformTimeline(signal, signal.fs, 0.0) if signal.fs else IntervalTimeline(signal, 0)
    )
    blocks, clock = [], 0.0
    for time, readings in [*arrivals, (end, [])]:
        while (clock := clock + 0.1) < time:
            blocks += [] if asleep[0] < clock < asleep[1] else timeline.tick(clock)
        blocks += timeline.arrive(clock := time, readings)
    return blocks + timeline.flush()


def rates(blocks):
    return [block.fs for block in blocks if isinstance(block, Rate)]


@pytest.mark.parametrize("size", [1, 25, 250, 750])
@pytest.mark.parametrize("seed", range(5))
def test_jitter_and_bursts_make_no_gap_and_hardly_move_the_rate(size, seed):
    arrivals = [(0.0, [chunk(size)]), *steady(0, 60, size=size, jitter=0.01, seed=seed)]
    blocks = play(PLAIN, arrivals)
    assert gaps_in(blocks) == []
    assert all(abs(fs - 250) < 0.25 for fs in rates(blocks))


@pytest.mark.parametrize("fs", [256.0, 249.5])
def test_signal_time_follows_a_device_that_runs_off_its_nominal_rate(fs):
    t, rate = 0.0, 250.0
    for block in play(PLAIN, steady(0, 600, fs, jitter=0.004)):
        rate = getattr(block, "fs", rate)
        t += len(getattr(block, "values", ())) / rate
    assert rate == pytest.approx(fs, rel=2e-4)
    assert t == pytest.approx(600, abs=0.15)


def test_a_sender_faster_than_real_time_keeps_its_nominal_rate_and_is_remarked_on():
    blocks = play(PLAIN, steady(0, 10, fs=2500, size=50))
    assert (rates(blocks), gaps_in(blocks)) == ([], [])
    assert "2500 samples arrive" in notices_in(blocks, "warning")[0]["message"]


@pytest.mark.parametrize("signal", [PLAIN, COUNTED])
def test_a_backlog_after_a_stall_is_no_loss(signal):
    backlog = [(6.5 + n / 1000, [chunk(75)]) for n in range(5)]
    blocks = play(signal, steady(0, 5) + backlog + steady(6.5, 10))
    assert (gaps_in(blocks), len(samples_in(blocks))) == ([], 2500)


def test_a_pause_of_a_sender_that_outruns_real_time_is_no_loss():
    assert gaps_in(play(PLAIN, steady(0, 2, 1250, 250) + steady(3.5, 5, 1250, 250))) == []


@pytest.mark.parametrize("seconds", [0.6, 3.0, 100.0])
def test_without_a_counter_the_clock_measures_a_loss(seconds):
    blocks = play(PLAIN, steady(0, 5) + steady(5 + seconds, 10 + seconds))
    assert gaps_in(blocks) == pytest.approx([seconds], abs=0.01)


@pytest.mark.parametrize(
    ("fs", "wrap", "lost"),
    [(250, 256, 3), (250, 256, 250), (250, 256, 256), (250, 256, 2600), (1000, 16, 100)],
)
def test_the_clock_tells_how_often_a_counter_wrapped(fs, wrap, lost):
    after = steady(5 + lost / fs, 20, fs, jitter=0.001)
    if lost % wrap:
        after[0][1].insert(0, Lost(lost % wrap))
    blocks = play(StreamFormat(fs=fs, wrap=wrap), steady(0, 5, fs, jitter=0.001) + after)
    assert gaps_in(blocks) == pytest.approx([lost / fs])


@pytest.mark.parametrize(("speed", "claim", "gap"), [(1, 20, 20), (1, 1e8, 0), (100, 300, 300)])
def test_a_timestamp_is_believed_unless_the_sensors_clock_was_set(speed, claim, gap):
    jump = (5 + 0.02 / speed, [Lost(claim * 250), chunk(5)])
    blocks = play(StreamFormat(fs=250.0, wrap=math.inf), [*steady(0, 5, 250 * speed), jump])
    assert gaps_in(blocks) == pytest.approx([gap], abs=0.02)


@pytest.mark.parametrize(
    ("signal", "arrivals"),
    [
        (PLAIN, steady(0, 5)),
        (StreamFormat(fs=130.0, wrap=math.inf), steady(5 - 73 / 130, 5, 130, 73)),
        (StreamFormat(fs=250.0, lossless=True), steady(0, 5)),
        (RR, [(float(t), [Intervals(np.array([1000.0]))]) for t in range(1, 6)]),
    ],
)
def test_silence_is_reported_in_time_for_the_alarm(signal, arrivals):
    assert gaps_in(play(signal, arrivals, end=9.45))[-1] >= 4.0


def test_an_outage_is_one_gap_of_its_length_whatever_the_counter_says():
    after = steady(12.3, 15)
    after[0][1].insert(0, Lost(17))
    blocks = play(COUNTED, [*steady(0, 5), (5.01, [DOWN]), *after])
    assert gaps_in(blocks) == pytest.approx([7.3], abs=0.01)
    assert {block.reason for block in blocks if isinstance(block, Gap)} == {"disconnected"}


def test_lead_off_lines_fill_the_time_that_passed_and_not_one_period_each():
    marks = [(5 + n / 40, [LeadOff(True), Blank(8)]) for n in range(1, 121)]
    after = [(8.0, [LeadOff(False)]), *steady(8, 12)]
    blocks = play(PLAIN, steady(0, 5) + marks + after)
    assert np.isnan(samples_in(blocks)).sum() == pytest.approx(3 * 250, abs=2)
    assert notices_in(blocks, "lead_off") == [{"off": True}, {"off": False}]
    assert rates(blocks) == []


def test_samples_mean_nothing_until_an_unknown_rate_is_measured():
    signal = StreamFormat(fs=192.0, plausible=((50, 2048),), provisional=True)
    blocks = play(signal, steady(0, 10, fs=500))
    first_rate = next(i for i, block in enumerate(blocks) if isinstance(block, Rate))
    assert rates(blocks) == [500]
    assert np.isnan(samples_in(blocks[:first_rate])).all()
    assert np.isfinite(samples_in(blocks[first_rate:])).all()


def test_an_input_stuck_at_a_rail_is_off_but_a_clipped_peak_is_not():
    clipped = [(0.1 * n, [chunk(15), chunk(10, 1023)]) for n in range(1, 21)]
    assert notices_in(play(PLAIN, clipped), "lead_off") == []
    stuck = [(3.0, [chunk(250, 1023)]), (4.0, [chunk(250)])]
    assert notices_in(play(PLAIN, clipped + stuck), "lead_off") == [{"off": True}, {"off": False}]


def test_leads_count_as_off_only_when_all_are():
    signal = replace(PLAIN, leads=("I", "II"))
    one, both = (Samples(np.tile([1023.0, other], (250, 1))) for other in (500, 0))
    assert notices_in(play(signal, [(1.0, [one])]), "lead_off") == []
    blocks = play(signal, [(1.0, [both]), (2.0, [Blank(250)])])
    assert notices_in(blocks, "lead_off")[0] == {"off": True}
    assert samples_in(blocks).shape == (500, 2)


@pytest.mark.parametrize(
    ("own", "stated", "adopted", "words"),
    [
        (PLAIN, 360, [250], "Ignoring --fs"),
        (TEXT, 360, [], "60 would show as 86"),
        (TEXT, 175, [], "60 would show as 42"),
        (TEXT, 252, [], None),
        (PLAIN, 256, [], None),
    ],
)
def test_a_stated_rate_is_checked(own, stated, adopted, words):
    blocks = play(settle_rate(own, DeviceOptions(fs=stated)), steady(0, 8, jitter=0.002))
    assert rates(blocks) == pytest.approx(adopted, abs=0.6)
    assert [words in w["message"] for w in notices_in(blocks, "warning")] == [True] * bool(words)


def beats(times, *rr_ms):
    return [(float(time), [Intervals(np.array(rr_ms, dtype=float))]) for time in times]


def test_beats_that_come_late_or_together_are_timed_by_their_sum():
    arrivals = beats([1, 2], 1000) + beats([5], 1000, 1000, 1000) + beats(range(6, 60), 500, 500)
    blocks = play(RR, arrivals)
    assert (gaps_in(blocks), intervals_in(blocks).sum()) == ([], 59_000)


@pytest.mark.parametrize("returns_with", [(1000,), (19_000, 1000)])
def test_a_dropout_is_counted_once(returns_with):
    blocks = play(RR, beats([1, 2], 1000) + beats([22], *returns_with) + beats([23], 1000))
    assert gaps_in(blocks) == pytest.approx([19])
    assert intervals_in(blocks).tolist() == [1000] * 4


def test_lost_packets_become_a_gap_once_the_sum_falls_behind_the_clock():
    blocks = play(RR, beats([t for t in range(1, 60) if t not in (12, 15, 18)], 1000))
    assert sum(gaps_in(blocks)) == pytest.approx(3)


def test_an_interval_that_cannot_have_passed_takes_no_time():
    blocks = play(RR, beats([1], 1000) + beats([2], 63_999, 1000))
    assert intervals_in(blocks).tolist() == [1000, 0, 1000]


def test_a_sleep_is_a_gap_at_once_but_a_backlog_is_none():
    before, after = beats(range(1, 11), 1000), beats(range(40, 43), 1000)
    blocks = play(RR, before + after, asleep=(10, 40))
    assert (gaps_in(blocks), blocks[10]) == ([29], Gap(29.0, "silent"))
    backlog = beats(39 + np.arange(29) / 1000, 1000)
    blocks = play(RR, before + backlog + after, asleep=(10, 39))
    assert (gaps_in(blocks), len(intervals_in(blocks))) == ([], 42)
    blocks = play(PLAIN, steady(0, 10) + steady(39, 42), asleep=(10, 39))
    assert gaps_in(blocks) == pytest.approx([29], abs=0.01)


@pytest.mark.parametrize(("system", "name"), [("darwin", "MONOTONIC"), ("linux", "BOOTTIME")])
def test_the_clock_is_one_that_runs_in_sleep(monkeypatch, system, name):
    monkeypatch.setattr("time.clock_gettime", lambda clock: clock)
    monkeypatch.setattr(f"time.CLOCK_{name}", 77, raising=False)
    assert watchdog._clock_that_runs_in_sleep(system)() == 77
