"""The table of measures. A new measure is one function and one row here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ecgmon.algorithms.beatwise import capacity, fragmentation, turbulence
from ecgmon.algorithms.breathing.measure import breathing_rate
from ecgmon.algorithms.dynamics import (
    delay,
    dimensions,
    embedding,
    jacobians,
    rosenstein,
    rqa,
    wolf,
)
from ecgmon.algorithms.entropy import discrete, multiscale, pairwise, renyi, templates
from ecgmon.algorithms.estimator import Estimator
from ecgmon.algorithms.fractal import curve, dfa, hurst, mfdfa
from ecgmon.algorithms.linear import histogram, poincare, spectrum, time_domain
from ecgmon.algorithms.symbolic import porta, voss


@dataclass(frozen=True)
class Measure:
    """One row of the table.

    Attributes
    ----------
    function : gives the value. Its keyword parameters are the measure's.
    preset : where this measure departs from the function's defaults.
    whole_record : whether a long record is taken whole, rather than in segments.
    uncorrected : whether an analysis takes it of the beats as they were, not the normal ones.
    """

    key: str
    name: str
    unit: str
    function: Estimator[...]
    preset: Mapping[str, Any] = field(default_factory=dict)
    family: str = ""
    whole_record: bool = False
    uncorrected: bool = False

    @property
    def minimum(self) -> int:
        """The fewest intervals that it takes."""
        return self.function.minimum

    @property
    def parameters(self) -> dict[str, Any]:
        """Each parameter's default. None means unset, or chosen from the data."""
        return {**self.function.defaults, **self.preset}

    @cached_property
    def _stated(self) -> dict[str, Any]:
        """The defaults that a result states."""
        return {name: value for name, value in self.parameters.items() if value is not None}


def _family(name: str, *rows: Measure, whole_record: bool = False) -> dict[str, Measure]:
    return {row.key: replace(row, family=name, whole_record=whole_record) for row in rows}


_LIMITS_MS = (2, 5, 10, 20, 50, 100)

MEASURES: Mapping[str, Measure] = {
    **_family(
        "Time domain",
        Measure("mean_rr", "Mean interval", "ms", time_domain.mean_rr),
        Measure("hr", "Heart rate", "bpm", time_domain.heart_rate, uncorrected=True),
        Measure("sdnn", "SDNN", "ms", time_domain.sdnn),
        Measure("rmssd", "RMSSD", "ms", time_domain.rmssd),
        Measure("sdsd", "SDSD", "ms", time_domain.sdsd),
        Measure("pnn50", "pNN50", "%", time_domain.pnn50),
        Measure("ln_rmssd", "ln RMSSD", "", time_domain.ln_rmssd),
        Measure("sdann", "SDANN", "ms", time_domain.sdann),
        Measure("sdnn_index", "SDNN index", "ms", time_domain.sdnn_index),
        Measure("triangular_index", "Triangular index", "", histogram.triangular_index),
        Measure("tinn", "TINN", "ms", histogram.tinn),
        whole_record=True,
    ),
    **_family(
        "Frequency domain",
        Measure("vlf", "VLF power", "ms²", spectrum.vlf_power),
        Measure("lf", "LF power", "ms²", spectrum.lf_power),
        Measure("hf", "HF power", "ms²", spectrum.hf_power),
        Measure("lf_hf", "LF/HF", "", spectrum.lf_hf),
        Measure("total_power", "Total power", "ms²", spectrum.total_power),
        Measure("lf_nu", "Normalised LF", "%", spectrum.lf_nu),
        Measure("hf_nu", "Normalised HF", "%", spectrum.hf_nu),
        Measure("lf_peak", "LF peak", "Hz", spectrum.lf_peak),
        Measure("hf_peak", "HF peak", "Hz", spectrum.hf_peak),
    ),
    **_family(
        "Breathing",
        Measure("breathing_rate", "Breathing rate", "/min", breathing_rate),
        whole_record=True,
    ),
    **_family("Stress index", Measure("stress_index", "Stress index", "", histogram.stress_index)),
    **_family(
        "Phase-rectified averages",
        Measure(
            "deceleration_capacity", "Deceleration capacity", "ms", capacity.deceleration_capacity
        ),
        Measure(
            "acceleration_capacity", "Acceleration capacity", "ms", capacity.acceleration_capacity
        ),
        whole_record=True,
    ),
    **_family(
        "Turbulence",
        Measure(
            "turbulence_onset",
            "Turbulence onset",
            "%",
            turbulence.turbulence_onset,
            uncorrected=True,
        ),
        Measure(
            "turbulence_slope",
            "Turbulence slope",
            "ms/beat",
            turbulence.turbulence_slope,
            uncorrected=True,
        ),
        whole_record=True,
    ),
    **_family(
        "Fragmentation",
        Measure("pip", "Inflection points", "%", fragmentation.pip),
        Measure("ials", "Inverse segment length", "1/beat", fragmentation.ials),
        Measure("pss", "In short segments", "%", fragmentation.pss),
        Measure("pas", "In alternation", "%", fragmentation.pas),
        whole_record=True,
    ),
    **_family(
        "Poincaré plot",
        Measure("sd1", "SD1", "ms", poincare.sd1),
        Measure("sd2", "SD2", "ms", poincare.sd2),
        Measure("sd1_sd2", "SD1/SD2", "", poincare.sd1_sd2),
    ),
    **_family(
        "Embedding",
        Measure("delay_acf", "Delay, autocorrelation", "beats", delay.delay_acf),
        Measure("delay_ami", "Delay, mutual information", "beats", delay.delay_ami),
        Measure("dimension_fnn", "Dimension, false neighbours", "", embedding.dimension_fnn),
        Measure("dimension_cao", "Dimension, Cao", "", embedding.dimension_cao),
    ),
    **_family(
        "Recurrence",
        Measure("rqa_rate", "Recurrence rate", "", rqa.rqa_rate),
        Measure("rqa_neighbours", "Mean neighbours", "", rqa.rqa_neighbours),
        Measure("rqa_det", "Determinism", "", rqa.rqa_det),
        Measure("rqa_l", "Mean diagonal line", "beats", rqa.rqa_l),
        Measure("rqa_lmax", "Longest diagonal line", "beats", rqa.rqa_lmax),
        Measure("rqa_div", "Divergence", "1/beat", rqa.rqa_div),
        Measure("rqa_entr", "Diagonal line entropy", "nats", rqa.rqa_entr),
        Measure("rqa_ratio", "Determinism / rate", "", rqa.rqa_ratio),
        Measure("rqa_lam", "Laminarity", "", rqa.rqa_lam),
        Measure("rqa_tt", "Trapping time", "beats", rqa.rqa_tt),
        Measure("rqa_vmax", "Longest vertical line", "beats", rqa.rqa_vmax),
    ),
    **_family(
        "Dimensions",
        Measure(
            "correlation_dimension", "Correlation dimension", "", dimensions.correlation_dimension
        ),
        Measure(
            "information_dimension", "Information dimension", "", dimensions.information_dimension
        ),
        Measure("fd_box", "Box-counting dimension", "", curve.box_dimension),
        Measure("fd_katz", "Katz dimension", "", curve.katz_dimension),
        Measure("fd_higuchi", "Higuchi dimension", "", curve.higuchi_dimension),
    ),
    **_family(
        "Fluctuation analysis",
        Measure("dfa_alpha1", "DFA α1", "", dfa.dfa_alpha1),
        Measure("dfa_alpha2", "DFA α2", "", dfa.dfa_alpha2),
        Measure("dfa_alpha_all", "DFA α, all boxes", "", dfa.dfa_alpha_all),
        Measure("mfdfa_h2", "MFDFA h(2)", "", mfdfa.mfdfa_h2),
        Measure("mfdfa_width", "MFDFA width", "", mfdfa.mfdfa_width),
        whole_record=True,
    ),
    **_family(
        "Hurst exponent",
        Measure("hurst_rs", "Hurst, rescaled range", "", hurst.hurst_rs),
        Measure("hurst_psd", "Hurst, spectrum", "", hurst.hurst_psd),
        Measure("hurst_dfa", "Hurst, DFA", "", hurst.hurst_dfa),
        whole_record=True,
    ),
    **_family(
        "Lyapunov exponent",
        Measure(
            "lyapunov_rosenstein", "Lyapunov, Rosenstein", "1/beat", rosenstein.lyapunov_rosenstein
        ),
        Measure("lyapunov_wolf", "Lyapunov, Wolf", "1/beat", wolf.lyapunov_wolf),
        Measure("lyapunov_jacobian", "Lyapunov, Jacobians", "1/beat", jacobians.lyapunov_jacobian),
    ),
    **_family(
        "Entropy",
        Measure("shannon", "Shannon entropy", "nats", discrete.shannon_entropy),
        Measure("apen", "ApEn", "", templates.approximate_entropy),
        Measure("capen", "Corrected ApEn", "", templates.corrected_approximate_entropy),
        Measure("sampen", "SampEn", "", templates.sample_entropy),
        Measure("fuzzyen_g", "FuzzyEn, global", "", pairwise.fuzzy_entropy_global),
        Measure("fuzzyen_l", "FuzzyEn, local", "", pairwise.fuzzy_entropy_local),
        Measure("permen", "PermEn", "", discrete.permutation_entropy),
        Measure("conden", "Conditional entropy", "nats", discrete.conditional_entropy),
        Measure("cce_min", "Least corrected CE", "nats", discrete.corrected_conditional_entropy),
        Measure("disten", "DistEn", "", pairwise.distribution_entropy),
        Measure("cosen", "COSEn", "", templates.cosen),
    ),
    **_family(
        "Multiscale entropy",
        Measure("mse_index", "Complexity index", "", multiscale.multiscale_entropy),
        whole_record=True,
    ),
    **_family(
        "Rényi entropy",
        Measure("renyi_rr", "Rényi, intervals", "", renyi.renyi_rr),
        Measure("renyi_magnitude", "Rényi, magnitude", "", renyi.renyi_magnitude),
        Measure("renyi_sign", "Rényi, sign", "", renyi.renyi_sign),
        Measure("renyi_acceleration", "Rényi, acceleration", "", renyi.renyi_acceleration),
    ),
    **_family(
        "Voss's words",
        Measure("forbword", "Forbidden words", "", voss.forbidden_words),
        Measure("word_shannon", "Word Shannon entropy", "nats", voss.word_shannon),
        Measure("word_renyi025", "Word Rényi, q = 0.25", "nats", voss.word_renyi),
        Measure("word_renyi4", "Word Rényi, q = 4", "nats", voss.word_renyi, {"q": 4.0}),
        Measure("wpsum02", "Words near the mean", "", voss.wpsum02),
        Measure("wpsum13", "Words far from the mean", "", voss.wpsum13),
        *(
            Measure(
                f"{key}{ms}", f"{name} variability, {ms} ms", "", share, {"limit_ms": float(ms)}
            )
            for key, name, share in (("plvar", "Low", voss.plvar), ("phvar", "High", voss.phvar))
            for ms in _LIMITS_MS
        ),
    ),
    **_family(
        "Porta's patterns",
        Measure("porta_0v", "0V, no variation", "%", porta.porta_0v),
        Measure("porta_1v", "1V, one variation", "%", porta.porta_1v),
        Measure("porta_2lv", "2LV, like variations", "%", porta.porta_2lv),
        Measure("porta_2uv", "2UV, unlike variations", "%", porta.porta_2uv),
    ),
}
