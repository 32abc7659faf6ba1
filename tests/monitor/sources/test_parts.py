"""Ranges of a source, windows of its ECG, and several files as one."""

from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from ecgmon.drivers.blocks import LEAD_IN, Gap, Notice, Samples
from ecgmon.drivers.errors import InputError
from ecgmon.monitor.pipeline.step import Step
from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import Excerpt, open_joined, open_recording, seconds_into
from ecgmon.monitor.sources.spool import Spool
from ecgmon.monitor.sources.windows import read_window
from tests.monitor.streams import ECG, FS, RR, Listed, cut_up, intervals

START = datetime(2025, 3, 1, 22, 30)
HOUR = replace(ECG, start=START, duration_s=3600.0)


def numbered(start, end):
    """Each sample's value is its own time."""
    return Samples(np.arange(round(start * FS), round(end * FS)) / FS)


def as_steps(blocks):
    now = 0.0
    for block in blocks:
        seconds = len(block.values) / FS if isinstance(block, Samples) else 0.0
        start, now = now, now + seconds + getattr(block, "seconds", 0.0)
        yield Step(block, start, now)


def times_of(blocks):
    """The times of the samples, having checked that each is where its value says."""
    steps = [step for step in as_steps(blocks) if isinstance(step.block, Samples)]
    assert [s.block.values[0] for s in steps] == pytest.approx([s.start for s in steps])
    return np.concatenate([step.block.values for step in steps])


def stored(path, blocks, info=ECG):
    recorder = Recorder(path, Settings.for_profile(), pytest.fail, lambda path: None)
    recorder.begin(info)
    for step in as_steps(blocks):
        recorder.write(step)
    recorder.close()
    return str(path)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90.5", 90.5),
        ("4:43", 283),
        ("22:45", 1365),  # minutes and seconds, as long as that lies within the recording
        ("0:45:00", 2700),
        ("1h04m43s", 3883),
        ("@22:45", 900),
        ("10:45 PM", 900),
        ("12am", 5400),
        ("22:45:10", 910),  # 22 hours would be past the end
        ("@22:29", 86_340),
        ("2025-03-02T01:00", 9000),
    ],
)
def test_a_moment_is_placed(text, seconds):
    assert seconds_into(text, HOUR) == seconds


@pytest.mark.parametrize(
    ("text", "info", "cause"),
    [
        ("soon", HOUR, "expected seconds"),
        ("@25:00", HOUR, "expected seconds"),
        ("-5", HOUR, "expected seconds"),
        ("2025-03-01T20:00", HOUR, "begins at 2025-03-01 22:30"),
        ("@22:45", ECG, "does not say when it began"),
    ],
)
def test_a_moment_that_cannot_be_placed_is_refused(text, info, cause):
    with pytest.raises(InputError, match=cause):
        seconds_into(text, info)


@pytest.mark.parametrize("seed", range(8))
def test_any_range_has_the_same_samples_by_seeking_skipping_or_spooling(tmp_path, seed):
    rng = np.random.default_rng(seed)
    blocks = list(cut_up([numbered(0, 200), Gap(40.0), numbered(240, 400)], rng, 30_000))
    start = rng.uniform(0, 390)
    end, everything = start + rng.uniform(45, 100), times_of(blocks)
    with closing(open_recording(stored(tmp_path / "a.ecgmon", blocks))) as seeking:
        for source in (seeking, Listed(ECG, blocks)):
            times = times_of(Excerpt(source, start, end, settle_s=20).blocks())
            assert list(times) == [t for t in everything if start - 20 <= t < end]
        with closing(Spool(ECG)) as spool:
            for step in as_steps(blocks):
                spool.write(step)
            for store in (seeking, spool):
                window = read_window(store, start - 5, end)
                t = window.times
                present = (t > -1e-9) & ((t < 199.999) | (t > 239.999)) & (t < 399.999)
                np.testing.assert_allclose(window.values[:, 0], np.where(present, t, np.nan))


def test_a_range_of_intervals_drops_the_markers_before_it():
    early, late = Notice("marker", {"label": "early"}), Notice("marker", {"label": "late"})
    source = Listed(RR, [intervals([1000] * 8), early, intervals([1000] * 4), late, intervals(900)])
    lead_in, *rest = Excerpt(source, 10.0, 12.5, settle_s=4).blocks()
    assert lead_in == Gap(6.0, LEAD_IN)
    assert [len(b.rr_ms) for b in rest[:-1]] == [2, 2, 2]
    assert rest[-1] == late
    with pytest.raises(InputError, match="earlier --start"):
        list(Excerpt(source, 20.0).blocks())


def test_files_are_joined_by_their_start_times(tmp_path):
    spans = [(300, 400), (0, 100), (100, 250), (390, 500)]
    names = [
        stored(
            tmp_path / f"{a}.ecgmon",
            [numbered(a, b)],
            replace(ECG, start=START + timedelta(seconds=a)),
        )
        for a, b in spans
    ]
    joined = open_joined(names)
    assert (joined.info.start, joined.info.duration_s) == (START, 500)
    blocks = list(joined.blocks())
    assert list(times_of(blocks)) == [*numbered(0, 250).values, *numbered(300, 500).values]
    assert sum("overlaps" in b.details["message"] for b in blocks if isinstance(b, Notice)) == 1
    for t in (95, 245, 295, 385, 395, 480):
        window = read_window(joined, t, t + 10)
        expected = np.where(
            (window.times > 249.999) & (window.times < 299.999), np.nan, window.times
        )
        np.testing.assert_allclose(window.values[:, 0], expected)


def test_files_without_times_are_joined_as_given_and_unlike_ones_refused(tmp_path):
    names = [stored(tmp_path / f"{9 - n}.ecgmon", [numbered(60 * n, 60 * n + 60)]) for n in (0, 1)]
    assert list(times_of(open_joined(names).blocks())) == list(numbered(0, 120).values)
    with pytest.raises(InputError, match="holds beat intervals"):
        open_joined([names[0], stored(tmp_path / "rr.ecgmon", [Gap(1.0)], RR)])
    with pytest.raises(InputError, match="to itself"):
        open_joined([names[0], names[0]])
