import numpy as np
import pytest

from ecgmon.drivers.simulator.rhythms import (
    atrial_fibrillation,
    exercise,
    join,
    paced,
    pause,
    sinus,
    with_ectopy,
)


def naive_alpha1(rr):
    profile = np.cumsum(rr - np.polyval(np.polyfit(range(len(rr)), rr, 3), range(len(rr))))
    sizes, fluctuations = range(4, 17), []
    for n in sizes:
        boxes = profile[: len(profile) // n * n].reshape(-1, n).T
        lines = np.vander(np.arange(n), 2) @ np.polyfit(np.arange(n), boxes, 1)
        fluctuations.append(np.sqrt(np.mean((boxes - lines) ** 2)))
    return np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]


@pytest.mark.parametrize("hr", [30, 70, 220])
@pytest.mark.parametrize("rhythm", [sinus, atrial_fibrillation, paced])
def test_a_rhythm_fills_its_time_at_the_rate_asked_for(rhythm, hr):
    beats = rhythm(1200, hr)
    assert 60_000 / beats.rr_ms.mean() == pytest.approx(hr, rel=0.02)
    assert 1196 < beats.times[-1] < beats.seconds == 1200


def test_sinus_rhythm_breathes_and_has_healthy_variability():
    rr = sinus(1200, 60, breaths_per_min=15).rr_ms
    power = np.abs(np.fft.rfft(rr - rr.mean())) ** 2
    hz = np.fft.rfftfreq(len(rr))
    assert power[abs(hz - 0.25) < 0.02].mean() > 3 * power[abs(hz - 0.18) < 0.02].mean()
    assert 30 < rr.std() < 60
    assert 0.9 < naive_alpha1(rr) < 1.3


@pytest.mark.parametrize(("effort", "alpha1"), [(0.3, 1.07), (0.6, 0.75), (0.85, 0.5)])
def test_alpha1_falls_with_effort(effort, alpha1):
    beats = exercise(6000)
    near = abs(beats.times[1:] - 6000 * effort) < 300
    assert naive_alpha1(beats.rr_ms[near]) == pytest.approx(alpha1, abs=0.1)


def test_the_rate_recovers_after_a_ramp():
    beats = exercise(300, (90, 180), recovery=300)
    hr = 60_000 / beats.rr_ms
    after_75_s = hr[abs(beats.times[1:] - 375) < 8].mean()
    assert after_75_s == pytest.approx(90 + 90 / np.e, abs=4)


def test_af_intervals_are_irregular_and_uncorrelated():
    rr = atrial_fibrillation(1200).rr_ms
    assert rr.std() / rr.mean() == pytest.approx(0.22, abs=0.02)
    assert abs(np.corrcoef(rr[1:], rr[:-1])[0, 1]) < 0.1


def test_a_ventricular_beat_is_compensated_and_an_atrial_one_is_not():
    steady = sinus(60, 60, variability=0, breathing=0)
    bigeminy = with_ectopy(steady, "V", every=2)
    assert "".join(bigeminy.kinds[:6]) == "NVNVNV"
    assert bigeminy.times[::2] == pytest.approx(steady.times[::2])
    assert bigeminy.rr_ms[:40:2] == pytest.approx(650, abs=60)
    atrial = with_ectopy(steady, "A", every=10)
    assert atrial.rr_ms[8] + atrial.rr_ms[9] < 1850


def test_joining_makes_up_no_interval_and_dates_the_episodes():
    first, af = sinus(30), atrial_fibrillation(30)
    story = join(first, af, pause(5), sinus(30))
    assert story.rr_ms[len(first.times) - 1] == pytest.approx(1000 * af.times[0])
    assert [e.rhythm for e in story.episodes] == ["af", "pause"]
    assert story.episodes[0].start == first.times[-1]
    assert story.episodes[0].end == story.episodes[1].start
    assert 5000 < story.rr_ms.max() < 6000
    nested = join(join(first, af, pause(5)), sinus(30))
    assert nested.times == pytest.approx(story.times)
