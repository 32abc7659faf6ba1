"""Every reference export gives the reading in its manifest."""

import json
from contextlib import closing

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.contents import count_contents
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.events import Alert, Beat, Metrics, Status
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.pipeline.step import events_of
from ecgmon.monitor.settings import Settings
from tests.conftest import REFERENCE

MANIFEST = REFERENCE / "samples/manifest.json"
NO_RATE = ("arduino_ad8232/ecg_2.txt", "polar_ecg_recorder/ecg_rebuilt.txt")
WANTED = {"fatmaxxer/features_1.csv": ".rr.csv", "polar_hrm/heart_rate_only_1.hrm": ".rr.hrm"}


def entries(*contents):
    """Without the manifest there is one case, which `reference` then skips or fails."""
    if not MANIFEST.exists():
        return [("manifest.json", {})]
    return [
        pytest.param(entry["file"], entry["expected"], id=entry["file"])
        for entry in json.loads(MANIFEST.read_bytes())["files"]
        if entry["expected"]["content"] in contents
    ]


def opened(reference, name, expected):
    path = reference(f"samples/{name}")
    fs = expected["sample_rate_hz"] if name in NO_RATE else None
    return closing(open_file(path, ReadOptions(fs=fs)))


def monitored(source):
    pipeline = Pipeline(source.info, Settings.for_profile("bedside"))
    steps = [pipeline.start(), *map(pipeline.push, source.blocks()), pipeline.finish()]
    return [e for step in steps for e in events_of(step, {"beat", "metrics", "alert", "status"})]


@pytest.mark.parametrize(("name", "expected"), entries("rr"))
def test_intervals(reference, name, expected):
    with opened(reference, name, expected) as source:
        contents = count_contents(source)
    assert (source.info.content, contents.count) == ("rr", expected["n_intervals"])
    assert contents.seconds == pytest.approx(expected["duration_s"], abs=0.001)
    assert 60 * contents.count / contents.seconds == pytest.approx(
        expected["mean_hr_bpm"], abs=0.01
    )


@pytest.mark.parametrize(("name", "expected"), entries("ecg"))
def test_samples(reference, name, expected):
    with opened(reference, name, expected) as source:
        contents = count_contents(source)
    assert (source.info.content, contents.count) == ("ecg", expected["n_samples"])
    assert contents.fs == pytest.approx(expected["sample_rate_hz"], rel=0.001)
    assert contents.seconds == pytest.approx(expected["duration_s"], rel=0.001)
    channel = expected.get("channel", source.info.channel)
    assert source.info.channel == (source.info.channels[0] if channel == "first lead" else channel)


@pytest.mark.parametrize(("name", "expected"), entries("ecg"))
def test_the_heart_rate_from_trusted_beats(reference, name, expected):
    with opened(reference, name, expected) as source:
        events = monitored(source)
    beats = [e for e in events if isinstance(e, Beat) and e.trusted]
    rr = [beat.rr for beat in beats if np.isfinite(beat.rr)]
    if expected["mean_hr_bpm"] is None:
        assert [e.hr for e in events if isinstance(e, Metrics) and np.isfinite(e.hr)] == []
    else:
        right = pytest.approx(expected["mean_hr_bpm"], abs=expected["hr_tolerance_bpm"])
        assert 60000 / np.mean(rr) == right


@pytest.mark.parametrize(("name", "expected"), entries("none"))
def test_a_look_alike_names_the_file_that_is_wanted(reference, name, expected):
    with pytest.raises(InputError, match="no beats") as refusal:
        open_file(reference(f"samples/{name}"))
    assert WANTED[name] in str(refusal.value)


@pytest.mark.parametrize("name", NO_RATE)
def test_a_bare_column_asks_for_its_rate(reference, name):
    with pytest.raises(InputError, match="--fs"):
        open_file(reference(f"samples/{name}"))


def test_a_run_with_heavy_dropouts_says_how_much_is_missing(reference):
    with closing(open_file(reference("samples/garmin_fit/hrv_2.fit"))) as source:
        contents = count_contents(source)
    assert contents.seconds + contents.gap_seconds == pytest.approx(3905, abs=30)  # its clock
    assert "beside 2240 s of intervals" in contents.warnings[0]


def field_cases():
    lists = [REFERENCE / "samples/field" / name for name in ("cases.json", "native.json")]
    cases = [
        case for path in lists if path.exists() for case in json.loads(path.read_bytes())["files"]
    ]
    return [pytest.param(case, id=case["file"]) for case in cases or [{"file": "cases.json"}]]


@pytest.mark.parametrize("case", field_cases())
def test_a_file_from_the_field_gives_its_heart_rate(reference, case):
    path = reference(f"samples/field/{case['file']}")
    with closing(open_file(path, ReadOptions(fs=case.get("fs")))) as source:
        events = monitored(source)
    beats = [e for e in events if isinstance(e, Beat)]
    rr = [beat.rr for beat in beats if beat.trusted and np.isfinite(beat.rr)]
    gaps = [e for e in events if isinstance(e, Status) and e.name == "gap"]
    assert source.info.content == case["content"]
    assert 60000 / np.mean(rr) == pytest.approx(
        case["mean_hr_bpm"], abs=case.get("tolerance_bpm", 2)
    )
    assert len(gaps) == case.get("gaps", len(gaps))
    assert len(beats) >= case.get("min_beats", 0)
    assert beats[-1].t < case.get("ends_before_s", np.inf)
    assert case.get("any_rhythm") or not [
        e for e in events if isinstance(e, Alert) and e.name == "af"
    ]
