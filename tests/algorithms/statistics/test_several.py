import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway

from ecgmon.algorithms.statistics.several import holm, omnibus, pairs

RNG = np.random.default_rng(3)
GROUPS = [RNG.normal(mean, sd, n) for mean, sd, n in ((0, 1, 12), (1, 2, 9), (2, 1, 15), (0, 3, 8))]
TABLE = RNG.normal(0, 3, 14) + RNG.normal([[0], [0.5], [1.5]], [[1], [0.6], [1.2]], (3, 14))


def test_normal_groups_get_welchs_anova():
    ours, theirs = omnibus(GROUPS), anova_oneway(GROUPS, use_var="unequal")
    assert ours.test == "Welch ANOVA"
    assert (ours.statistic, ours.df, ours.df_error, ours.p) == pytest.approx(
        (theirs.statistic, *theirs.df, theirs.pvalue)
    )
    classical = anova_oneway(GROUPS, use_var="equal")
    assert ours.p_classical == pytest.approx(classical.pvalue)
    assert ours.effect == pytest.approx(1 / (1 + 40 / (3 * classical.statistic)))


def test_normal_conditions_get_the_corrected_repeated_measures_anova():
    rows = [(person, k, value) for (k, person), value in np.ndenumerate(TABLE)]
    frame = pd.DataFrame(rows, columns=["person", "k", "value"])
    f, _, _, p = AnovaRM(frame, "value", "person", ["k"]).fit().anova_table.iloc[0]
    ours = omnibus(TABLE, paired=True)
    assert (ours.test, ours.statistic, ours.p_classical) == (
        "RM ANOVA",
        *map(pytest.approx, (f, p)),
    )
    centring = np.eye(3) - 1 / 3
    roots = np.linalg.eigvalsh(centring @ np.cov(TABLE) @ centring)
    df = roots.sum() ** 2 / (roots**2).sum()
    assert ours.p == pytest.approx(stats.f.sf(f, df, 13 * df))


def test_skewed_values_get_rank_tests_and_so_do_their_pairs():
    groups, table = [np.exp(2 * group) for group in GROUPS], np.exp(TABLE)
    assert omnibus(groups).p == pytest.approx(stats.kruskal(*groups).pvalue)
    assert omnibus(table, paired=True).p == pytest.approx(stats.friedmanchisquare(*table).pvalue)
    found = pairs(table, paired=True, normal=False)
    theirs = [stats.wilcoxon(table[pair.second], table[pair.first]).pvalue for pair in found]
    assert [pair.p_holm for pair in found] == pytest.approx(multipletests(theirs, method="holm")[1])


def test_holm_counts_only_the_tests_that_were_made():
    assert holm([0.04, np.nan, 0.01, 0.03]) == pytest.approx(
        [0.06, np.nan, 0.03, 0.06], nan_ok=True
    )


def test_a_person_who_lacks_a_value_is_left_out_everywhere():
    holed = TABLE.copy()
    holed[1, 0] = np.nan
    assert omnibus(holed, paired=True).p == omnibus(TABLE[:, 1:], paired=True).p


@pytest.mark.parametrize("paired", [False, True])
def test_degenerate_samples_give_a_reason_or_a_rank_test(paired):
    assert omnibus(np.ones((3, 5)), paired=paired).reason
    assert "needs 3" in omnibus(TABLE[:, :2], paired=paired).reason
    shifted = omnibus(np.arange(3.0)[:, None] + np.full(6, 0.1), paired=paired)
    assert (shifted.normal, shifted.p < 0.01) == (False, True)
