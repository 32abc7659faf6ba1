"""Lists of intervals and beat times, and the files without beats that resemble them."""

import json

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from tests.drivers.files.rig import UNIX, intervals, moment, read_bytes, table

RR = intervals()
TIMES = np.cumsum(RR) / 1000


def fields(i):
    rr, t = int(RR[i]), TIMES[i]
    iso = moment(t).isoformat(timespec="milliseconds")
    return {
        **{"i": i, "ms": rr, "s": rr / 1000, "us": rr * 1000, "hr": round(60000 / rr)},
        **{"t": round(t, 3), "t_ms": round(t * 1000), "before": round(t - rr / 1000, 3)},
        **{"unix": round(UNIX + t, 3), "unix_ms": round((UNIX + t) * 1000), "iso": iso},
        **{"clock": iso[11:], "second": iso[11:19], "minute": iso[11:16], "excel": iso[14:21]},
        **{
            "s_de": f"{rr / 1000:.3f}".replace(".", ","),
            "ticks": rr * 1.024,
            "signed": rr * (-1) ** i,
        },
        **{
            "rmssd": 30 + i % 7,
            "spaced": f"{rr:,}".replace(",", " "),
            "dotted": f"{rr:,}".replace(",", "."),
        },
    }


ROWS = [fields(i) for i in range(len(RR))]
LAYOUTS = {
    "ms": ("", "{ms}"),
    "seconds": ("", "{s}"),
    "decimal comma": ("", "{s_de}"),
    "ms with a decimal comma": ("", "{ms},0"),
    "thousands commas": ("", "{ms:,}"),
    "thousands points": ("RR", "{dotted}"),
    "thousands spaces": ("", "{spaced}"),
    "typed units": ("", "{ms} ms"),
    "trailing commas": ("", "{ms},"),
    "trailing semicolons": ("", "{s_de};"),
    "microseconds": ("RR [µs]", "{us}"),
    "1/1024 s": ("RR (1/1024 s)", "{ticks:.3f}"),
    "a title": ("Morning reading 14.03.2025\nSubject 12, 300 beats\n", "{ms}"),
    "a title with a rate": ("# RR intervals from an ECG sampled at 1000 Hz", "{ms}"),
    "a title about breathing": ("Deep breathing", "{ms}"),
    "a title about the heart rate": ("Heart rate variability", "{ms}"),
    "whole seconds": ("", "{second},{ms}"),
    "time and interval": ("", "{t}\t{s}"),
    "time of the first beat": ("", "{before} {ms}"),
    "interval and time": ("", "{ms},{t_ms}"),
    "numbered": ("", "{i},{ms}"),
    "numbered beats": ("Beat,RR", "{i},{ms}"),
    "pandas": (",0", "{i},{ms}"),
    "rate and interval": ("", "{hr},{ms}"),
    "Movesense": ("      Heart rate      14.03.2509.26.53\nAverage,RRData", "{hr}.25,{ms}"),
    "HRV Logger, iOS": ("date, rr, since start", "2025-03-14 {second} +0000, {ms}, {t_ms}"),
    "Polar PPI": (
        "Phone Data RX timestamp;PP-interval [ms];error estimate [ms];blocker;contact;hr [bpm]",
        "{iso};{ms};10;0;1;{hr}",
    ),
    "Polar Flow": ("duration,offline", "{ms},false"),
    "Empatica": (f"{UNIX}.000000, IBI", "{t:.6f},{s:.6f}"),
    "Firstbeat": ("[HEADER]\nNOTES=\nSTARTTIME=14.03.2025 09:26.53\n[POINTS]\n[CUSTOM1]", "{ms}"),
    "Zephyr": ("Time,RtoR", "14/03/2025 {clock},{ms}"),
    "with results": ("Time,HR,RR,RMSSD,SDNN", "{clock},{hr},{ms},{rmssd},{rmssd}"),
    "with breathing": ("time,HR (bpm),RR (breaths/min),IBI (ms)", "{t},{hr},{rmssd},{ms}"),
    "with labels": ("time,rr,type", "{t},{s},N"),
    "from an ECG": ("ECG time (s),ECG RR interval (ms)", "{t},{ms}"),
    "French": ("Heure;Intervalle R-R (s);FC", "{clock};{s_de};{hr}"),
    "unknown words": ("hetki;väli", "{clock};{ms}"),
    "twelve hours": ("Time,IBI", "3/14/2025 {second} AM,{ms}"),
    "minutes only": ("Time,RR", "14/03/2025 {minute},{ms}"),
    "Excel's minutes": ("Time,RR", "{excel},{ms}"),
    "Excel's exponents": ("timestamp,rr", "{unix_ms:.5E},{ms}"),
    "lists in cells": ("time,hr,rr_intervals", '{unix},{hr},"[{ms}]"'),
    "labels": ("", "HR: {hr} bpm, RR: {ms} ms"),
    "Markdown": ("| time | RR |\n|---|---|", "| {t} | {ms} |"),
    "JSON Lines": ("", '{{"timestamp": "{iso}", "bpm": {hr}, "rr": [{ms}]}}'),
}
BEAT_TIMES = {
    "seconds": ("", "{t}"),
    "ms": ("", "{t_ms}"),
    "Unix": ("", "{unix}"),
    "ISO": ("", "{iso}"),
    "clock": ("R peak", "{clock}"),
    "numbered": ("n,r_peak_s", "{i},{t}"),
    "labelled": ("", "{t}\tN"),
    "with heights": ("R time (s),R amplitude (mV)", "{t},1.{rmssd}"),
    "with rates": ("beat time,hr", "{t},{hr}"),
}


def write(header, template):
    return table(header, (template.format(**row) for row in ROWS))


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_intervals(tmp_path, name):
    result = read_bytes(tmp_path, write(*LAYOUTS[name]))
    assert result.info.content == "rr"
    np.testing.assert_allclose(result.values, RR, atol=1e-3)
    assert (result.gaps, result.warnings) == ([], [])


@pytest.mark.parametrize("name", BEAT_TIMES)
def test_beat_times_give_their_differences(tmp_path, name):
    result = read_bytes(tmp_path, write(*BEAT_TIMES[name]))
    np.testing.assert_allclose(result.values, RR[1:], atol=1e-2)
    assert "beat times" in " ".join(result.info.notes)


@pytest.mark.parametrize("separator", [" ", ",", ", ", ";", "\t"])
@pytest.mark.parametrize("per_line", [10, 300])
def test_several_intervals_on_a_line(tmp_path, separator, per_line):
    lines = (separator.join(f"{rr:.0f}" for rr in row) for row in RR.reshape(-1, per_line))
    if per_line == len(RR):
        assert read_bytes(tmp_path, table("", lines)).values.tolist() == RR.tolist()
    else:  # they might as well be ten people's
        with pytest.raises(InputError, match="--channel"):
            read_bytes(tmp_path, table("", lines))


@pytest.mark.parametrize("separator", [" ", ";", "|", ", "])
def test_packets_hold_no_one_or_several_intervals(tmp_path, separator):
    packets = [RR[(s <= TIMES) & (s + 1 > TIMES)] for s in range(int(TIMES[-1]) + 1)]
    cells = (separator.join(f"{rr:.0f}" for rr in packet) for packet in packets)
    rows = (f'{UNIX + s},62,"{cell}"' for s, cell in enumerate(cells))
    result = read_bytes(tmp_path, table("time,hr,rr", rows))
    assert (result.values.tolist(), result.gaps) == (RR.tolist(), [])


@pytest.mark.parametrize(
    "document",
    [
        RR.tolist(),
        {"start": "2025-03-14T09:26:53", "rrIntervals": (RR / 1000).tolist()},
        {"DeviceLog": {"R-R": {"Data": RR.tolist()}, "Samples": [{"HR": 1.05}, {"HR": 1.1}]}},
        [{"time": row["iso"], "ibi": row["ms"]} for row in ROWS],
        [[row["t"], row["ms"]] for row in ROWS],
    ],
)
@pytest.mark.parametrize("wrapping", ["{}", "// saved by hand\n{}", "```json\n{}\n```\n"])
def test_json(tmp_path, document, wrapping):
    result = read_bytes(tmp_path, wrapping.format(json.dumps(document)))
    np.testing.assert_allclose(result.values, RR)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 12])
def test_a_few_intervals_that_happen_to_rise(tmp_path, count):
    rr = [800 + 7 * i for i in range(count)]
    assert read_bytes(tmp_path, table("", rr)).values.tolist() == rr


N = np.arange(1200)
NOISE = np.random.default_rng(2).normal(size=len(N))
MADE_UP = {
    "constant": 1000 + 0 * N,
    "fast constant": 300 + 0 * N,
    "slow constant": 2000 + 0 * N,
    "slow and varied": 2100 + 40 * NOISE,
    "sawtooth": 800 + 7 * (N % 9),
    "long sawtooth": 700 + 5 * (N % 60),
    "three values": np.array([800, 810, 790])[N % 3],
    "bigeminy": np.array([600, 1000])[N % 2],
    "fast bigeminy": np.array([400, 600])[N % 2],
    "breathing": 900 + 80 * np.sin(N / 1.1),
    "fast breathing": 420 + 12 * np.sin(N / 1.1),
    "slow sine": 850 + 200 * np.sin(N / 15),
    "white noise": 800 + 50 * NOISE,
    "AF": 650 + 130 * NOISE.clip(-2.5),
    "fast AF": 430 + 90 * NOISE.clip(-2.2),
    "ramp": 1000 - N / 2 + 3 * NOISE,
    "clean ramp": 400 + N / 2,
    "steps": np.array([800, 1700, 350, 800])[N // 300] + 5 * NOISE,
    "clean steps": np.array([800, 1700, 350])[N // 400],
    "a missed beat every 30 s": np.where(N % 37 == 20, 1600, 800 + 4 * NOISE),
    "premature beats": 800 + np.array([-280, 280] + [0] * 23)[N % 25] + 15 * np.sin(N),
    "outliers": np.where(N % 301 == 0, 28, np.where(N == 500, 99_999, 800 + 20 * NOISE)),
    "zeros": np.where(N % 20 == 0, 0, 800 + 20 * NOISE),
}


@pytest.mark.parametrize("name", MADE_UP)
def test_made_up_intervals_are_intervals(tmp_path, name):
    for count in (120, 300, len(N)):
        rr = MADE_UP[name][:count].round().astype(int).tolist()
        assert read_bytes(tmp_path, table("", rr)).values.tolist() == rr


def test_sample_numbers_of_beats_need_their_rate(tmp_path):
    text = table("", (TIMES * 250).round().astype(int))
    with pytest.raises(InputError, match="--fs"):
        read_bytes(tmp_path, text)
    np.testing.assert_allclose(read_bytes(tmp_path, text, fs=250).values, RR[1:], atol=4)


def test_openhrv_gives_beats_and_markers_across_a_repeated_header(tmp_path):
    rows = [f"InterBeatInterval,{row['ms']},{row['iso']}" for row in ROWS]
    rows[50:50] = ["PacerRate,6.0,x", "Annotation,up, then down,x", "event,value,timestamp"]
    result = read_bytes(tmp_path, table("event,value,timestamp", rows))
    assert (result.values.tolist(), result.markers) == (RR.tolist(), ["up, then down"])


def every_second(header, template):
    rows = (row | {"t": i, "iso": moment(i).isoformat()} for i, row in enumerate(ROWS))
    return table(header, (template.format(**row) for row in rows))


NO_BEATS = {
    "bare rates": (every_second("", "{hr}"), "RR-interval or ECG file"),
    "timed rates": (every_second("", "{t},{hr}"), "RR-interval or ECG file"),
    "rates at each beat": (write("time,heart_rate", "{iso},{hr}"), "RR-interval or ECG file"),
    "Polar HR": (
        write("Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];", "{iso};{hr};{rmssd}"),
        "_RR.txt",
    ),
    "Polar ACC": (
        write(
            "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]", "{iso};{i}0;{hr};3;{ms}"
        ),
        "_ECG.txt",
    ),
    "Polar markers": (
        "Phone timestamp;Marker start/stop\n2025-03-14T09:26:53.000;MARKER_START\n",
        "_RR.txt",
    ),
    "HRV Logger, rates": (write("timestamp, hr", "{unix_ms},{hr}"), "_RR"),
    "HRV Logger, features": (
        write("date, heart_rate, AVNN, SDNN, rMSSD", "{unix_ms},{hr},{ms},{rmssd},{rmssd}"),
        "_RR",
    ),
    "FatMaxxer": (
        write(
            "timestamp,heartrate,rmssd,sdnn,alpha1,filtered,samples,droppedPercent",
            "{unix_ms},{hr},{rmssd},,1.0,0,{ms},0",
        ),
        r"\.rr\.csv",
    ),
    "a ride": (every_second("secs,cad,hr,watts", "{t},{rmssd},{hr},{ms}"), "RR-interval or ECG"),
    "vital signs": (every_second("time,HR,RR,SpO2", "{t},{hr},14,97"), "--unit|RR-interval"),
    "HRV by the day": (
        table("date,hrv", (f"2025-03-{d:02},{40 + d % 7}" for d in range(1, 29))),
        "RR-interval",
    ),
    "Polar Flow": (every_second("Time,HR (bpm)", "{iso},{hr}"), "RR-interval or ECG file"),
    "only a clock": (every_second("Time", "{iso}"), "--kind beats"),
    "a motion sensor": (write("Timestamp,X,Y,Z", "{i}0,{signed},{ms},9.8"), "motion sensor"),
    "a pulse wave": (write("time,ppg", "{i}0,{ms}"), "RR-interval or ECG file"),
    "Suunto without a strap": ('{"DeviceLog": {"Samples": [{"HR": 1.2}, {"HR": 1.3}]}}', "strap"),
    "Polar .hrm": ("[Params]\r\nInterval=5\r\n\r\n[HRData]\r\n800\t12\r\n", "Interval=238"),
}


@pytest.mark.parametrize("name", NO_BEATS)
def test_a_file_without_beats_is_refused_with_the_one_that_is_wanted(tmp_path, name):
    text, wanted = NO_BEATS[name]
    with pytest.raises(InputError, match=wanted):
        read_bytes(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("time,rr\n", "no rows"),
        ("Dear Ada,\nsee you at 10, then.\n", "no rows"),
        (write("time,rr", "{iso},"), "rr.* no numbers"),
        (write("time,ecg", "{iso},high"), "ecg.* no numbers"),
        (write("time,rr", "{i},{s_de}"), "semicolons"),
        (table("time,rr", (f"{r['iso']},{r['ms']}" for r in ROWS[::-1])), "backwards"),
        (table("time,rr", (f"{r['i'] / 4},{r['ms']}" for r in ROWS)), "every 0.25 s"),
        (write("RR (ms)", "{s}"), "--unit"),
        (write("supine,standing", "{ms},{ms}"), "--channel"),
        (write("Sample rate: 250 Hz", "{ms}"), "--kind"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_known_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_bytes(tmp_path, text)
