"""A study's settings, its methods paragraph, its phases and its several conditions."""

import numpy as np
import pytest
from scipy import stats

import ecgmon
from ecgmon import algorithms as alg
from ecgmon.drivers.blocks import Notice
from scripts.rigs.signals import breathing, turbulent
from tests.monitor.analysis.commands import analysed, recording, rr_file, run, sinus_rr
from tests.monitor.streams import RR, intervals

AS_IS = ("--correction", "none", "--jobs", "1")
STUDY = """
[analysis]
measures = ["lf", "hf", "lf_nu", "sampen"]
correction = "none"
smoothing = 300
spectrum = "ar"
bands = [0.04, 0.2, 0.5]
segment = "whole"
set.sampen = { m = 3, r = 0.3 }
"""
PHASES = "Phase;Start;End\nlie;0;1:00\nsit;1m;2m\nstand;120,0;180\n"
RATES = np.array([[60], [63], [70], [66], [75], [58]]) + np.array([0, 4, 14])


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture
def paced(tmp_path):
    return rr_file(tmp_path / "paced.txt", breathing(300, (30, 0.1), (20, 0.18)))


@pytest.fixture
def people(tmp_path):
    for person, rates in enumerate(RATES):
        parts = [sinus_rr(61, hr, seed=3 * person + k) for k, hr in enumerate(rates)]
        rr_file(tmp_path / "study" / f"p{person}.txt", *parts)
    return tmp_path / "study", "--phases", written(tmp_path / "phases.csv", PHASES), *AS_IS


def test_a_studys_file_does_what_its_flags_do_and_flags_win(paced, tmp_path):
    config = ("--config", written(tmp_path / "study.toml", STUDY))
    flags = "--smoothing 300 --spectrum ar --bands .04,.2,.5 --set sampen.m=3 --set sampen.r=.3"
    filed = run("analyze", paced, "--json", *config).json
    assert (
        filed["measures"]
        == analysed(paced, "lf,hf,lf_nu,sampen", *AS_IS, *flags.split())["measures"]
    )
    rest = alg.remove_trend(np.loadtxt(paced, skiprows=1), "smoothness", 300)
    assert filed["measures"]["sampen"] == pytest.approx(alg.sample_entropy(rest, 3, 0.3), rel=0.01)
    assert filed["measures"]["lf_nu"] > 97  # both waves are under 0.2 Hz
    over = analysed(paced, "hf,sampen", *config, "--spectrum", "lomb", "--set", "samp*.m=1")
    used = over["settings"]["parameters"]
    assert (used["hf"]["method"], used["hf"]["low_hz"]) == ("lomb", 0.2)
    assert (used["sampen"]["m"], used["sampen"]["r"]) == (1, 0.3)
    row = run("analyze", paced, "--csv", "-", *config).rows[0]
    assert row["parameters"].startswith("spectrum=ar bands=0,0.04,0.2,0.5 smoothing=300 sampen.m=3")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("detrnd = 'linear'", "Did you mean `detrend`"),
        ("bands = [0.15, 0.04, 0.4]", "rising"),
        ("measures = ['rmsd']", "Did you mean `rmssd`"),
        ("set.sampen.m = 0", "m must be"),
        ("smoothing = 'much'", "from 1 to 10000"),
        ("segment = 2", "at least 10"),
    ],
)
def test_a_mistake_in_the_table_is_named_with_its_line(paced, tmp_path, line, advice):
    done = run("analyze", paced, "--config", written(tmp_path / "s.toml", f"[analysis]\n{line}\n"))
    assert done.status
    assert "line 2" in done.err
    assert advice in done.err


def test_the_methods_paragraph_states_the_settings_and_cites_only_what_was_used(paced, tmp_path):
    config = ("--config", written(tmp_path / "study.toml", STUDY), "--methods")
    methods = run("analyze", paced, "--json", *config).json["methods"]
    for words in ("λ = 300", "order 16", "0.2–0.5 Hz", "m=3, r=0.3", "without correction"):
        assert words in methods["text"]
    first_authors = [entry.split()[0] for entry in methods["references"]]
    assert first_authors == ["Henriques", "Shi", "Tarvainen", "Task"]
    assert run("analyze", paced, paced, "--jobs", 1, *config).out.count("Circulation") == 1


def test_turbulence_is_of_the_beats_as_they_were(tmp_path):
    path = rr_file(tmp_path / "ectopy.txt", turbulent(8)[0])
    result = analysed(path, "turbulence_*,rmssd", "--keep-repeats")
    found = result["measures"]
    assert [found["turbulence_onset"], found["turbulence_slope"]] == pytest.approx([-3, 9])
    assert found["rmssd"] < 15


def test_each_phase_is_measured_on_its_own_beats(people):
    written(people[0] / "protocol.csv", PHASES)  # which is no recording
    done = run("analyze", *people, "--measures", "hr,sdnn", "--csv", "-")
    rows = done.rows
    assert done.status == 0, done.err
    assert [(row["part"], row["label"]) for row in rows] == [
        ("phase", label) for label in ("lie", "sit", "stand")
    ] * 6
    rr = np.loadtxt(people[0] / "p0.txt", skiprows=1)
    ends = np.cumsum(rr) / 1000
    assert float(rows[1]["sdnn"]) == pytest.approx(rr[(ends > 60) & (ends <= 120)].std(ddof=1))
    long = run("analyze", *people, "--measures", "hr,sdnn", "--csv", "-", "--long").rows
    assert [row["value"] for row in long] == [row[key] for row in rows for key in ("hr", "sdnn")]


def test_the_library_takes_a_studys_file_and_gives_its_phases(people, tmp_path):
    study = "[analysis]\nmeasures = 'hr'\nphases = 'phases.csv'\ncorrection = 'none'\n"
    with ecgmon.analyze(people[0] / "p0.txt", config=written(tmp_path / "s.toml", study)) as result:
        assert list(result.phases["label"]) == ["lie", "sit", "stand"]
        assert list(result.phases["hr"]) == pytest.approx(RATES[0], abs=2)
        assert "without correction" in result.methods


def test_phases_of_single_files_and_those_that_do_not_fit(people):
    written(people[2], "file\ttrial_type\tonset\tduration\np0\ta\t10\t60\nP1.txt\ta\t150\t60\n")
    done = run("analyze", *people, "--measures", "hr", "--csv", "-")
    assert [(row["start_s"], row["label"]) for row in done.rows] == [("10", "a"), ("150", "a")]
    assert "p1.txt: The recording has only" in done.err
    assert done.err.count("no row for this recording") == 4


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("a,b\n1,2", "needs the columns"),
        ("label,start,end\nrest,60,30", "line 2: rest must end later"),
        ("label,start,end\nrest,soon,30", "line 2: expected seconds"),
        ("label,start,end\n", "no phases"),
    ],
)
def test_a_wrong_table_of_phases_is_refused(paced, tmp_path, table, advice):
    done = run("analyze", paced, "--phases", written(tmp_path / "p.csv", table))
    assert (done.status, advice in done.err) == (1, True), done.err


def test_a_moving_window_follows_the_rate_and_the_markers(tmp_path):
    blocks = [intervals([1000] * 90), Notice("marker", {"label": "up"}), intervals([750] * 120)]
    path = recording(tmp_path / "a.ecgmon", RR, blocks)
    flags = ("--moving-window", "1m", "--step", 30, "--measures", "mean_rr", *AS_IS)
    rows = run("analyze", path, *flags, "--csv", "-").rows
    assert [float(row["mean_rr"]) for row in rows] == pytest.approx([1e3, 1e3, 6e4 / 70, 750, 750])
    assert [row["label"] for row in rows] == ["", "", "up", "up", "up"]


def test_the_phases_of_a_folder_or_its_table_are_compared_within_people(people, tmp_path):
    table, keys = tmp_path / "all.csv", ("--measures", "hr,sdnn")
    assert run("analyze", *people, *keys, "--csv", table).status == 0
    result = run("compare", *people, *keys, "--json").json
    assert result["measures"] == run("compare", table, "--json").json["measures"]
    rates = np.loadtxt(table, delimiter=",", skiprows=1, usecols=11).reshape(6, 3).T
    hr = result["measures"]["hr"]
    assert (hr["test"], hr["significant"]) == ("RM ANOVA", True)
    assert hr["pairs"][1]["p"] == pytest.approx(stats.ttest_rel(rates[2], rates[0]).pvalue)
    two = run("compare", table, "--names", "lie,stand", "--json").json
    assert two["measures"]["hr"]["p"] == hr["pairs"][1]["p"]
    done = run("compare", table, "--methods", "--html", tmp_path / "c.html")
    assert "stand − lie" in done.out
    assert "Greenhouse" in done.out
    assert "lie and stand" in (tmp_path / "c.html").read_text(encoding="utf-8")


def test_three_tables_or_one_with_a_column_of_groups(tmp_path):
    lines = {
        g: [f"{g}{k},{g},{hr}\n" for k, hr in enumerate(RATES.T[n])] for n, g in enumerate("abc")
    }
    tables = [written(tmp_path / f"{g}.csv", "file,arm,hr\n" + "".join(lines[g])) for g in lines]
    one = written(tmp_path / "all.csv", "file,arm,hr\n" + "".join(map("".join, lines.values())))
    rows = run("compare", *tables, "--csv", "-").rows
    assert rows == run("compare", one, "--by", "arm", "--csv", "-").rows
    assert [row["row"] for row in rows] == ["group"] * 3 + ["all"] + ["pair"] * 3
    assert float(rows[3]["p_classical"]) == pytest.approx(stats.f_oneway(*RATES.T).pvalue)
    assert "Did you mean `arm`" in run("compare", one, "--by", "arms").err
