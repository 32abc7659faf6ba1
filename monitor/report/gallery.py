"""The pictures of the measures, each with what it shows and its limits.

Most of the limits follow table 2 of Henriques et al. (2020).
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ecgmon.algorithms.measures import MEASURES
from ecgmon.algorithms.tables import LONGEST_MS, Table
from ecgmon.monitor.analysis.annotations import usable_intervals
from ecgmon.monitor.analysis.results import Span
from ecgmon.monitor.analysis.wording import by_sentence
from ecgmon.monitor.report.charts import chart
from ecgmon.monitor.report.document import Card, Prose, Section, grid, section
from ecgmon.monitor.report.plots import complexity, dynamics, variability
from ecgmon.monitor.report.timeline import TimeAxis

_FEWEST_BEATS = 10


class _Picture(NamedTuple):
    """It is drawn from the `curve` that comes with the measure `key`, or else from values."""

    title: str
    key: str
    curve: str | None
    draw: Callable[[Any, Span], None]
    shows: str
    limits: str
    columns: int = 1
    solid: bool = False


_PICTURES: Mapping[str, tuple[_Picture, ...]] = {
    "Intervals": (
        _Picture(
            "Spectrum", "hf", "spectrum", variability.spectrum,
            "Variability by frequency. HF mostly follows breathing, and LF blood pressure.",
            "Slow breathing moves power from HF to LF. VLF needs well over five minutes.",
        ),
        _Picture(
            "Poincaré plot", "sd1", "poincare_points", variability.poincare,
            "Each interval against the next. SD1 is the width, from beat to beat; SD2 the length.",
            "An ellipse suits only a single cloud, and says little that RMSSD and SDNN do not.",
        ),
        _Picture(
            "Second-order plot", "sd1", "poincare_points", variability.second_order,
            "Three successive intervals. Repeating patterns form clusters of their own.",
            "It is for the eye: no number is taken from it.",
            solid=True,
        ),
        _Picture(
            "Lagged Poincaré plot", "sd1", "poincare_lags", variability.lagged,
            "SD1 and SD2 for beats further apart. Waves follow the breathing cycle.",
            "Lags are in beats, so the curve changes with heart rate.",
        ),
        _Picture(
            "Turbulence", "turbulence_slope", "turbulence", variability.turbulence,
            "After a ventricular beat, a healthy heart speeds up briefly and then slows.",
            "With few such beats, ordinary variability raises the slope.",
        ),
    ),
    "Dynamics": (
        _Picture(
            "Attractor", "delay_ami", "attractor", dynamics.attractor,
            "The path through three delayed intervals. Loops are rhythms, a tangle is not.",
            "It depends on the delay, and three dimensions seldom unfold a heart's dynamics.",
            solid=True,
        ),
        _Picture(
            "Recurrence plot", "rqa_rate", "recurrence_plot", dynamics.recurrence,
            "A dot where two runs of beats are alike. Diagonals repeat; blocks are steady.",
            "It depends on radius, dimension and delay, and its measures are hard to interpret.",
        ),
        _Picture(
            "Divergence", "lyapunov_rosenstein", "lyapunov_divergence", dynamics.divergence,
            "How fast similar states part. The first slope is Rosenstein's Lyapunov exponent.",
            "Noise also gives a positive slope: a finite series cannot prove chaos.",
        ),
        _Picture(
            "Delay", "delay_ami", "mutual_information", dynamics.delay,
            "How much an interval says of a later one. The first minimum or zero gives the delay.",
            "Slow trends keep the curves from falling.",
        ),
        _Picture(
            "Embedding dimension", "dimension_fnn", "false_neighbours", dynamics.dimension,
            "Enough dimensions leave no false neighbours, and E1 levels off.",
            "Where E2 stays near 1, the series cannot be told from noise.",
        ),
        _Picture(
            "Correlation dimension", "correlation_dimension", "correlation_dimension",
            dynamics.saturation,
            "The estimate in each embedding. It levels off for a low-dimensional system.",
            "If it keeps rising there is no such dimension, though a number is still given.",
        ),
    ),
    "Scaling": (
        _Picture(
            "Detrended fluctuation", "dfa_alpha1", "dfa", complexity.dfa,
            "Fluctuation by scale. A slope of 0.5 is random, 1 fractal and 1.5 a smooth drift.",
            "It assumes one scaling throughout, wants a long record, and ectopy changes it.",
        ),
        _Picture(
            "Multifractal h(q)", "mfdfa_width", "mfdfa", complexity.hurst_by_order,
            "The scaling of small (q < 0) and large (q > 0) fluctuations. Level means monofractal.",
            "Negative orders are unsteady in short or coarsely timed records.",
        ),
        _Picture(
            "Multifractal spectrum", "mfdfa_width", "mfdfa", complexity.singularities,
            "The wider the arch, the more kinds of scaling the record mixes.",
            "Any series gives some width, fractal or not; a short one gives more.",
        ),
    ),
    "Entropy": (
        _Picture(
            "Multiscale entropy", "mse_index", "multiscale_entropy", complexity.multiscale,
            "Irregularity of ever longer averages. Noise falls; fractal series stay level.",
            "Averaging itself lowers entropy. Hollow dots rest on too few points to count.",
        ),
        _Picture(
            "Rényi entropy by length", "renyi_rr", "renyi_rr", complexity.renyi_by_length,
            "For runs of π beats. Negative orders stress rare patterns, positive ones common.",
            "It depends on the kernel's width, and single outliers rule the negative orders.",
        ),
        _Picture(
            "Rényi entropy by part", "renyi_rr", "renyi_rr", complexity.renyi_by_series,
            "The same for the size, direction and acceleration of the changes.",
            "Compare only records of like length, taken in like conditions.",
        ),
    ),
    "Symbol patterns": (
        _Picture(
            "Voss's words", "word_shannon", "voss_words", complexity.words,
            "An interval is just above the mean (0), well above (1), just below (2) or well below "
            "(3). Blue words stay near the mean; orange ones stay far from it.",
            "Symbols drop detail, depend on the limit chosen, and ectopy or noise alters them.",
            columns=2,
        ),
        _Picture(
            "Porta's patterns", "porta_0v", None, complexity.patterns,
            "Runs of three beats. 0V grows with sympathetic drive, and 2UV with vagal.",
            "One outlier widens the levels, and so raises 0V.",
        ),
    ),
}  # fmt: skip


def sections(whole: Span, beats: Table, time: TimeAxis) -> Iterator[Section]:
    """A section for each group of which a measure was asked for."""
    if np.count_nonzero(beats["usable"]) < _FEWEST_BEATS:
        return
    for title, pictures in _PICTURES.items():
        asked = [picture for picture in pictures if picture.key in whole.measures]
        drawn = [picture for picture in asked if _can_draw(picture, whole)]
        cards = [_card(picture, whole) for picture in drawn]
        if title == "Intervals":
            cards = [*_uncorrected(beats), *cards]
        reasons = {p.title: whole.unavailable.get(p.key, "") for p in asked if p not in drawn}
        missing = (
            Prose("small", f"Not drawn ({reason}): {', '.join(titles)}.")
            for reason, titles in by_sentence(reasons).items()
            if reason and not whole.withheld
        )
        yield section(title, grid(cards), *missing, lead=_lead(drawn, whole, time))


def _can_draw(picture: _Picture, whole: Span) -> bool:
    enough = whole.n_intervals >= _FEWEST_BEATS
    return (
        enough and picture.key not in whole.unavailable and picture.curve in (None, *whole.curves)
    )


def _segmented(picture: _Picture, whole: Span) -> bool:
    return bool(whole.typical and picture.curve) and not MEASURES[picture.key].whole_record


def _card(picture: _Picture, whole: Span) -> Card:
    image = chart(
        lambda axes: picture.draw(axes, whole),
        picture.title,
        columns=picture.columns,
        solid=picture.solid,
    )
    title = picture.title + " *" * _segmented(picture, whole)
    doubt = "" if picture.key in whole.spread else whole.flags.get(picture.key, "")
    doubt = doubt and f"Here: {doubt}."
    return Card(title, image, picture.shows, picture.limits, doubt, picture.columns)


def _lead(drawn: list[_Picture], whole: Span, time: TimeAxis) -> str:
    if whole.typical is None or not any(_segmented(picture, whole) for picture in drawn):
        return ""
    return "* In one typical segment, {} to {}.".format(*map(time.moment, whole.typical))


def _uncorrected(beats: Table) -> Iterator[Card]:
    rr = usable_intervals(beats)
    rr[rr > LONGEST_MS] = np.nan  # one arrest would squash the rest
    yield Card(
        "All intervals",
        chart(lambda axes: variability.histogram(axes, rr), "Histogram of the intervals"),
        "Every trusted interval, before correction. Two humps are two states, as sleep and waking.",
        "It ignores the order of the beats.",
    )
    yield Card(
        "All beats",
        chart(lambda axes: variability.all_beats(axes, rr), "Poincaré plot of all beats"),
        "Uncorrected. Sinus rhythm makes a comet, premature beats side lobes, and AF a fan.",
        "Missed and false beats make side lobes too.",
    )
