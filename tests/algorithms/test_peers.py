"""The measures against other libraries, wherever the definitions agree."""

import math

import antropy
import EntropyHub
import neurokit2 as nk
import nolds
import numpy as np
import pytest
from MFDFA import MFDFA

from ecgmon import algorithms as alg
from scripts.rigs.signals import sinus
from tests.algorithms.naive import slope

pytestmark = pytest.mark.filterwarnings("ignore")

RR = sinus(600, seed=5) + np.random.default_rng(5).uniform(0, 0.001, 600)  # with no ties
R = 0.2 * float(RR.std(ddof=1))
SIZES = np.unique(np.geomspace(16, 150, 20).round().astype(int))


def test_antropy():
    assert alg.sample_entropy(RR) == pytest.approx(antropy.sample_entropy(RR, tolerance=R))
    assert alg.approximate_entropy(RR) == pytest.approx(antropy.app_entropy(RR, tolerance=R))
    assert alg.permutation_entropy(RR) == pytest.approx(antropy.perm_entropy(RR, normalize=True))
    assert alg.katz_dimension(RR) == pytest.approx(antropy.katz_fd(RR))
    assert alg.higuchi_dimension(RR) == pytest.approx(antropy.higuchi_fd(RR))


def test_entropyhub():
    fuzzy = EntropyHub.FuzzEn(RR, r=(R * R / math.log(2), 2))[0][-1]
    assert alg.fuzzy_entropy_local(RR) == pytest.approx(fuzzy)
    assert alg.distribution_entropy(RR) == pytest.approx(EntropyHub.DistEn(RR, Bins=512)[0])
    index = EntropyHub.MSEn(RR, EntropyHub.MSobject("SampEn", m=2, r=R), 6)[1]
    assert alg.multiscale_entropy(RR) == pytest.approx(index)
    # It divides the counts of words by N, not by the number of words.
    assert alg.conditional_entropy(RR) == pytest.approx(EntropyHub.CondEn(RR, m=3)[0][-1], abs=0.01)


def test_nolds():
    sizes = np.arange(16, 65)
    assert alg.dfa_alpha2(RR) == pytest.approx(nolds.dfa(RR, sizes, overlap=False, fit_exp="poly"))
    assert alg.hurst_rs(RR, 16) == pytest.approx(nolds.hurst_rs(RR, SIZES, "poly", corrected=False))
    theirs = nolds.lyap_r(RR, 3, lag=1, min_tsep=10, trajectory_len=6, fit="poly")
    assert alg.lyapunov_rosenstein(RR, theiler=10, steps=5, fit_steps=5) == pytest.approx(theirs)


@pytest.mark.parametrize("order", [1, 2])
def test_mfdfa(order):
    found = alg.compute(RR, ["mfdfa_width"], {"mfdfa_width": {"order": order}}, curves=True)
    q, h = np.delete([found.curves["mfdfa"]["q"], found.curves["mfdfa"]["h"]], 5, axis=1)
    assert h == pytest.approx(slope(np.log(SIZES), np.log(MFDFA(RR, SIZES, order, q)[1])))


def test_neurokit():
    beats = {"RRI": RR, "RRI_Time": np.cumsum(RR) / 1000}
    theirs = nk.hrv_time(beats).iloc[0]
    names = {"mean_rr": "MeanNN", "sdnn": "SDNN", "rmssd": "RMSSD", "sdsd": "SDSD"}
    assert alg.compute(RR, names).values == pytest.approx(
        {k: theirs[f"HRV_{n}"] for k, n in names.items()}
    )
    assert alg.dfa_alpha1(RR) == pytest.approx(
        nk.fractal_dfa(RR, np.arange(4, 17), overlap=False)[0]
    )
    assert alg.shannon_entropy(RR, 10) == pytest.approx(
        nk.entropy_shannon(RR // 10, base=math.e)[0]
    )
    # It counts matches among two or three more templates than it averages over.
    capen = nk.entropy_approximate(RR, tolerance=R, corrected=True)[0]
    assert alg.corrected_approximate_entropy(RR) == pytest.approx(capen, rel=0.01)


def test_neurokit_standard_measures():
    rr = sinus(1500, seed=5) + np.random.default_rng(5).uniform(0, 0.001, 1500)
    theirs = nk.hrv_time({"RRI": rr, "RRI_Time": np.cumsum(rr) / 1000}).iloc[0]
    names = {"sdann": "SDANN5", "sdnn_index": "SDNNI5", "triangular_index": "HTI"}
    expected = {key: theirs[f"HRV_{name}"] for key, name in names.items()}
    assert alg.compute(rr, names).values == pytest.approx(expected, rel=0.005)
    theirs = nk.hrv_nonlinear.__globals__["_hrv_nonlinear_fragmentation"](rr, out={})
    # It gives shares, and counts inflection points among all the intervals, the ends included.
    assert alg.pip(rr) == pytest.approx(100 * theirs["PIP"] * 1500 / 1498)
    assert (alg.ials(rr), alg.pss(rr)) == pytest.approx((theirs["IALS"], 100 * theirs["PSS"]))


def test_neurokit_recurrence():
    theirs = nk.complexity_rqa(RR, 10, tolerance=math.sqrt(10) * RR.std(ddof=1))[0].iloc[0]
    names = {"rate": "RecurrenceRate", "det": "Determinism", "l": "L", "div": "Divergence"}
    names |= {"entr": "LEn", "ratio": "DeteRec"}
    expected = {f"rqa_{key}": theirs[name] for key, name in names.items()}
    assert alg.compute(RR, expected).values == pytest.approx(expected)


def test_neurokit_embedding():
    """Its lower dimensions use a few more vectors; the largest uses the same."""
    curves = alg.compute(
        RR, ["dimension_fnn", "dimension_cao"], {"*": {"max_m": 4}}, curves=True
    ).curves
    false, cao = (nk.complexity_dimension(RR, 1, 5, method)[1] for method in ("fnn", "afnn"))
    assert curves["false_neighbours"]["share"] == pytest.approx(false["f3"][:4], abs=0.01)
    assert curves["cao"]["e1"] == pytest.approx(cao["E1"][:4], abs=0.01)
    assert curves["cao"]["e2"] == pytest.approx(cao["E2"][:4], abs=0.01)
