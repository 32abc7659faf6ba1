"""What loggers do to a recording: repeats, disorder, garbage, and headers that are wrong."""

import numpy as np
import pytest

from ecgmon.drivers.blocks import Intervals, Rate
from ecgmon.drivers.errors import InputError
from tests.drivers.files import binaries, containers
from tests.drivers.files.rig import UNIX, ecg, intervals, moment, read_bytes, table

FS = 130
UV = ecg(FS, 73 * 60).astype(int)
T = np.arange(len(UV)) / FS
RR = intervals(400).astype(int)
BEATS = np.cumsum(RR) / 1000


def rows(header, template, *columns):
    return table(header, map(template.format, *columns))


def logged(packets, fault, rng):
    """The order in which packets reach the file."""
    order = list(range(packets))
    for at in sorted(rng.choice(np.arange(2, packets - 6, 5), packets // 8, False), reverse=True):
        if fault in ("swapped", "both"):
            order.insert(at + rng.integers(1, 4), order.pop(at))
        if fault in ("some twice", "both"):
            order.insert(at + rng.integers(1, 4), order[at])
    return np.repeat(order, {"all twice": 2, "all three times": 3}.get(fault, 1))


STAMPS = {
    "each sample": lambda n, size: ("time,ecg_uV", (n / FS).round(5)),
    "whole ms, no names": lambda n, size: ("", n * 1000 // FS),
    "each packet": lambda n, size: (
        "timestamp [ns],ecg",
        599616 * 10**12 + n // size * size * 10**9 // FS,
    ),
    "sample numbers": lambda n, size: ("# fs=130\nindex,ecg", n),
}


@pytest.mark.parametrize("size", [10, 73])
@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize("fault", ["all twice", "all three times", "some twice", "swapped", "both"])
def test_packets_twice_or_out_of_order_read_as_they_were_sent(tmp_path, fault, stamps, size):
    order = logged(len(UV) // size, fault, np.random.default_rng(size))
    n = (order[:, None] * size + np.arange(size)).ravel()
    header, times = STAMPS[stamps](n, size)
    result = read_bytes(tmp_path, rows(header, "{},{}", times, UV[n]), unit="counts")
    assert (result.info.fs, result.gaps) == (pytest.approx(FS, rel=0.002), [])
    assert result.values.tolist() == UV.tolist()
    assert result.warnings


def test_the_sensors_clock_orders_packets_that_the_phone_stamps_as_they_come(tmp_path):
    n = (logged(60, "both", np.random.default_rng(0))[:, None] * 73 + np.arange(73)).ravel()
    phone = [moment(i / FS).isoformat(timespec="milliseconds") for i in range(len(n))]
    header = "Phone timestamp;sensor timestamp [ns];ecg [uV]"
    result = read_bytes(
        tmp_path, rows(header, "{};{};{}", phone, 599616 * 10**12 + n * 10**9 // FS, UV[n])
    )
    np.testing.assert_allclose(result.values, UV / 1000)


def test_order_is_mended_across_the_windows_of_a_long_file():
    from ecgmon.drivers.files.timing.order import SampleOrder
    from ecgmon.drivers.files.timing.rows import Rows, windows

    for seed in range(4):
        rng = np.random.default_rng(seed)
        n = (logged(1500, "both", rng)[:, None] * 73 + np.arange(73)).ravel()
        times, values = (n // 73 if seed % 2 else n) * 1.0, rng.normal(size=(len(n), 1))[n]
        parts = np.split(np.arange(len(n)), np.sort(rng.integers(len(n), size=9)))
        found = windows((Rows(times[p], values[p]) for p in parts), SampleOrder().mend)
        mended = np.concatenate([window.values[start:stop] for window, start, stop in found])
        np.testing.assert_array_equal(mended, values[np.unique(n, return_index=True)[1]])


def test_each_row_twice_counts_once_unless_asked(tmp_path):
    text = rows("time,ecg", "{:.4f},{}", np.repeat(T, 2), np.repeat(UV, 2))
    assert read_bytes(tmp_path, text).values.tolist() == UV.tolist()
    assert len(read_bytes(tmp_path, text, keep_repeats=True).values) == 2 * len(UV)


@pytest.mark.parametrize(
    "counts", [UV // 200, 0 * UV, (300 * np.sin(np.arange(len(UV)) * np.pi / 5)).round()]
)
@pytest.mark.parametrize("size", [2, 20])
def test_a_coarse_clock_over_a_dull_signal_loses_nothing(tmp_path, counts, size):
    text = rows("ms,ecg", "{},{}", np.arange(len(UV)) // size * size * 2, counts)
    assert len(read_bytes(tmp_path, text).values) == len(UV)


def test_a_second_recording_from_zero_is_not_shuffled_into_the_first(tmp_path):
    n = np.r_[:900, :1500]
    result = read_bytes(tmp_path, rows("time,ecg", "{:.4f},{}", T[n], UV[:2400]))
    assert (result.values.tolist(), result.gaps) == (UV[:2400].tolist(), [(900, 0.0)])


@pytest.mark.parametrize("header", ["time,ecg", "", "t,v"])
@pytest.mark.parametrize("begin", [0, 100])
@pytest.mark.parametrize("template", ["{0:.3f},{1}", "{1},{0:.3f}", "{0:g},{1}", "{0:.2f},{1}"])
def test_a_comma_between_a_decimal_and_a_whole_number(tmp_path, header, begin, template):
    counts = (500 + ecg(100, 1200) / 4).astype(int)
    if template[1] == "1":
        header = ",".join(header.split(",")[::-1])
    result = read_bytes(tmp_path, rows(header, template, begin + np.arange(1200) / 100, counts))
    assert (result.info.fs, result.values.tolist()) == (pytest.approx(100), counts.tolist())


@pytest.mark.parametrize("marks", [",.", ".,"])
def test_grouped_thousands_with_decimals_stay_one_number(tmp_path, marks):
    for values in (RR + 400.5, np.cumsum(RR) + 0.5):
        text = rows("", "{:,.1f}", values).translate(str.maketrans(",.", marks))
        assert read_bytes(tmp_path, text).values[-1] % 400.5 == RR[-1] % 400.5


@pytest.mark.parametrize("stated", [100, 125, 200, 500])
@pytest.mark.parametrize(
    ("name", "times"), [("time", T.round(5)), ("millis", (T * 1000).astype(int))]
)
def test_the_clock_outweighs_the_header_and_says_so(tmp_path, stated, name, times):
    text = rows(f"# Sampling rate: {stated} Hz\n{name},ecg", "{},{}", times, UV)
    result = read_bytes(tmp_path, text)
    assert result.info.fs == pytest.approx(FS, rel=0.001)
    assert f"says {stated} Hz" in result.warnings[0]
    forced = read_bytes(tmp_path, text, fs=stated)
    assert (forced.info.fs, forced.gaps) == (stated, [])


def test_a_clock_that_no_heart_fits_does_not_outweigh_the_header(tmp_path):
    result = read_bytes(tmp_path, rows("# fs=130\ntime (s),ecg", "{:.6f},{}", T / 8, UV))
    assert (result.info.fs, "Using 130 Hz" in result.warnings[0]) == (FS, True)


def test_a_clock_that_leaves_the_stated_rate_later_is_followed(tmp_path):
    times = np.cumsum(np.repeat([4000, 4400], 34_000))
    data = containers.npz(micros=times, ecg=np.resize(UV, len(times)), fs=250)
    result = read_bytes(tmp_path, data)
    assert [b.fs for b in result.blocks if isinstance(b, Rate)][-1] == pytest.approx(227.3, abs=1.5)
    assert "not the 250 Hz stated" in result.warnings[0]


def test_the_files_own_heart_rate_is_a_witness(tmp_path):
    ecg_text = rows("ecg,hr", "{},62", UV)
    assert read_bytes(tmp_path, ecg_text, fs=FS).warnings == []
    assert "own heart rate is 62" in read_bytes(tmp_path, ecg_text, fs=200).warnings[0]
    assert "own heart rate is 90" in read_bytes(tmp_path, rows("hr,rr", "90,{}", RR)).warnings[0]
    peaks = rows("beat,hr", "{},62", np.cumsum(RR) // 2)
    assert "about 12" in read_bytes(tmp_path, peaks, fs=1000).warnings[0]


def test_an_animals_ecg_is_named(tmp_path):
    assert "no adult's" in read_bytes(tmp_path, table("ecg", ecg(130, 8000)), fs=780).warnings[0]


@pytest.mark.parametrize("fs", [2500, 4000, 10_000, 20_000])
def test_a_fast_ecg_is_resampled_in_place_without_aliasing(tmp_path, fs):
    t = np.arange(2 * fs) / fs
    slow = np.sin(2 * np.pi * 17 * t)
    kept = (t < 1) | (t >= 1.5)
    result = read_bytes(
        tmp_path,
        containers.npz(time_ms=t[kept] * 1000, ecg_mV=(slow + np.sin(2 * np.pi * 990 * t))[kept]),
    )
    new = result.info.fs
    assert 800 <= new <= 1300
    assert result.gaps == [(round(new), pytest.approx(0.5))]
    np.testing.assert_allclose(
        result.values[10:900], np.sin(2 * np.pi * 17 * np.arange(10, 900) / new), atol=0.01
    )


CLOCKS = {
    "exact": BEATS,
    "arrival": np.ceil(BEATS) + np.ceil(BEATS) * 7 % 10 / 100,
    "whole seconds": np.floor(BEATS),
}


@pytest.mark.parametrize("header", ["timestamp,rr", ""])
@pytest.mark.parametrize("share", [0.05, 0.33, 1])
@pytest.mark.parametrize("clock", CLOCKS)
def test_repeated_rows_of_intervals_count_once(tmp_path, clock, share, header):
    n = np.repeat(np.arange(len(RR)), 1 + (np.random.default_rng(0).random(len(RR)) < share))
    result = read_bytes(tmp_path, rows(header, "{:.0f},{}", (CLOCKS[clock][n] + 5) * 1000, RR[n]))
    assert (result.values.tolist(), result.gaps) == (RR.tolist(), [])
    assert f"{len(n) - len(RR)} interval(s) were logged again" in result.warnings[0]


@pytest.mark.parametrize("fault", ["all twice", "swapped", "both"])
def test_batches_of_intervals_twice_or_out_of_order(tmp_path, fault):
    n = (logged(80, fault, np.random.default_rng(0))[:, None] * 5 + np.arange(5)).ravel()
    result = read_bytes(tmp_path, rows("time,rr", "{:.3f},{}", BEATS[n], RR[n]))
    assert (result.values.tolist(), result.gaps) == (RR.tolist(), [])


@pytest.mark.parametrize("poll", [0.02, 0.25, 0.6])
def test_a_logger_that_polls_gives_each_interval_once(tmp_path, poll):
    times = np.arange(BEATS[0], BEATS[-1] + poll, poll)
    result = read_bytes(
        tmp_path, rows("time,rr", "{:.3f},{}", times, RR[np.searchsorted(BEATS, times + 1e-9) - 1])
    )
    assert result.values.sum() == pytest.approx(RR.sum(), rel=0.01)


def test_equal_intervals_that_the_clock_has_time_for_stay(tmp_path):
    rr = (RR // 2.5 // 8 * 8).astype(int)
    result = read_bytes(tmp_path, rows("time,rr", "{},{}", UNIX + np.cumsum(rr) // 1000, rr))
    assert (result.values.tolist(), result.warnings) == (rr.tolist(), [])


def test_intervals_that_outrun_their_clock_are_told(tmp_path):
    result = read_bytes(tmp_path, rows("time (s),rr", "{:.0f},{}", BEATS * 0.9, RR))
    assert "more than the clock shows" in result.warnings[0]


@pytest.mark.parametrize("header", [f"{UNIX}.000000, IBI", "", "time,ibi"])
@pytest.mark.parametrize("share", [0.1, 0.4, 0.7])
def test_beats_that_are_left_out_are_gaps_of_their_length(tmp_path, share, header):
    kept = np.flatnonzero(np.random.default_rng(1).random(len(RR)) > share)
    result = read_bytes(tmp_path, rows(header, "{:.6f},{:.6f}", BEATS[kept] + 14, RR[kept] / 1000))
    after = np.flatnonzero(np.diff(kept) > 1) + 1
    lost = BEATS[kept[after] - 1] - BEATS[kept[after - 1]]
    np.testing.assert_allclose(result.gaps, np.column_stack([after, lost]), atol=0.02)
    if "IBI" in header:
        assert result.info.start.timestamp() == pytest.approx(
            UNIX + 14 + BEATS[kept[0]] - RR[kept[0]] / 1000, abs=1e-3
        )


@pytest.mark.parametrize("row", [0, 200, 399])
@pytest.mark.parametrize("value", [65535, 999_999, 1878949389, 4294967295, 1e18])
def test_a_garbage_interval_takes_no_time(tmp_path, value, row):
    rr = np.where(np.arange(len(RR)) == row, value, RR)
    for text in (
        rows("", "{:.0f}", rr),
        rows("", "{:.3f}", rr / 1000),
        rows("t,rr", "{:.3f},{:.0f}", BEATS, rr),
    ):
        result = read_bytes(tmp_path, text)
        np.testing.assert_allclose(result.values, np.delete(RR, row))
        assert sum(seconds for _, seconds in result.gaps) < 1.2
        assert "too long" in result.warnings[0]


def test_beat_times_that_come_twice_or_are_garbage(tmp_path):
    times = np.insert(np.repeat(BEATS, 1 + np.arange(len(RR)) % 2), 300, 1878949.389)
    result = read_bytes(tmp_path, rows("R peak (s)", "{:.3f}", times))
    np.testing.assert_allclose(result.values, np.delete(RR, [0, 200]))
    assert result.gaps == [(199, pytest.approx(RR[200] / 1000))]


def test_noise_under_a_coarse_clock_is_not_taken_for_repeated_packets(tmp_path):
    noise = np.random.default_rng(0).integers(5, size=200_000)
    for rows_a_ms in (4, 8):
        data = containers.npz(time_ms=np.arange(len(noise)) // rows_a_ms, ecg=noise)
        assert read_bytes(tmp_path, data).warnings == []


def test_a_long_interval_stays_unless_the_clock_denies_it(tmp_path):
    rr = np.where(np.arange(len(RR)) == 200, 40_000, RR)
    for times, count in ((np.cumsum(rr) / 1000, 400), (BEATS, 399)):
        assert len(read_bytes(tmp_path, rows("t,rr", "{:.3f},{}", times, rr)).values) == count


def worn(result):
    return [rr for b in result.blocks if isinstance(b, Intervals) and b.contact for rr in b.rr_ms]


@pytest.mark.parametrize(
    ("at", "length"), [(200, 20), (1, 300), (400, 300), (200, 3000), (200, 40_000)]
)
def test_a_stuck_strap_gives_no_beats_and_keeps_the_time(tmp_path, at, length):
    rr = np.insert(RR, at, np.full(length, RR[at - 1]))
    result = read_bytes(tmp_path, table("", rr))
    assert (worn(result), len(result.values)) == (RR.tolist(), len(rr))
    assert result.warnings[0].startswith(f"{length} intervals repeat")
    assert len(worn(read_bytes(tmp_path, table("", rr), keep_repeats=True))) == len(rr)


@pytest.mark.parametrize("step", [1, 4, 1000 / 128])
def test_a_paced_heart_is_not_stuck(tmp_path, step):
    paced = (
        np.diff((np.cumsum(np.random.default_rng(0).normal(1000.2, 0.7, 2000)) / step).round())
        * step
    )
    result = read_bytes(tmp_path, table("RR", np.r_[RR, paced].round()))
    assert len(worn(result)) == len(RR) + len(paced)


@pytest.mark.parametrize("unused", ["0", "", "NaN", "-1", "65535", None])
@pytest.mark.parametrize("names", ["rr{}", "RR_{} (ms)", "IBI {}", "rr[{}]", None])
def test_several_intervals_in_the_slots_of_a_row(tmp_path, names, unused):
    rr = RR * 2 // 3
    second = np.cumsum(rr) // 1000
    packets = [list(map(str, rr[second == s])) for s in range(second[-1] + 1)]
    lines = (
        ",".join([str(UNIX + s), "94", *p, *[unused] * (3 - len(p)) * (unused is not None)])
        for s, p in enumerate(packets)
    )
    header = "time,hr," + ",".join(map(names.format, (1, 2, 3))) if names else ""
    result = read_bytes(tmp_path, table(header, lines))
    assert (result.values.tolist(), result.gaps, result.warnings) == (rr.tolist(), [], [])


def test_slots_that_are_always_full_show_by_the_clock(tmp_path):
    text = rows("time,rr1,rr2", "{:.3f},{},{}", BEATS[1::2], RR[::2], RR[1::2])
    assert read_bytes(tmp_path, text).values.tolist() == RR.tolist()
    second = [np.where(np.arange(len(RR)) % 3, 0, RR), RR]
    text = rows("rr2,hr,rr1", "{},62,{}", *second)
    assert read_bytes(tmp_path, text).values[:4].tolist() == RR[[0, 0, 1, 2]].tolist()
    two_people = rows("rr1,rr2", "{},{}", RR, RR[::-1])
    assert read_bytes(tmp_path, two_people).values.tolist() == RR.tolist()


PRINTED = {
    "labels": "ECG: {list}\nEDA: [319]",
    "the other first": "ACC: [1, -2, 998]\necg = {list}",
    "NumPy": "ecg {array}",
    "a representation": "ECG_data={array!r}",
    "a dictionary": "{{'type': 'x', 'ecg': {list}, 'hr': 62}}",
    "no brackets": "ECG: {bare}\nHR: 62",
    "one unknown label": "Received data: {list}",
    "with times": "{clock} INFO ECG samples: {list}",
    "with a key for the time": "timestamp: {ns}, ecg: {list}",
}


@pytest.mark.parametrize("name", PRINTED)
def test_printed_lists(tmp_path, name):
    lines = (
        PRINTED[name].format(
            list=packet.tolist(),
            array=packet,
            bare=str(packet.tolist())[1:-1],
            clock=moment(i * 73 / FS).isoformat(" ", "milliseconds"),
            ns=599616 * 10**12 + i * 73 * 10**9 // FS,
        )
        for i, packet in enumerate(UV.reshape(-1, 73))
    )
    result = read_bytes(tmp_path, table("Connected", lines), fs=None if "time" in name else FS)
    assert (result.info.fs, result.values.tolist()) == (pytest.approx(FS, rel=0.001), UV.tolist())


def test_printed_lists_of_intervals(tmp_path):
    second = np.cumsum(RR) // 1000
    lines = (f"HR: 62 bpm, RR: {RR[second == s].tolist()}" for s in range(second[-1] + 1))
    assert read_bytes(tmp_path, table("", lines)).values.tolist() == RR.tolist()


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("leading", ["", "{t:.3f}\t", "14/03/2025\t{t:.3f}\t"])
def test_labchart_with_or_without_its_time(tmp_path, leading, mark):
    mv = ecg(250) / 1000
    title = (
        "Interval=\t4 ms\nExcelDateTime=\t4.5730393668981e+004\t14/03/2025 09:26:53\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tFinger Pulse\tECG\tChannel 3\n"
        "Range=\t2.000 V\t5.000 mV\t10.000 V\nUnitName=\t*\t*\tmmHg\nTopValue=\t*\t*\t200.0"
    )
    lines = [f"{leading.format(t=i / 250)}0.5\t{v}\t{i * i % 9}.5" for i, v in enumerate(mv)]
    lines[500] += "\t#* stood up "
    result = read_bytes(tmp_path, (table(title, lines) * 2).replace(".", mark))
    assert (result.info.fs, result.info.start, result.info.leads) == (250, moment(0), ("ECG",))
    np.testing.assert_allclose(result.values, np.tile(mv, 2))
    assert (result.gaps, result.markers) == ([(len(mv), 0.0)], ["stood up"] * 2)


KUBIOS = """HRV ANALYSIS RESULTS - 20-Sep-2018 11:14:02
Kubios HRV Standard
Analyzed by: Ada Quill
Time-Domain Results ,
  Mean RR  (ms): ,  960.4383,
"""
SECTION = """RR INTERVAL DATA and SPECTRUM ESTIMATES,
  , SAMPLE 1,  ,  ,  , SAMPLE 2,
  , Time, RR interval, Frequency, PSD, Time, RR interval,
  , (s), (s), (Hz), (ms^2/Hz), (s), (s),"""


@pytest.mark.parametrize("marks", [",.", ";,"])
def test_kubios_results_give_the_intervals_of_every_sample(tmp_path, marks):
    body = rows(
        SECTION,
        "  , {:.3f}, {}, 0.003, 812.5, {:.3f}, {},",
        BEATS[:150],
        RR / 1000,
        BEATS[250:],
        RR[250:] / 1000,
    )
    result = read_bytes(tmp_path, (KUBIOS + body).translate(str.maketrans(",.", marks)))
    assert (result.info.format, result.values.tolist()) == (
        "Kubios results",
        [*RR[:150], *RR[250:]],
    )
    assert result.gaps == [(150, pytest.approx(RR[150:250].sum() / 1000, abs=0.02))]
    assert "Quill" not in repr(result)
    with pytest.raises(InputError, match="Kubios results file without"):
        read_bytes(tmp_path, KUBIOS)


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("version", [b"1       ", bytes(8), b"0.0\r\n   ", b"\xff       "])
def test_edf_with_an_odd_version(tmp_path, version, bdf):
    result = read_bytes(tmp_path, version + binaries.edf(bdf)[8:])
    np.testing.assert_allclose(result.values, binaries.UV / 1000, atol=2e-5)


def test_a_swim_is_placed_by_its_dated_messages(tmp_path):
    result = read_bytes(tmp_path, containers.fit_swim([BEATS[:100], BEATS[100:203], BEATS[300:]]))
    np.testing.assert_allclose(result.values, np.r_[RR[1:203], RR[301:]], atol=1)
    assert result.gaps == [(202, pytest.approx(BEATS[300] - BEATS[202], abs=0.02))]
    assert result.info.start.timestamp() == pytest.approx(UNIX + BEATS[0], abs=0.01)


def test_fit_gives_laps_power_and_speed_where_they_happened(tmp_path):
    result = read_bytes(tmp_path, binaries.fit(RR, laps=(0, 120, 240)))
    assert result.markers == ["Lap 1", "Lap 2", "Lap 3"]
    efforts = result.placed("effort")
    assert [details for _, details in efforts] == [
        {"watts": 100 + 50 * n, "speed_m_s": 2.5 + n} for n in range(3)
    ]
    for placed in (efforts, result.placed("marker")):
        np.testing.assert_allclose([BEATS[row] for row, _ in placed], [0, 120, 240], atol=2)


def test_a_tables_power_is_told_at_most_once_a_second(tmp_path):
    rr = RR // 3
    text = rows(
        "time,RR,power,Speed (km/h)", "{:.3f},{},{},9", np.cumsum(rr) / 1000, rr, np.arange(400) * 2
    )
    result = read_bytes(tmp_path, text)
    efforts = result.placed("effort")
    assert all(details == {"watts": 2 * row, "speed_m_s": 2.5} for row, details in efforts)
    between = np.diff(np.cumsum([0, *rr])[[row for row, _ in efforts]])
    assert (result.values.tolist(), between.min() >= 1000, between.max() < 1400) == (
        rr.tolist(),
        True,
        True,
    )
