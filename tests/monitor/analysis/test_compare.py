import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from tests.monitor.analysis.commands import rr_file, run, sinus_rr

FLAGS = ("--measures", "hr,sdnn,vlf", "--correction", "none", "--jobs", "1")
REST = [sinus_rr(60, hr, seed=hr) for hr in (58, 63, 66, 70, 73, 79, 84)]
WALK = [sinus_rr(60, hr, seed=hr) for hr in (69, 71, 80, 82, 83, 92, 95)]
RATES = [np.array([60_000 / rr.mean() for rr in side]) for side in (REST, WALK)]


@pytest.fixture
def folders(tmp_path):
    for name, side in (("rest", REST), ("walk", WALK)):
        for person, rr in enumerate(side):
            rr_file(tmp_path / name / f"p{person}_{name}.txt", rr)
    return tmp_path / "rest", tmp_path / "walk"


@pytest.fixture
def tables(folders):
    for folder in folders:
        assert run("analyze", folder, "--csv", folder.with_suffix(".csv"), *FLAGS).status == 0
    return [folder.with_suffix(".csv") for folder in folders]


def test_groups_agree_with_scipy_and_scikit_learn(folders):
    result = run("compare", *folders, "--json", *FLAGS).json
    hr, (rest, walk) = result["measures"]["hr"], RATES
    assert hr["p"] == pytest.approx(stats.ttest_ind(walk, rest, equal_var=False).pvalue)
    assert hr["p_bonferroni"] == pytest.approx(2 * hr["p"])  # a minute has no VLF to test
    assert hr["roc"]["area"] == pytest.approx(roc_auc_score([0] * 7 + [1] * 7, [*rest, *walk]))
    sdnn = [rr.std(ddof=1) for rr in REST]
    assert result["correlations"]["first"]["r"][0][1] == pytest.approx(
        np.corrcoef(rest, sdnn)[0, 1]
    )
    assert result["measures"]["vlf"]["test"] is None


def test_pairs_are_matched_by_name_when_one_is_missing(folders):
    (folders[0] / "p2_rest.txt").unlink()
    result = run("compare", *folders, "--paired", "--json", *FLAGS).json
    rest, walk = (np.delete(rates, 2) for rates in RATES)
    assert result["measures"]["hr"]["p"] == pytest.approx(stats.ttest_rel(walk, rest).pvalue)
    assert any("p2_walk.txt" in caution for caution in result["cautions"])


def test_tables_give_what_folders_give_even_after_a_german_spreadsheet(folders, tables):
    expected = run("compare", *folders, "--paired", "--json", *FLAGS).json["measures"]
    assert run("compare", *tables, "--paired", "--json").json["measures"] == expected
    text = tables[0].read_text().replace(",", ";").replace(".", ",").replace(",txt", ".txt")
    tables[0].write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert run("compare", *tables, "--paired", "--json").json["measures"] == expected


def test_sides_that_were_analysed_differently_are_pointed_out(folders, tables):
    done = run("compare", tables[0], folders[1], "--detrend", "linear", *FLAGS)
    assert "not analysed alike: detrend" in " ".join(done.out.split())


def test_the_table_csv_and_report_mark_the_same_difference(tables, tmp_path):
    table = run("compare", *tables, "--paired", "--html", tmp_path / "c.html").out
    assert "*" in next(line for line in table.splitlines() if line.startswith("hr "))
    row = run("compare", *tables, "--paired", "--csv", "-").rows[0]
    assert float(row["second_mean"]) == pytest.approx(RATES[1].mean())
    assert float(row["p_bonferroni"]) < 0.001
    assert "<b>Heart rate (bpm)</b>" in (tmp_path / "c.html").read_text(encoding="utf-8")


def test_unusable_sides_are_refused(folders, tables):
    lines = tables[0].read_text().splitlines()
    tables[0].write_text("\n".join(lines[:3]))
    for sides, advice in [
        ((folders[0], folders[0]), "two different"),
        ((folders[0] / "p0_rest.txt", folders[1]), "not a table from"),
        (tables, "needs 3 recordings"),
    ]:
        done = run("compare", *sides)
        assert (done.status, advice in done.err) == (1, True), done.err
