"""Rates, gaps and starts from timestamps."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ecgmon.drivers.blocks import Intervals, Rate
from ecgmon.drivers.errors import InputError
from tests.drivers.files.rig import START, UNIX, ecg, intervals, moment, read_bytes, table

FS = 130.06
UV = ecg(FS, 73 * 90).astype(int)
T = np.arange(len(UV)) / FS
LATE = np.abs(np.random.default_rng(0).normal(0, 0.03, len(UV)))
PACKET = np.arange(len(UV)) // 73
RR = intervals(400)
BEATS = np.cumsum(RR) / 1000

CLOCKS = {
    "seconds": T.round(4),
    "whole ms": (T * 1000).astype(int),
    "Unix ns": UNIX * 10**9 + (T * 1e9).astype(int),
    "ISO": [moment(t).isoformat(timespec="milliseconds") for t in T],
    "past midnight": [f"{moment(t + 52370):%H:%M:%S.%f}" for t in T],
    "micros that wrap": ((T * 1e6).astype(int) - 15_000_000) % 2**32,
    "packets": (UNIX + PACKET * 73 / FS).round(4),
    "late packets": (UNIX + PACKET * 73 / FS + LATE[PACKET]).round(4),
}


def waveform(times, kept=slice(None)):
    return table("time,ecg_uV", map("{},{}".format, np.array(times)[kept], UV[kept]))


def timed(times, rr):
    return table("timestamp,rr", map("{:.3f},{:.0f}".format, UNIX + times, rr))


@pytest.mark.parametrize("name", CLOCKS)
def test_gaps_stay_out_of_the_rate(tmp_path, name):
    kept = ~np.isin(PACKET, [1, *range(40, 60)])
    result = read_bytes(tmp_path, waveform(CLOCKS[name], kept))
    assert result.info.fs == pytest.approx(FS, rel=0.003)
    np.testing.assert_allclose(result.values, UV[kept] / 1000)
    assert result.gaps[-1] == (39 * 73, pytest.approx(20 * 73 / FS, abs=0.1))
    assert result.gaps[:-1] == [(73, pytest.approx(73 / FS, abs=0.1))]


def test_stamps_in_whole_seconds_give_the_rate(tmp_path):
    result = read_bytes(tmp_path, waveform((UNIX + 0.4 + T).astype(int)))
    assert (result.info.fs, result.gaps) == (pytest.approx(FS, rel=0.003), [])


@pytest.mark.parametrize("header", ["", "value,millis", "deger,zaman"])
@pytest.mark.parametrize("period_ms", [1.024, 0.96, 1.5, 5.21, 18.5])
def test_uneven_millis_give_the_rate_of_the_loop(tmp_path, period_ms, header):
    counts = (500 + ecg(1000 / period_ms, 5000) / 4).astype(int)
    millis = (1234 + np.arange(5000) * period_ms).astype(int)
    result = read_bytes(tmp_path, table(header, map("{},{}".format, counts, millis)))
    assert result.info.fs == pytest.approx(1000 / period_ms, rel=0.001)
    assert (result.values.tolist(), result.gaps) == (counts.tolist(), [])


def test_a_counter_shows_lost_rows_and_no_rate(tmp_path):
    kept = (np.arange(len(UV)) // 100) != 7
    text = table("nSeq,ecg", map("{},{}".format, np.arange(len(UV))[kept] % 256, UV[kept]))
    with pytest.raises(InputError, match="--fs"):
        read_bytes(tmp_path, text)
    assert read_bytes(tmp_path, text, fs=200).gaps == [(700, pytest.approx(0.5))]


def test_a_short_hole_is_bridged_and_told(tmp_path):
    result = read_bytes(tmp_path, waveform(T.round(5), ~np.isin(np.arange(len(T)), [900, 901])))
    assert (len(result.values), result.gaps) == (len(UV), [])
    assert "2 sample(s)" in result.warnings[0]


def test_a_clock_that_goes_back_is_a_gap_and_a_garbled_stamp_is_none(tmp_path):
    times = (T + 1000).round(4)
    times[500] += 700
    times[3000:] -= 400
    result = read_bytes(tmp_path, waveform(times))
    assert (result.info.fs, result.gaps) == (pytest.approx(FS, rel=1e-4), [(3000, 0.0)])
    assert read_bytes(tmp_path, waveform(times), time_column="none", fs=FS).gaps == []


def test_a_rate_that_changes_is_followed(tmp_path):
    times = np.cumsum(np.repeat([4000, 4100], 50_000))
    result = read_bytes(tmp_path, table("micros,ecg", (f"{t},{t % 7}" for t in times)))
    rates = [block.fs for block in result.blocks if isinstance(block, Rate)]
    assert (result.info.fs, rates[-1]) == pytest.approx((250, 1e6 / 4100), rel=0.003)


@pytest.mark.parametrize("late", [0.0, 1.0])
def test_lost_beats_become_a_gap(tmp_path, late):
    times = BEATS + late * np.random.default_rng(0).random(len(RR))
    kept = np.r_[:100, 160:400]
    result = read_bytes(tmp_path, timed(np.maximum.accumulate(times)[kept], RR[kept]))
    assert result.gaps == [(100, pytest.approx(RR[100:160].sum() / 1000, abs=0.02 + late))]


def test_beats_that_are_lost_one_by_one_are_told_and_the_rest_placed_by_the_clock(tmp_path):
    kept = np.arange(len(RR)) % 4 != 3
    result = read_bytes(tmp_path, timed(np.ceil(BEATS[kept]), RR[kept]))
    lost = float(re.search(r"missing here and there: (\d+) s", result.warnings[0])[1])
    assert sum(seconds for _, seconds in result.gaps) == pytest.approx(lost, abs=4)
    assert lost == pytest.approx(RR[~kept].sum() / 1000, rel=0.1)


def test_beats_that_are_only_held_up_make_no_gap(tmp_path):
    times = np.ceil(BEATS)
    times[200:220] = times[219]
    assert read_bytes(tmp_path, timed(times, RR)).gaps == []


@pytest.mark.parametrize("shift", [0, 1])
def test_irregular_beats_make_no_gap_whichever_end_is_stamped(tmp_path, shift):
    rr = np.random.default_rng(0).integers(350, 1600, 400)
    assert read_bytes(tmp_path, timed((np.cumsum(rr) - shift * rr) / 1000, rr)).gaps == []


def test_an_unreadable_beat_time_is_a_gap_that_keeps_the_time(tmp_path):
    lines = [f"{t:.3f}" for t in BEATS]
    lines[50] = "4?.1"
    result = read_bytes(tmp_path, table("", lines))
    assert result.gaps == [(49, pytest.approx(RR[50:52].sum() / 1000))]
    assert "Line 51" in result.warnings[0]


def test_beats_that_an_export_marks_as_untrusted_stay_so(tmp_path):
    rows = (
        f"{t:.3f},{rr},{int(not 10 <= i < 14)}"
        for i, (t, rr) in enumerate(zip(BEATS, RR, strict=True))
    )
    blocks = read_bytes(tmp_path, table("time_s,rr_ms,trusted", rows)).blocks
    runs = [(len(b.rr_ms), b.contact) for b in blocks if isinstance(b, Intervals)]
    assert runs == [(10, True), (4, False), (386, True)]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S,%f",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d %b %Y %H:%M:%S",
        "%B %d, %Y %H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%Y年%m月%d日 %H:%M:%S",
        "%Y%m%d %H:%M:%S",
        "%d.%m.%Y;%H:%M:%S",
    ],
)
def test_the_start_in_any_spelling(tmp_path, spelling):
    rows = (f"{moment(t - BEATS[0]):{spelling}};{rr:.0f}" for t, rr in zip(BEATS, RR, strict=True))
    result = read_bytes(tmp_path, table("Date;" * (";" in spelling) + "Time;RR", rows))
    assert (result.info.start, result.values.tolist(), result.gaps) == (START, RR.tolist(), [])


def test_unix_times_start_in_utc(tmp_path):
    start = read_bytes(tmp_path, timed(BEATS - BEATS[0], RR)).info.start
    assert start == datetime(2025, 3, 14, 9, 26, 53, tzinfo=UTC)


def test_a_date_that_could_be_either_way_round_gives_no_start(tmp_path):
    rows = (
        f"{moment(t) - timedelta(10):%d/%m/%Y %H:%M:%S};{rr}"
        for t, rr in zip(BEATS, RR, strict=True)
    )
    info = read_bytes(tmp_path, table("Time;RR", rows)).info
    assert info.start is None
    assert "Day and month" in " ".join(info.notes)
