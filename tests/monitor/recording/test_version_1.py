"""A recording as the first release wrote it. The file is never made again."""

from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np

from ecgmon.drivers.blocks import Gap, Intervals, Notice, Rate, Samples
from ecgmon.monitor.recording.reader import StoredRecording

PATH = Path(__file__).with_name("version-1.ecgmon")
RAMP = np.arange(-150.0, 150.0)
# Each kind of row, and each way of packing numbers.
BLOCKS = [
    Notice("connected", {"device": "simulator"}),
    Samples(RAMP),
    Gap(5.5, "disconnected"),
    Samples(RAMP / 1000),
    Rate(130.02),
    Samples(np.append(RAMP / 7, np.nan)),
    Notice("marker", {"label": "Stufe 2 – zügig"}),
    Intervals(np.array([812.5, 790.0390625])),
    Intervals(np.array([801.0]), contact=False),
]


def fields(block):
    return type(block), [getattr(block, name) for name in block.__match_args__]


def test_it_opens_whole():
    with closing(StoredRecording(PATH)) as recording:
        np.testing.assert_equal([*map(fields, recording.blocks())], [*map(fields, BLOCKS)])
    info, settings = recording.info, recording.settings
    assert (info.content, info.fs, info.unit, info.channel) == ("ecg", 130.0, "mV", "I")
    assert info.start == datetime.fromisoformat("2026-12-21T09:30:00+01:00")
    assert (settings.profile, settings.window, settings.correction) == ("wearable", 120, False)
    assert settings.alarms["bradycardia"].below == 33
