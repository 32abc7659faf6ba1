"""The live metrics: the one table that screens, lines, summaries and trends are made from."""

import math
from typing import NamedTuple

from ecgmon.algorithms.exercise.alpha import FLAG_PCT, WITHHOLD_PCT
from ecgmon.algorithms.tables import Row, Withheld
from ecgmon.monitor.wording import DASH, NOT_SINUS, number

STALE_S = 15.0  # a row of metrics stands no longer than this
WITHHELD = {Withheld.TOO_FEW_NORMAL: "too few normal beats", Withheld.PACED: "paced rhythm"}


class LiveMetric(NamedTuple):
    """`key` is its column of METRICS. A trend's scale spans at least `least_range` of it."""

    key: str
    name: str
    unit: str
    decimals: int
    minimum: int  # intervals
    family: str
    least_range: float
    meaning: str

    @property
    def is_variability(self) -> bool:
        """Whether it is measured on normal-to-normal intervals, and may be withheld."""
        return self.family != "rate"

    def value(self, row: Row | None) -> float:
        return math.nan if row is None else float(row[self.key])

    def format(self, value: float) -> str:
        return number(100 * value if self.unit == "%" else value, self.decimals)

    def text(self, row: Row | None) -> str:
        return self.format(self.value(row))

    def phrase(self, row: Row | None) -> str:
        return f"{self.name} {self.text(row)} {self.unit}".rstrip().replace(" /", "/")


LIVE_METRICS = (
    LiveMetric("rmssd", "RMSSD", "ms", 1, 2, "spread", 4.0, "beat-to-beat change"),
    LiveMetric("sd1", "SD1", "ms", 1, 3, "spread", 3.0, "short-term spread"),
    LiveMetric("sd2", "SD2", "ms", 1, 3, "spread", 5.0, "long-term spread"),
    LiveMetric("plvar10", "plvar10", "%", 1, 7, "symbolic", 0.05, "share of steady runs"),
    LiveMetric("phvar10", "phvar10", "%", 1, 7, "symbolic", 0.05, "share of varied runs"),
    LiveMetric("sampen", "SampEn", "", 2, 10, "complexity", 0.2, "irregularity"),
    LiveMetric("dfa_alpha1", "DFA α1", "", 2, 32, "complexity", 0.2, "fractal correlation"),
    LiveMetric("pvc_per_min", "PVCs", "/min", 0, 0, "rate", 4.0, "ventricular beats"),
    LiveMetric("breathing_rate", "Breaths", "/min", 0, 0, "rate", 4.0, "estimated breathing"),
)
VARIABILITY = tuple(metric for metric in LIVE_METRICS if metric.is_variability)
RATES = tuple(metric for metric in LIVE_METRICS if not metric.is_variability)


def why_withheld(row: Row | None) -> str | None:
    """The reason, if this row's variability is withheld."""
    return None if row is None else WITHHELD.get(Withheld(row["withheld"]))


def exercise_doubt(row: Row) -> str | None:
    """Why the exercise α1 is missing, or is not to be relied on."""
    share = row["exercise_corrected_pct"]
    if share > WITHHOLD_PCT:
        return f"withheld: over {WITHHOLD_PCT:g} % corrected"
    if math.isnan(row["exercise_alpha1"]):
        return why_withheld(row) or ("needs 2 min of beats" if row["sinus"] else NOT_SINUS)
    return f"doubtful: over {FLAG_PCT:g} % corrected" if share > FLAG_PCT else None


def exercise_parts(row: Row) -> list[str]:
    """The exercise reading, with any doubt about it before the rest."""
    parts = [
        f"exercise α1 {number(row['exercise_alpha1'], 2)}",
        exercise_doubt(row),
        f"zone {row['zone'] or DASH}",
        f"{number(row['exercise_corrected_pct'], 1)} % corrected",
    ]
    return [part for part in parts if part]
