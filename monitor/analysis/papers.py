"""The papers that a methods paragraph cites."""

from typing import NamedTuple


class Paper(NamedTuple):
    """How the text names it, and its entry in the list."""

    cited: str
    entry: str


TASK_FORCE = Paper(
    "Task Force 1996",
    "Task Force of the European Society of Cardiology and the North American Society of Pacing and "
    "Electrophysiology (1996). Heart rate variability: standards of measurement, physiological "
    "interpretation, and clinical use. Circulation 93:1043.",
)
BAUER = Paper(
    "Bauer et al. 2006",
    "Bauer A et al. (2006). Deceleration capacity of heart rate as a predictor of mortality after "
    "myocardial infarction: cohort study. Lancet 367:1674.",
)
COSTA = Paper(
    "Costa et al. 2017",
    "Costa MD, Davis RB, Goldberger AL (2017). Heart rate fragmentation: a new approach to the "
    "analysis of cardiac interbeat interval dynamics. Front Physiol 8:255.",
)
GOSPODINOVA = Paper(
    "Gospodinova et al. 2023",
    "Gospodinova E et al. (2023). Evaluation of the methods for nonlinear analysis of heart rate "
    "variability. Fractal Fract 7:388.",
)
HENRIQUES = Paper(
    "Henriques et al. 2020",
    "Henriques T et al. (2020). Nonlinear methods most applied to heart-rate time series: a "
    "review. Entropy 22:309.",
)
JELINEK = Paper(
    "Jelinek et al. 2019",
    "Jelinek HF et al. (2019). Investigation of linear and nonlinear properties of a heartbeat "
    "time series using multiscale Rényi entropy. Entropy 21:727.",
)
LIPPONEN = Paper(
    "Lipponen and Tarvainen 2019",
    "Lipponen JA, Tarvainen MP (2019). A robust algorithm for heart rate variability time series "
    "artefact correction using novel beat classification. J Med Eng Technol 43:173.",
)
NAYAK = Paper(
    "Nayak et al. 2018",
    "Nayak SK et al. (2018). A review on the nonlinear dynamical system analysis of "
    "electrocardiogram signal. J Healthc Eng 2018.",
)
SCHMIDT = Paper(
    "Schmidt et al. 1999",
    "Schmidt G et al. (1999). Heart-rate turbulence after ventricular premature beats as a "
    "predictor of mortality after acute myocardial infarction. Lancet 353:1390.",
)
SHI = Paper(
    "Shi et al. 2017",
    "Shi B et al. (2017). Entropy analysis of short-term heartbeat interval time series during "
    "regular walking. Entropy 19:568.",
)
TARVAINEN = Paper(
    "Tarvainen et al. 2002",
    "Tarvainen MP, Ranta-aho PO, Karjalainen PA (2002). An advanced detrending method with "
    "application to HRV analysis. IEEE Trans Biomed Eng 49:172.",
)

# By family of measures: what a sentence calls it, and where it is defined.
FAMILIES: dict[str, tuple[str, tuple[Paper, ...]]] = {
    "Time domain": ("time-domain measures", (TASK_FORCE,)),
    "Breathing": ("the breathing rate, from the intervals and any ECG's QRS complexes", ()),
    "Stress index": ("the square root of Baevsky's stress index", ()),
    "Phase-rectified averages": ("phase-rectified averages", (BAUER,)),
    "Turbulence": ("heart rate turbulence", (SCHMIDT,)),
    "Fragmentation": ("heart rate fragmentation", (COSTA,)),
    "Poincaré plot": ("the Poincaré plot", (HENRIQUES,)),
    "Embedding": ("embedding delay and dimension", (HENRIQUES, NAYAK)),
    "Recurrence": ("recurrence quantification", (HENRIQUES, NAYAK)),
    "Dimensions": ("fractal dimensions", (HENRIQUES, NAYAK)),
    "Fluctuation analysis": ("detrended fluctuation analysis", (HENRIQUES, GOSPODINOVA)),
    "Hurst exponent": ("the Hurst exponent", (HENRIQUES, GOSPODINOVA)),
    "Lyapunov exponent": ("the largest Lyapunov exponent", (HENRIQUES, NAYAK)),
    "Entropy": ("entropies", (SHI, HENRIQUES)),
    "Multiscale entropy": ("multiscale entropy", (HENRIQUES,)),
    "Rényi entropy": ("multiscale Rényi entropy", (JELINEK,)),
    "Voss's words": ("Voss's symbolic dynamics", (HENRIQUES,)),
    "Porta's patterns": ("Porta's symbolic patterns", (HENRIQUES,)),
}
