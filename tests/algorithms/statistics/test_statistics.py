import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve

from ecgmon.algorithms.statistics.correlation import pearson_matrix
from ecgmon.algorithms.statistics.differences import bonferroni, difference
from ecgmon.algorithms.statistics.roc import roc

NORMAL = stats.norm.ppf(np.linspace(0.02, 0.98, 25))
SHUFFLED = np.random.default_rng(0).permutation(NORMAL)
SKEWED = np.exp(2 * NORMAL)


@pytest.mark.parametrize(
    ("a", "b", "paired", "name", "peer"),
    [
        (
            NORMAL,
            2 * NORMAL[2:] + 1,
            False,
            "Welch t",
            lambda b, a: stats.ttest_ind(b, a, equal_var=False),
        ),
        (NORMAL, SKEWED, False, "Mann-Whitney", stats.mannwhitneyu),
        (SKEWED, SKEWED + SHUFFLED + 0.5, True, "paired t", stats.ttest_rel),
        (SHUFFLED, SHUFFLED + SKEWED - 0.4, True, "Wilcoxon", stats.wilcoxon),
    ],
)
def test_normality_chooses_the_test_and_scipy_agrees(a, b, paired, name, peer):
    found = difference(a, b, paired=paired)
    assert found.test == name
    assert (found.statistic, found.p) == pytest.approx(tuple(peer(b, a))[:2])


def test_cohens_d_by_hand():
    assert difference([1, 2, 3], [3, 5, 7]).cohens_d == pytest.approx(3 / np.sqrt(2.5))
    assert difference([3, 5, 7], [1, 2, 3], paired=True).cohens_d == pytest.approx(-3.0)


def test_an_undefined_value_takes_its_partner_along():
    a, b = np.append(NORMAL, [np.nan, 50]), np.append(SHUFFLED + 1, [90, np.nan])
    assert difference(a, b, paired=True) == difference(NORMAL, SHUFFLED + 1, paired=True)


@pytest.mark.parametrize("paired", [False, True])
def test_degenerate_samples_give_a_reason_or_no_effect_size(paired):
    assert difference([1, 2], [3, 4], paired=paired).reason.startswith("needs 3")
    assert difference([5] * 6, [5] * 6, paired=paired).test is None
    shifted = difference([0.1] * 8, [0.3] * 8, paired=paired)
    assert shifted.p < 0.05
    assert np.isnan(shifted.cohens_d)


def test_a_shift_that_is_constant_but_for_rounding_is_no_huge_effect():
    assert np.isnan(difference(NORMAL, NORMAL + 0.1, paired=True).cohens_d)


def test_bonferroni_counts_only_the_tests_made():
    np.testing.assert_allclose(bonferroni([0.01, np.nan, 0.6]), [0.02, np.nan, 1.0])


@pytest.mark.parametrize("shift", [1.0, -1.0])
def test_roc_agrees_with_scikit_learn_despite_ties(shift):
    rng = np.random.default_rng(1)
    a, b = rng.normal(0, 1, 40).round(1), rng.normal(shift, 1, 30).round(1)
    found = roc(a, b)
    labels, scores = [0] * 40 + [1] * 30, shift * np.concatenate([a, b])
    false_rate, true_rate, cuts = roc_curve(labels, scores, drop_intermediate=False)
    assert found.higher == (shift > 0)
    assert found.area == pytest.approx(roc_auc_score(labels, scores))
    assert found.false_positive_rate == pytest.approx(false_rate)
    assert found.true_positive_rate == pytest.approx(true_rate)
    assert found.threshold == shift * cuts[np.argmax(true_rate - false_rate)]


def test_the_interval_covers_the_true_area_95_times_in_100():
    rng, truth = np.random.default_rng(2), stats.norm.cdf(1 / np.sqrt(2))
    trials = [roc(rng.normal(0, 1, 60), rng.normal(1, 1, 60)) for _ in range(1000)]
    assert np.mean([t.low < truth < t.high for t in trials]) == pytest.approx(0.95, abs=0.02)


def test_perfect_separation_of_a_few_is_not_certain():
    found = roc([1, 2, 3, 4], [5, 6, 7, 8])
    assert (found.area, found.grade, found.high) == (1.0, "excellent", 1.0)
    assert found.low < 0.5
    assert roc([1, 2, 3], [1, 2, 3]).grade == "unsatisfactory"
    assert roc([1, 2], [3, 4, 5]) is None


def test_correlations_agree_with_scipy_pair_by_pair():
    table = np.column_stack([NORMAL, SKEWED, SHUFFLED, np.ones(25)])
    table[3, 1] = np.nan
    r, p = pearson_matrix(table)
    peer = stats.pearsonr(np.delete(NORMAL, 3), np.delete(SKEWED, 3))
    assert (r[0, 1], p[1, 0]) == pytest.approx(tuple(peer))
    assert (r[0, 2], p[0, 2]) == pytest.approx(tuple(stats.pearsonr(NORMAL, SHUFFLED)))
    assert np.isnan(r[3]).all()
