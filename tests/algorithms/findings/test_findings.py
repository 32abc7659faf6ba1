import re

import numpy as np
import pytest

from ecgmon.algorithms.findings.patterns import FindingDetector
from ecgmon.algorithms.tables import BEAT, Finding, Quality
from scripts.rigs.correction import ending, labelled


def find(labels, *ticks):
    beats = np.zeros(len(labels), BEAT)
    for name in ("t", "at", "rr", "index", "trusted", "usable"):
        beats[name] = labels[name]
    ticks = np.concatenate([*ticks, ending(labels["t"][-1])], dtype=ending(0).dtype)
    return FindingDetector().push(beats, labels, ticks)


def patterns(letters):
    """Each finding's name with its first and last beat, which come a second apart."""
    rows = find(labelled(np.arange(len(letters), dtype=float), letters, waveform=True))
    assert (rows["beats"] == rows["end"] - rows["t"] + 1).all()
    assert (rows["rate"] == 60).all()
    return sorted((Finding(row["name"]).name, row["t"], row["end"]) for row in rows)


@pytest.mark.parametrize(
    ("letters", "expected"),
    [
        ("NNVNNNVVN", [("COUPLET", 6, 7)]),
        ("NVVVNSSNSSSS", [("S_RUN", 8, 11), ("V_RUN", 1, 3)]),
        ("NVVQVVN", [("COUPLET", 1, 2), ("COUPLET", 4, 5)]),
        ("NVNVNNNN", []),
        ("NVNVNVNNNN", [("BIGEMINY", 1, 5)]),
        ("NENENENEN", [("BIGEMINY", 1, 7)]),
        ("NNVNNVNNVNNNV", [("TRIGEMINY", 2, 8)]),
        ("NVNVNVNNVNNVN", [("BIGEMINY", 1, 5), ("TRIGEMINY", 5, 11)]),
        ("NVNVNVVN", [("COUPLET", 5, 6)]),
        ("NVNVQVNVN", []),
        ("NSNSNSNSN", []),
    ],
)
def test_patterns_have_their_definitions(letters, expected):
    assert patterns(letters) == expected


@pytest.mark.parametrize("seed", range(10))
def test_patterns_are_those_of_a_regular_expression(seed):
    letters = "".join(
        np.random.default_rng(seed).choice(list("NVSQ"), 900, p=[0.6, 0.3, 0.08, 0.02])
    )
    lone = re.sub("V{2,}", lambda run: "W" * len(run[0]), letters)
    rules = [
        ("COUPLET", "(?<!V)VV(?!V)", letters),
        ("V_RUN", "V{3,}", letters),
        ("S_RUN", "S{3,}", letters),
        ("BIGEMINY", "V(NV){2,}", lone),
        ("TRIGEMINY", "V(NNV){2,}", lone),
    ]
    assert patterns(letters) == sorted(
        (name, match.start(), match.end() - 1)
        for name, rule, text in rules
        for match in re.finditer(rule, text)
    )


def pauses(rr, *ticks, waveform):
    rows = find(labelled(np.r_[0, np.cumsum(rr)], waveform=waveform), *ticks)
    assert (rows["name"] == Finding.PAUSE).all()
    return (rows["end"] - rows["t"]).round(3).tolist()


def test_a_pause_is_two_seconds_or_more():
    assert pauses([1, 1, 1.9, 1, 2, 1, 3, 1, 7.5, 1], waveform=True) == [2, 3, 7.5]


@pytest.mark.parametrize("quality", [Quality.NOISY, Quality.FLAT, Quality.SATURATED])
def test_lost_signal_is_no_pause(quality):
    assert pauses([1, 1, 3, 1, 1, 3, 1], ending(3.5, quality), waveform=True) == [3]


def test_without_a_waveform_missed_beats_are_no_pause():
    steady = [0.8] * 40
    assert pauses([*steady, 2.4, *steady, 2.8, *steady, 1.6, 0.8, 2.8], waveform=False) == [2.8]
