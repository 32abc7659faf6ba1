"""What holds for every row of the table."""

import inspect
import json
import math
import multiprocessing
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ecgmon import algorithms as alg
from ecgmon.algorithms import MEASURES, compute
from scripts.rigs.signals import noise, sinus, turbulent, with_breaks

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NEED_ECTOPY = {"turbulence_onset", "turbulence_slope"}
BEAT = np.arange(400)
ODD_SERIES = {
    "constant": np.full(400, 833.3),
    "bigeminy": np.tile([500.0, 1100.0], 200),
    "trigeminy": np.tile([800.1, 500.3, 1100.7], 133),
    "ramp": 600.0 + BEAT,
    "one outlier": np.where(BEAT == 200, 2000.0, 800.0),
    "one step": np.where(BEAT < 200, 600.0, 1000.0),
    "paced": np.where(noise(400) > 850, 1007.8125, 1000.0),
    "constant runs": with_breaks(np.where(BEAT < 200, 600.0, 1000.0), [200]),
    "single beats": np.where(BEAT % 2, sinus(400), np.nan),
    "runs of four": np.where(BEAT % 5, sinus(400), np.nan),
    "runs of 24": np.where(BEAT % 25, sinus(400), np.inf),
    "all breaks": np.full(400, np.nan),
    "about zero": noise(400) - 800.5,
    "seconds": sinus(400) / 1000,
    "huge": sinus(400) * 1e30,
}


def checked(found):
    """Each value is a finite float, or NaN with a reason."""
    for key, value in found.values.items():
        assert type(value) is float
        assert math.isnan(value) if found.unavailable.get(key) else math.isfinite(value), key
    assert "Infinity" not in json.dumps([found.parameters, found.curves])
    return found


@pytest.mark.parametrize("detrending", ["none", "linear", "wavelet", "smoothness"])
def test_every_measure_has_a_value_for_1000_beats(detrending):
    for rr in (sinus(1000), with_breaks(sinus(1000)), np.rint(sinus(1000) * 0.128) / 0.128):
        found = checked(compute(rr, detrending=detrending, curves=True))
        assert set(found.unavailable) == NEED_ECTOPY


def test_every_measure_has_a_value_for_1000_real_beats(reference):
    import wfdb

    for path in sorted(reference("data/nsrdb").glob("*.atr")):
        beats = wfdb.rdann(str(path.with_suffix("")), "atr", sampto=128 * 3600)
        rr = np.diff(beats.sample[np.array(beats.symbol) == "N"]) / 0.128
        assert set(checked(compute(rr[-1000:])).unavailable) <= NEED_ECTOPY | {"breathing_rate"}, (
            path.name
        )


@pytest.mark.parametrize("name", ODD_SERIES)
@pytest.mark.parametrize("detrending", ["none", "wavelet"])
def test_an_odd_series_gives_numbers_or_reasons(name, detrending):
    checked(compute(ODD_SERIES[name], curves=True, detrending=detrending))


def test_each_measure_has_its_own_minimum():
    lengths = {m.minimum + offset for m in MEASURES.values() for offset in (-1, 0)}
    for length in sorted(lengths):
        found = checked(compute(sinus(200)[:length], curves=True))
        refused = {
            k for k, reason in found.unavailable.items() if reason.startswith("needs at least")
        }
        assert refused == {key for key, m in MEASURES.items() if m.minimum > length}


def test_a_constant_series_has_no_entropy_or_exponent():
    found = compute(ODD_SERIES["constant"])
    assert {found.unavailable[k] for k in ("sampen", "dfa_alpha1", "sd1_sd2", "porta_0v")} == {
        "the intervals do not vary"
    }
    assert [found.values[key] for key in ("sdnn", "rmssd", "sd2", "hf", "plvar2")] == [
        0,
        0,
        0,
        0,
        1,
    ]


def test_any_allowed_parameters_give_numbers_or_reasons():
    rng, rr = np.random.default_rng(0), with_breaks(sinus(200))
    choices = [
        None,
        True,
        False,
        0,
        1,
        2,
        3,
        7,
        30,
        150,
        1000,
        10**6,
        1e-9,
        0.01,
        0.5,
        "model",
        "lomb",
        "ar",
    ]
    tried = 0
    for key, measure in MEASURES.items():
        for _ in range(12 * len(measure.parameters)):
            names = rng.choice(list(measure.parameters), 2).tolist()
            changed = {name: choices[rng.integers(len(choices))] for name in names}
            try:
                measure.function.check(changed)
            except ValueError:
                continue
            checked(compute(rr, [key], {key: changed}, curves=True))
            tried += 1
    assert tried > 300


def test_the_plain_functions_are_exported_and_agree_with_the_table():
    rr = with_breaks(np.append(sinus(500), turbulent(5)[0]))
    untouched, found = rr.copy(), compute(rr, curves=True)
    for key, measure in MEASURES.items():
        function = getattr(alg, measure.function.__name__)
        assert function is pickle.loads(pickle.dumps(measure.function))
        np.testing.assert_equal(
            function(rr_ms=rr.tolist(), **measure.preset), found.values[key], key
        )
        assert next(iter(inspect.signature(function).parameters)) == "rr_ms"
        assert function.__doc__
    np.testing.assert_array_equal(rr, untouched)
    assert all(getattr(alg, name) is not None for name in alg.__all__)


def test_the_stated_parameters_reproduce_the_value():
    rr = np.append(sinus(500), turbulent(5)[0])
    found = compute(rr)
    for key, measure in MEASURES.items():
        stated = {k: v for k, v in found.parameters[key].items() if k in measure.parameters}
        assert set(stated) >= {k for k, v in measure.parameters.items() if v is not None}
        assert measure.function(rr, **stated) == pytest.approx(found.values[key], nan_ok=True), key


def test_the_order_of_the_runs_makes_no_difference():
    """It would, if anything spanned the break. These few depend on where the record starts."""
    a, b = np.append(sinus(300), turbulent(5)[0]), sinus(300, seed=1) + 60
    found = [compute(np.concatenate([x, [math.nan], y])).values for x, y in ((a, b), (b, a))]
    differing = {key for key in MEASURES if found[0][key] != pytest.approx(found[1][key], rel=0.01)}
    assert differing <= {
        "breathing_rate",
        "fd_box",
        "fd_katz",
        "lyapunov_wolf",
        "lyapunov_jacobian",
        "sdann",
        "sdnn_index",
    }


def test_the_batch_measures_equal_the_live_ones():
    rr = with_breaks(sinus(700), [40, 41, 333, 350, 500])
    rows = alg.RollingMetrics(window=300).push(rr)
    keys = ["hr", "rmssd", "sampen", "sd1", "sd2", "plvar10", "phvar10", "dfa_alpha1"]
    for end in np.flatnonzero(~np.isnan(rr)):
        first = np.flatnonzero(~np.isnan(rr[: end + 1]))[-300:][0]
        live = {key: rows[key][end] for key in keys}
        assert compute(rr[first : end + 1], keys).values == pytest.approx(
            live, abs=1e-8, nan_ok=True
        )


def test_a_pattern_sets_a_parameter_wherever_there_is_one_and_a_key_overrides_it():
    used = compute([], None, {"apen": {"m": 4}, "*en": {"m": np.int64(3)}}).parameters
    assert [used[key]["m"] for key in ("apen", "sampen", "permen", "rqa_det")] == [4, 3, 3, 10]


@pytest.mark.parametrize(
    ("keys", "parameters", "message"),
    [
        (["sampel"], {}, "'sampel' is not a measure. Did you mean `sampen`"),
        (None, {"x*": {"m": 2}}, "is not a measure"),
        (None, {"sampen": {"n": 2}}, "sampen has no parameter 'n'. It has m, r, delay, r_ms"),
        (None, {"sampen": {"m": 2.5}}, "sampen: m must be a whole number from 1 to 30, not 2.5"),
        (None, {"sampen": {"m": True}}, "m must be a whole number"),
        (None, {"sampen": {"r": math.nan}}, "r must be a number"),
        (None, {"sampen": {"r": (1, 2)}}, "r must be a number"),
        (None, {"hurst_dfa": {"model": "fgn"}}, "model must be auto or noise or walk"),
        (None, {"dfa_alpha1": {"both_ends": "yes"}}, "must be true or false"),
        (None, {"dfa_alpha1": {"smallest": 20}}, r"smallest \(20\) must be less than largest"),
        (None, {"dfa_alpha1": {"order": 3}}, r"smallest must be at least order \+ 2"),
        (None, {"rqa_*": {"rate": 0.1, "neighbours": 5}}, "set only one of rate and neighbours"),
    ],
)
def test_a_wrong_request_is_refused_before_there_is_any_series(keys, parameters, message):
    with pytest.raises(ValueError, match=message):
        compute([], keys, parameters)


def test_a_plain_function_refuses_a_wrong_call():
    with pytest.raises(ValueError, match="m must be"):
        alg.sample_entropy(sinus(100), 0)
    with pytest.raises(ValueError, match=r"not shape \(50, 2\)"):
        alg.sample_entropy(sinus(100).reshape(50, 2))
    with pytest.raises(TypeError, match="order"):
        alg.sample_entropy([], order=2)


def test_a_quadratic_measure_refuses_a_week_at_once():
    assert "use segments" in compute(noise(700_000), ["disten"]).unavailable["disten"]


def test_no_square_matrix_is_held():
    rr = sinus(4000)
    compute(rr[:200])
    tracemalloc.start()
    compute(rr)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(rr) ** 2


def spread_over_threads(seed):
    return compute(sinus(3000, seed), ["disten", "fuzzyen_g", "lyapunov_rosenstein"]).values


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forked_workers_get_the_same_answers():
    expected = [spread_over_threads(seed) for seed in range(3)]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(spread_over_threads, range(3))) == expected
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    worker = context.Process(target=lambda: answers.put(spread_over_threads(0)))
    worker.start()
    assert answers.get() == expected[0]
    worker.join()


def test_importing_the_package_loads_nothing_and_the_measures_need_no_scipy_or_wavelets():
    script = """
import sys
import ecgmon.algorithms
assert "numpy" not in sys.modules
ecgmon.algorithms.compute([])
assert not {"pywt", "scipy.signal", "scipy.stats", "scipy.interpolate"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
