"""Several leads: beats go on while any one of them shows the heart."""

import numpy as np
import pytest

from ecgmon.algorithms.tables import Quality
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import Artefact, Morphology, render
from tests.algorithms.beats.signals import FS, assert_same_beats, find, qualities, ticks_between

BEATS = rhythms.with_ectopy(rhythms.sinus(60))
STOPPED = rhythms.join(rhythms.sinus(20), rhythms.pause(40, p_waves=True))
SHAPES = (Morphology(), Morphology(r=0.25, s=0.8, t=-0.15, p=0.08), Morphology(r=0.5, s=0.1))
FAULTS = [("lead_off", 0), ("flat", 0), ("flat", 5), ("muscle", 3), ("motion", 3)]


def leads(beats, *faults):
    """One lead for each list of artefacts."""
    return np.column_stack(
        [
            render(beats, FS, shape=SHAPES[k], seed=k, artefacts=each)
            for k, each in enumerate(faults)
        ]
    )


@pytest.mark.parametrize(("kind", "size"), FAULTS)
@pytest.mark.parametrize("spoilt", [0, 1])
@pytest.mark.parametrize("start", [0, 20])
def test_beats_go_on_when_one_lead_is_lost(kind, size, spoilt, start):
    faults = [[], []]
    faults[spoilt] = [Artefact(kind, start, 40, size)]
    samples = leads(BEATS, *faults)
    beats = find(samples)[0]
    assert_same_beats(beats["t"][beats["trusted"]], BEATS.times, 4, 59, within=0.1)
    assert qualities(samples, 5, 59) == {Quality.GOOD}
    ticks = ticks_between(samples, start + 5, 40)
    assert set(ticks["lead"]) == {1 - spoilt}
    assert np.mean(ticks["clean_leads"] == 1 << (1 - spoilt)) > 0.9
    assert set(ticks_between(samples, 50, 59)["clean_leads"]) == {3}


def test_three_leads_that_fail_by_turns_lose_no_beat():
    spans = ([(10, 40)], [(10, 22), (28, 55)], [(25, 27), (43, 55)])
    samples = leads(BEATS, *([Artefact("lead_off", *span) for span in each] for each in spans))
    assert_same_beats(find(samples)[0]["t"], BEATS.times, within=0.1)


def test_intervals_show_no_step_when_another_lead_takes_over():
    sinus = rhythms.sinus(60)
    beats = find(leads(sinus, [Artefact("lead_off", 20, 40)], []))[0]
    assert set(beats["lead"]) == {0, 1}
    np.testing.assert_allclose(beats["rr"][1:], 1000 * np.diff(sinus.times), atol=3)


def test_a_stopped_heart_is_quiet_though_one_lead_is_noisy():
    samples = leads(STOPPED, [Artefact("muscle", 10, 60, 1)], [])
    assert qualities(samples, 23, 59) == {Quality.QUIET}


def test_a_lead_that_fell_silent_while_the_heart_beat_is_no_witness_of_asystole():
    samples = leads(BEATS, [], [Artefact("muscle", 40, 60, 5)])
    samples[round(20 * FS) :, 0] = np.random.default_rng(0).normal(0, 0.01, round(40 * FS))
    assert qualities(samples, 3, 39) == {Quality.GOOD}
    assert qualities(samples, 44, 60) == {Quality.NOISY}


def test_with_every_lead_off_the_fault_is_named():
    off = [Artefact("lead_off", 20, 40)]
    assert qualities(leads(BEATS, off, off), 21, 40) == {Quality.INVALID}
