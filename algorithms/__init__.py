"""Arrays in, numbers out: the beat detector, the live metrics and a function for each measure.

A measure takes intervals in ms, in which NaN marks a break, and gives a float that is NaN where
it is undefined. `compute` takes many at once, and also gives reasons, parameters and curves.
Nothing is loaded until it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecgmon.algorithms.beats.detector import QrsDetector
    from ecgmon.algorithms.beatwise.capacity import acceleration_capacity, deceleration_capacity
    from ecgmon.algorithms.beatwise.fragmentation import ials, pas, pip, pss
    from ecgmon.algorithms.beatwise.turbulence import turbulence_onset, turbulence_slope
    from ecgmon.algorithms.breathing.measure import breathing_rate
    from ecgmon.algorithms.detrend import remove_trend
    from ecgmon.algorithms.dynamics.delay import delay_acf, delay_ami
    from ecgmon.algorithms.dynamics.dimensions import correlation_dimension, information_dimension
    from ecgmon.algorithms.dynamics.embedding import dimension_cao, dimension_fnn
    from ecgmon.algorithms.dynamics.jacobians import lyapunov_jacobian, lyapunov_spectrum
    from ecgmon.algorithms.dynamics.rosenstein import lyapunov_rosenstein
    from ecgmon.algorithms.dynamics.rqa import (
        rqa_det,
        rqa_div,
        rqa_entr,
        rqa_l,
        rqa_lam,
        rqa_lmax,
        rqa_neighbours,
        rqa_rate,
        rqa_ratio,
        rqa_tt,
        rqa_vmax,
    )
    from ecgmon.algorithms.dynamics.wolf import lyapunov_wolf
    from ecgmon.algorithms.entropy.discrete import (
        conditional_entropy,
        corrected_conditional_entropy,
        permutation_entropy,
        shannon_entropy,
    )
    from ecgmon.algorithms.entropy.multiscale import multiscale_entropy
    from ecgmon.algorithms.entropy.pairwise import (
        distribution_entropy,
        fuzzy_entropy_global,
        fuzzy_entropy_local,
    )
    from ecgmon.algorithms.entropy.renyi import (
        renyi_acceleration,
        renyi_magnitude,
        renyi_rr,
        renyi_sign,
    )
    from ecgmon.algorithms.entropy.templates import (
        approximate_entropy,
        corrected_approximate_entropy,
        cosen,
        sample_entropy,
    )
    from ecgmon.algorithms.fractal.curve import box_dimension, higuchi_dimension, katz_dimension
    from ecgmon.algorithms.fractal.dfa import dfa_alpha1, dfa_alpha2, dfa_alpha_all
    from ecgmon.algorithms.fractal.hurst import hurst_dfa, hurst_psd, hurst_rs
    from ecgmon.algorithms.fractal.mfdfa import mfdfa_h2, mfdfa_width
    from ecgmon.algorithms.linear.histogram import stress_index, tinn, triangular_index
    from ecgmon.algorithms.linear.poincare import sd1, sd1_sd2, sd2
    from ecgmon.algorithms.linear.spectrum import (
        hf_nu,
        hf_peak,
        hf_power,
        lf_hf,
        lf_nu,
        lf_peak,
        lf_power,
        total_power,
        vlf_power,
    )
    from ecgmon.algorithms.linear.time_domain import (
        heart_rate,
        ln_rmssd,
        mean_rr,
        pnn50,
        rmssd,
        sdann,
        sdnn,
        sdnn_index,
        sdsd,
    )
    from ecgmon.algorithms.live.rolling import RollingMetrics
    from ecgmon.algorithms.measures import MEASURES, Measure, Results, compute
    from ecgmon.algorithms.symbolic.porta import porta_0v, porta_1v, porta_2lv, porta_2uv
    from ecgmon.algorithms.symbolic.voss import (
        forbidden_words,
        phvar,
        plvar,
        word_renyi,
        word_shannon,
        wpsum02,
        wpsum13,
    )

__all__ = [
    "MEASURES",
    "Measure",
    "QrsDetector",
    "Results",
    "RollingMetrics",
    "acceleration_capacity",
    "approximate_entropy",
    "box_dimension",
    "breathing_rate",
    "compute",
    "conditional_entropy",
    "corrected_approximate_entropy",
    "corrected_conditional_entropy",
    "correlation_dimension",
    "cosen",
    "deceleration_capacity",
    "delay_acf",
    "delay_ami",
    "dfa_alpha1",
    "dfa_alpha2",
    "dfa_alpha_all",
    "dimension_cao",
    "dimension_fnn",
    "distribution_entropy",
    "forbidden_words",
    "fuzzy_entropy_global",
    "fuzzy_entropy_local",
    "heart_rate",
    "hf_nu",
    "hf_peak",
    "hf_power",
    "higuchi_dimension",
    "hurst_dfa",
    "hurst_psd",
    "hurst_rs",
    "ials",
    "information_dimension",
    "katz_dimension",
    "lf_hf",
    "lf_nu",
    "lf_peak",
    "lf_power",
    "ln_rmssd",
    "lyapunov_jacobian",
    "lyapunov_rosenstein",
    "lyapunov_spectrum",
    "lyapunov_wolf",
    "mean_rr",
    "mfdfa_h2",
    "mfdfa_width",
    "multiscale_entropy",
    "pas",
    "permutation_entropy",
    "phvar",
    "pip",
    "plvar",
    "pnn50",
    "porta_0v",
    "porta_1v",
    "porta_2lv",
    "porta_2uv",
    "pss",
    "remove_trend",
    "renyi_acceleration",
    "renyi_magnitude",
    "renyi_rr",
    "renyi_sign",
    "rmssd",
    "rqa_det",
    "rqa_div",
    "rqa_entr",
    "rqa_l",
    "rqa_lam",
    "rqa_lmax",
    "rqa_neighbours",
    "rqa_rate",
    "rqa_ratio",
    "rqa_tt",
    "rqa_vmax",
    "sample_entropy",
    "sd1",
    "sd1_sd2",
    "sd2",
    "sdann",
    "sdnn",
    "sdnn_index",
    "sdsd",
    "shannon_entropy",
    "stress_index",
    "tinn",
    "total_power",
    "triangular_index",
    "turbulence_onset",
    "turbulence_slope",
    "vlf_power",
    "word_renyi",
    "word_shannon",
    "wpsum02",
    "wpsum13",
]

# The measures' own functions are found through their table.
_HOMES = {
    "QrsDetector": "beats.detector",
    "RollingMetrics": "live.rolling",
    "lyapunov_spectrum": "dynamics.jacobians",
    "remove_trend": "detrend",
    **dict.fromkeys(("MEASURES", "Measure", "Results", "compute"), "measures"),
}


def _load(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name in _HOMES:
        found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    else:
        table = import_module(f"{__name__}.catalogue").MEASURES
        found = next(row.function for row in table.values() if row.function.__name__ == name)
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return list(__all__)


if not TYPE_CHECKING:  # or a type checker would accept any name at all
    __getattr__ = _load
