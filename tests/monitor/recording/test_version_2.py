"""A recording as format 2 was first written. The file is never made again."""

from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np

from ecgmon.drivers.blocks import LEAD_IN, Gap, Intervals, Notice, Rate, Samples
from ecgmon.monitor.recording.reader import StoredRecording

PATH = Path(__file__).with_name("version-2.ecgmon")
RAMPS = np.column_stack([np.arange(-130.0, 130.0), np.arange(260.0) % 7])
BLOCKS = [
    Samples(RAMPS / 1000),
    Gap(5.5, "disconnected"),
    Rate(130.02),
    Samples(np.where(RAMPS == 3, np.nan, RAMPS / 7)),
    Notice("marker", {"label": "Stufe 2 – zügig"}),
    Intervals(np.array([812.5, 790.0390625])),
]


def fields(blocks):
    return [(type(b), [getattr(b, name) for name in b.__match_args__]) for b in blocks]


def test_it_opens_whole():
    with closing(StoredRecording(PATH)) as recording:
        np.testing.assert_equal(fields(recording.blocks()), fields(BLOCKS))
        later = fields(recording.blocks_from(8.0))
    np.testing.assert_equal(later, fields([Gap(7.5, LEAD_IN), *BLOCKS[2:]]))
    info = recording.info
    assert (info.fs, info.unit, info.leads) == (130.0, "mV", ("I", "V5"))
    assert info.start == datetime.fromisoformat("2026-12-24T09:30:00+01:00")
    assert (recording.settings.profile, recording.settings.window) == ("wearable", 120)


def test_it_holds_what_was_shown():
    expected = {
        "beats": [(0.5, 0.75, None, 1), (1.25, 1.5, 750.0, 1), (1.75, 2.0, 500.0, 0)],
        "labels": [(0.5, 1.0, "N", 0), (1.25, 1.75, "V", 1), (1.75, 2.0, "Q", None)],
        "findings": [(0.5, 1.75, 2.0, "v_run", 3, 96.0), (1.75, 2.0, 2.0, "pause", 0, None)],
        "alerts": [(1.0, 2.0, "pause", "on", "medium", "A pause")],
        "counts": [("N", 1), ("V", 1), ("Q", 1)],
        "periods": [(0, 1, 0.75, None)],
        "corrections": [],
    }
    with closing(StoredRecording(PATH)) as recording:
        assert {name: recording.select(f"SELECT * FROM {name}") for name in expected} == expected
