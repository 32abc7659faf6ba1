"""What is read from the waveform without beats."""

import numpy as np
import pytest

from ecgmon.algorithms.alarms import network
from ecgmon.algorithms.alarms.vitals import VitalsTracker
from ecgmon.algorithms.beats.sensing import BeatFinder
from ecgmon.drivers.simulator import rhythms
from ecgmon.drivers.simulator.waveform import render_leads
from tests.conftest import import_torch


def marks_of(weights, wave):
    marks = np.empty(4 * network.PARTS, np.float32)
    network.mark(weights, wave, np.empty(network.SCRATCH, np.float32), marks)
    return marks.reshape(-1, 4)[:, : network.OUTPUTS]


def test_the_kernel_computes_what_pytorch_does(tmp_path):
    torch = import_torch()
    from scripts.alarms.train import Marker, save

    torch.manual_seed(0)
    model = Marker()
    model(3 * torch.randn(8, network.POINTS) + 1)  # gives the batch norms something to fold in
    save(model.eval(), tmp_path / "other.npz", None)
    wave = np.random.default_rng(0).standard_normal(network.POINTS, np.float32)
    prepared = np.empty_like(wave)
    network.prepare(wave, prepared)
    expected = model(torch.from_numpy(prepared)[None])[0].detach().numpy()
    weights = network.load_network(str(tmp_path / "other.npz"))
    assert marks_of(weights, wave) == pytest.approx(expected, abs=1e-5)


def test_the_marks_do_not_depend_on_unit_or_offset():
    wave = np.sin(np.arange(network.POINTS, dtype=np.float32) / 4)
    weights = network.load_network()
    assert marks_of(weights, 900 * wave + 512) == pytest.approx(marks_of(weights, wave), abs=0.01)


@pytest.mark.parametrize(("seed", "longest"), [(0, 9), (1, 700), (2, 9000)])
def test_the_signs_do_not_depend_on_the_chunks(seed, longest):
    sinus, fibrillation = rhythms.sinus(15, seed=seed), rhythms.ventricular_fibrillation(10)
    beats = rhythms.join(sinus, rhythms.ventricular_tachycardia(6), fibrillation, rhythms.pause(9))
    samples = render_leads(beats, 250.0, seed=seed)
    cuts = np.cumsum(np.random.default_rng(seed).integers(1, longest, len(samples)))

    def signs(pieces):
        finder, tracker = BeatFinder(250.0, 2), VitalsTracker(2)
        return np.concatenate([tracker.push(finder.push(piece)).signs for piece in pieces])

    whole, cut = signs([samples]), signs(np.split(samples, cuts[cuts < len(samples)]))
    assert set(whole["kind"]) == {0, 1, 2}
    assert whole["silent"].any()
    for name in whole.dtype.names:
        np.testing.assert_array_equal(cut[name], whole[name], name)
