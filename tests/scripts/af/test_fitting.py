from pathlib import Path

import numpy as np

from ecgmon.algorithms.rhythm.lstm import LAG
from ecgmon.drivers.files.annotations import Annotations
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, join, sinus, with_ectopy
from scripts.af.features import odds_of
from scripts.af.records import Record, annotated_record, labels_at
from scripts.training.folds import FOLDS
from tests.conftest import import_torch

torch = import_torch()

from scripts.af.fit_timing import draw_material, fit_timing  # noqa: E402
from scripts.af.network import CHUNK, Batch, Recurrent, losses  # noqa: E402
from scripts.training.loop import Schedule, fit, seeded  # noqa: E402


def test_the_kernel_computes_what_pytorch_fitted():
    x = 3 * seeded(0).normal(size=(80, 8)).astype(np.float32)
    model = Recurrent(8, 12, 16)
    with torch.no_grad():
        for weights in model.parameters():
            weights *= 2
        expected = model(torch.from_numpy(x)[:, None])[0][:, 0].numpy()
    assert expected.std() > 0.3
    np.testing.assert_allclose(odds_of(model.arrays(), x), expected, atol=0.02)


def test_each_output_learns_the_label_of_so_many_beats_ago():
    rng = seeded(0)
    model = Recurrent(4, 8, 32)

    def batches():
        while True:
            x = rng.choice([-1.0, 1.0], (16, CHUNK, 4))
            yield Batch(x, np.where(x[..., 1] > 0, x[..., 0] > 0, np.nan))

    fit(model, losses(model, batches()), Schedule(steps=200, rate=0.03, warmup=10))
    x = rng.choice([-1.0, 1.0], (300, 4))
    odds = odds_of(model.arrays(), x)[LAG:]
    for lag in (0, 1, 2):
        then = x[LAG - lag : len(x) - lag]
        assert (np.sign(odds[:, lag]) == then[:, 0])[then[:, 1] > 0].mean() > 0.9


def test_a_network_owes_nothing_to_the_fold_that_it_is_kept_from():
    def record(fold, seed):
        beats = join(
            sinus(200, seed=seed), with_ectopy(sinus(200), every=2), atrial_fibrillation(200)
        )
        times = beats.times[1:]
        af = (times > beats.episodes[0].start).astype(float)
        return Record(fold, times, beats.rr_ms, af, (times > 200) & (af == 0))

    others = [record(fold, seed=fold) for fold in range(1, FOLDS)]
    materials = [draw_material([record(0, seed), *others], count=8) for seed in (10, 11)]
    for held_out, alike in ((0, True), (1, False)):
        one, two = (
            fit_timing(m, held_out, Schedule(steps=2, warmup=1))["gates"] for m in materials
        )
        assert np.array_equal(one, two) == alike


def test_a_ventricular_label_within_af_leaves_the_atria_unknown():
    notes = ["(N", "(B", "(AFIB", "(VT", "(AFL"]
    annotations = Annotations(np.arange(1.0, 6), ["+"] * 5, notes)
    labels = labels_at(annotations, np.arange(0.5, 6))
    np.testing.assert_array_equal(labels, [np.nan, 0, 0, 1, np.nan, 0])


def test_af_that_svdb_does_not_name_is_not_taught_as_another_rhythm(reference):
    def record(name):
        return annotated_record("svdb", Path(reference(f"data/svdb/{name}.hea")))

    assert np.isnan(record(804).af).mean() > 0.99  # irregular throughout, with no atrial marks
    assert record(869).ectopic.mean() > 0.5
