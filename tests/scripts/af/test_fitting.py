from pathlib import Path

import numpy as np
import pytest

from ecgmon.algorithms.rhythm.intervals import N_FEATURES
from ecgmon.algorithms.rhythm.network import LAG, Committee, fitted_weights
from ecgmon.drivers.files.annotations import Annotations
from ecgmon.drivers.simulator.rhythms import atrial_fibrillation, join, sinus, with_ectopy
from scripts.af.fit_intervals import fit_intervals
from scripts.af.gru import Recipe, gradient, initial_weights
from scripts.af.records import Record, labels_at
from scripts.training.folds import FOLDS, fold_of


def test_the_slopes_match_finite_differences():
    rng = np.random.default_rng(0)
    weights = {name: w.astype(float) for name, w in initial_weights(rng, 3, 4).items()}
    x, memory, prior = (rng.normal(size=size) for size in ((6, 2, 3), (2, 4), (6, 2, LAG + 1)))
    targets = rng.choice([0, 1, np.nan], prior.shape)

    def loss():
        odds = gradient(weights, x, targets, memory, prior)[0]
        return np.nansum(np.logaddexp(0, odds) - targets * odds) / targets.size

    for name, slope in gradient(weights, x, targets, memory, prior)[1].items():
        nudge, before = 1e-7 * rng.normal(size=slope.shape), loss()
        weights[name] += nudge
        assert loss() - before == pytest.approx((slope * nudge).sum(), rel=1e-3)


def test_the_committee_computes_the_mean_of_what_was_trained():
    x = np.random.default_rng(0).normal(size=(40, 1, N_FEATURES)).astype(np.float32)
    layers, expected = fitted_weights("interval_network"), []
    for member in range(FOLDS):
        weights = {name: w[member] for name, w in layers._asdict().items()}
        memory = np.zeros((1, layers.embed.shape[2]), np.float32)
        expected.append(gradient(weights, x, np.zeros((40, 1, LAG + 1)), memory)[0][-1, 0])
    committee = Committee("interval_network")
    for features in x:
        committee.push(features[0])
    np.testing.assert_allclose(committee.odds, np.mean(expected, axis=0), atol=0.01)


def _record(fold, seed):
    beats = join(
        sinus(300, seed=seed), with_ectopy(sinus(200), every=2), atrial_fibrillation(200, seed=seed)
    )
    return Record(fold, beats.rr_ms, (beats.times[1:] > beats.episodes[0].start).astype(float))


def test_a_member_owes_nothing_to_its_own_fold():
    recipe = Recipe(units=4, steps=5, batch=16, rate=0.01, decay=0.0)
    others = [_record(fold, seed=fold) for fold in range(1, FOLDS)]
    one, two = (fit_intervals([_record(0, seed), *others], recipe).recur for seed in (10, 11))
    assert [np.array_equal(a, b) for a, b in zip(one, two, strict=True)] == [True] + [False] * 4


def test_one_persons_records_share_a_fold():
    assert fold_of("mitdb", Path("201.hea")) == fold_of("mitdb", Path("202"))
    assert fold_of("gudb", Path("maths/07.tsv")) == fold_of("gudb", Path("jogging/07.tsv"))


def test_a_ventricular_label_within_af_leaves_the_atria_unknown():
    notes = ["(N", "(B", "(AFIB", "(VT", "(AFL"]
    annotations = Annotations(np.arange(1.0, 6), ["+"] * 5, notes)
    labels = labels_at(annotations, np.arange(0.5, 6))
    np.testing.assert_array_equal(labels, [np.nan, 0, 0, 1, np.nan, 0])
