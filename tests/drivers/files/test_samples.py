"""Every reference export gives the reading in its manifest."""

import json
from contextlib import closing

import numpy as np
import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.drivers.files.contents import count_contents
from ecgmon.drivers.files.opening import open_file
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.events import Beat, Metrics
from ecgmon.monitor.pipeline.pipeline import Pipeline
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
        pipeline = Pipeline(source.info, Settings.for_profile("bedside"))
        steps = [pipeline.start(), *map(pipeline.push, source.blocks()), pipeline.finish()]
    events = [event for step in steps for event in step.events]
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
    assert contents.seconds + contents.gap_seconds == pytest.approx(3763, abs=20)  # its session
    assert "beside 2240 s of intervals" in contents.warnings[0]
