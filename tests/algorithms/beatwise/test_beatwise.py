import math
from itertools import groupby

import numpy as np
import pytest

from ecgmon import algorithms as alg
from scripts.rigs.signals import noise, sinus, turbulent
from tests.algorithms import naive

TURBULENCE = ["turbulence_onset", "turbulence_slope"]


def test_capacities_follow_their_definition(any_rr):
    windows = naive.vectors(any_rr, 4)
    change = windows[:, 2] / windows[:, 1] - 1
    for function, sign in ((alg.deceleration_capacity, 1), (alg.acceleration_capacity, -1)):
        mean = windows[(sign * change > 0) & (abs(change) <= 0.05 + 1e-12)].mean(axis=0)
        assert function(any_rr) == pytest.approx((mean[2] + mean[3] - mean[1] - mean[0]) / 4)


def test_the_capacity_of_a_ramp_is_its_step_and_a_jump_is_no_anchor():
    rr = np.concatenate([700 + 3.0 * np.arange(40), [math.nan], [500, 500, 900, 900]])
    assert alg.deceleration_capacity(rr) == pytest.approx(3)
    assert math.isnan(alg.acceleration_capacity(rr))


def test_fragmentation_follows_its_definition(any_rr):
    signs = np.sign(np.diff(any_rr))
    turns = signs[1:] * signs[:-1]
    steps, inner = np.isfinite(signs).sum(), np.isfinite(turns).sum()
    segments = np.array([len(list(run)) for sign, run in groupby(signs) if abs(sign) == 1])
    zigzags = np.array([len(list(run)) for turn, run in groupby(turns) if turn == -1])
    assert alg.pip(any_rr) == pytest.approx(100 * (turns <= 0).sum() / inner)
    assert alg.ials(any_rr) == pytest.approx(1 / segments.mean())
    assert alg.pss(any_rr) == pytest.approx(100 - 100 * segments[segments >= 3].sum() / steps)
    assert alg.pas(any_rr) == pytest.approx(100 * zigzags[zigzags >= 4].sum() / inner)


def test_the_fragmentation_of_known_series():
    def indices(rr):
        return list(alg.compute(rr, ["pip", "ials", "pss", "pas"]).values.values())

    assert indices(np.tile([780.0, 820.0], 30)) == [100, 1, 100, 100]
    assert indices(600.0 + np.arange(51)) == [0, 1 / 50, 0, 0]
    # Two in three independent values are a peak or a dip.
    assert indices(noise(20_000))[:2] == pytest.approx([66.7, 2 / 3], rel=0.01)


def test_turbulence_gives_back_what_was_put_in():
    rr, labels = turbulent(6)
    for given in (labels, list(labels), None):
        assert alg.turbulence_onset(rr, labels=given) == pytest.approx(-3)
        assert alg.turbulence_slope(rr, labels=given) == pytest.approx(9)
    found = alg.compute(rr, TURBULENCE, labels=labels, detrending="smoothness")
    assert list(found.values.values()) == pytest.approx([-3, 9])
    assert not found.flags
    assert "timing alone" in alg.compute(rr, TURBULENCE).flags["turbulence_onset"]


@pytest.mark.parametrize(
    ("place", "interval", "label"),
    [
        (0, 560, "S"),  # not ventricular
        (0, 660, "V"),  # hardly early
        (1, 900, "N"),  # no full pause
        (9, 800, "V"),  # not isolated
        (-6, 800, "V"),
        (-3, 800, "Q"),
        (12, 1000, "N"),  # too far from the usual interval
        (16, math.nan, "N"),
    ],
)
def test_a_beat_that_breaks_a_rule_is_not_counted(place, interval, label):
    rr, labels = turbulent(5)
    at = labels.index("V") + place
    rr[at], labels = interval, labels[:at] + label + labels[at + 1 :]
    assert alg.compute(rr, TURBULENCE, labels=labels).unavailable["turbulence_slope"].endswith("4")


def test_sinus_rhythm_has_no_turbulence_and_labels_must_fit():
    assert math.isnan(alg.turbulence_onset(sinus(5000)))
    with pytest.raises(ValueError, match="100 intervals need as many labels, not 3"):
        alg.turbulence_onset(sinus(100), labels="NVN")
