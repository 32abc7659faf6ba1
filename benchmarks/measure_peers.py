"""For each measure, the calls of the peer libraries that do the same work."""

import math
from contextlib import suppress

import antropy
import EntropyHub
import neurokit2 as nk
import nolds
import numpy as np
from MFDFA import MFDFA


def peers(rr):
    """By the keys that are timed together, each peer's call on the same intervals."""
    return _linear(rr) | _dynamics(rr) | _fractal(rr) | _entropies(rr)


def _linear(rr):
    beats = {"RRI": rr, "RRI_Time": np.cumsum(rr) / 1000}
    poincare = nk.hrv_nonlinear.__globals__["_hrv_nonlinear_poincare"]  # not its 50 other indices
    fragmentation = nk.hrv_nonlinear.__globals__["_hrv_nonlinear_fragmentation"]
    return {
        "pip ials pss pas": {"NeuroKit2": lambda: fragmentation(rr, out={})},
        "mean_rr hr sdnn rmssd sdsd pnn50 triangular_index tinn": {
            "NeuroKit2": lambda: nk.hrv_time(beats)
        },
        "vlf lf hf lf_hf total_power ?f_nu": {
            "NeuroKit2": lambda: nk.hrv_frequency(beats, interpolation_rate=4)
        },
        "sd1 sd2 sd1_sd2": {"NeuroKit2": lambda: poincare(rr, out={})},
        "porta_*": {
            "NeuroKit2": lambda: nk.hrv_symbolic(
                beats, quantization_level_equal_prob=(), quantization_level_max_min=(6,)
            )
        },
    }


def _dynamics(rr):
    radius = math.sqrt(10) * rr.std(ddof=1)

    def first_zero():
        with suppress(IndexError):  # raised once the work is done, if there is no zero
            nk.complexity_delay(rr, 100, "casdagli1991", silent=True)

    return {
        "delay_acf": {"NeuroKit2": first_zero},
        "delay_ami": {"NeuroKit2": lambda: nk.complexity_delay(rr, 50, silent=True)},
        "dimension_fnn": {"NeuroKit2": lambda: nk.complexity_dimension(rr, 1, 10, "fnn")},
        "dimension_cao": {"NeuroKit2": lambda: nk.complexity_dimension(rr, 1, 10, "afnn")},
        "rqa_*": {"NeuroKit2": lambda: nk.complexity_rqa(rr, 10, tolerance=radius)},
        # These two try one embedding dimension, where ecgmon tries ten.
        "correlation_dimension": {
            "NeuroKit2": lambda: nk.fractal_correlation(rr, dimension=10),
            "nolds": lambda: nolds.corr_dim(rr, 10, fit="poly"),
        },
        "lyapunov_rosenstein": {
            "NeuroKit2": lambda: nk.complexity_lyapunov(rr, dimension=3),
            "nolds": lambda: nolds.lyap_r(rr, 3, lag=1, min_tsep=10, fit="poly"),
        },
        "lyapunov_jacobian": {"nolds": lambda: nolds.lyap_e(rr, 4, 4)},
    }


def _fractal(rr):
    def spaced(smallest):
        return np.unique(np.geomspace(smallest, len(rr) // 4, 20).round().astype(int))

    def dfa(sizes):
        return {
            "antropy": lambda: antropy.detrended_fluctuation(rr),  # its own sizes, 4 to N / 10
            "NeuroKit2": lambda: nk.fractal_dfa(rr, sizes, overlap=False),
            "nolds": lambda: nolds.dfa(rr, sizes, overlap=False, fit_exp="poly"),
            "MFDFA": lambda: MFDFA(rr, sizes),
        }

    boxes, wide, q = spaced(10), spaced(16), np.arange(-5, 6)
    return {
        "fd_katz": {
            "antropy": lambda: antropy.katz_fd(rr),
            "NeuroKit2": lambda: nk.fractal_katz(rr),
        },
        "fd_higuchi": {
            "antropy": lambda: antropy.higuchi_fd(rr),
            "NeuroKit2": lambda: nk.fractal_higuchi(rr, 10),
        },
        "dfa_alpha1": dfa(np.arange(4, 17)),
        "dfa_alpha2": dfa(np.arange(16, 65)),
        "dfa_alpha_all": dfa(np.arange(4, 65)),
        "hurst_dfa": dfa(boxes),
        "mfdfa_*": {
            "NeuroKit2": lambda: nk.fractal_dfa(rr, wide, overlap=False, multifractal=True, q=q),
            "MFDFA": lambda: MFDFA(rr, wide, q=q),
        },
        "hurst_rs": {
            "NeuroKit2": lambda: nk.fractal_hurst(rr, boxes, corrected=False),
            "nolds": lambda: nolds.hurst_rs(rr, boxes, "poly", corrected=False),
        },
        "hurst_psd": {"NeuroKit2": lambda: nk.fractal_psdslope(rr)},
    }


def _entropies(rr):
    r = 0.2 * float(rr.std(ddof=1))
    scales = min(20, len(rr) // 100)
    return {
        "shannon": {"NeuroKit2": lambda: nk.entropy_shannon(np.floor(rr / 7.8125))},
        "apen": {
            "antropy": lambda: antropy.app_entropy(rr),
            "NeuroKit2": lambda: nk.entropy_approximate(rr, tolerance=r),
        },
        "capen": {"NeuroKit2": lambda: nk.entropy_approximate(rr, tolerance=r, corrected=True)},
        "sampen": {
            "antropy": lambda: antropy.sample_entropy(rr),
            "NeuroKit2": lambda: nk.entropy_sample(rr, tolerance=r),
        },
        "fuzzyen_l": {
            "NeuroKit2": lambda: nk.entropy_fuzzy(rr, tolerance=r),
            "EntropyHub": lambda: EntropyHub.FuzzEn(rr, r=(r * r / math.log(2), 2)),
        },
        "permen": {
            "antropy": lambda: antropy.perm_entropy(rr, normalize=True),
            "NeuroKit2": lambda: nk.entropy_permutation(rr),
            "EntropyHub": lambda: EntropyHub.PermEn(rr, m=3),
        },
        "conden": {"EntropyHub": lambda: EntropyHub.CondEn(rr, m=3)},
        "disten": {
            "NeuroKit2": lambda: nk.entropy_distribution(rr, dimension=2, bins=512),
            "EntropyHub": lambda: EntropyHub.DistEn(rr, Bins=512),
        },
        "cosen": {"NeuroKit2": lambda: nk.entropy_quadratic(rr, dimension=1, tolerance=30)},
        "mse_index": {
            "NeuroKit2": lambda: nk.entropy_multiscale(rr, list(range(1, scales + 1)), 2, r)
        },
    }
