"""The section on a workout: zones, stages, recovery and thresholds."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgmon.algorithms.exercise.alpha import EVERY_S, WINDOW_S, WITHHOLD_PCT, ZONE_EDGES
from ecgmon.algorithms.exercise.ramp import Ramp
from ecgmon.algorithms.exercise.trace import trailing_mean
from ecgmon.algorithms.exercise.workout import WorkoutSummary
from ecgmon.algorithms.kernel import Floats
from ecgmon.algorithms.tables import Table
from ecgmon.monitor.analysis.analyze import Analysed
from ecgmon.monitor.report import timeline
from ecgmon.monitor.report.charts import PAGE_INCHES, chart, figure
from ecgmon.monitor.report.document import Card, Section, TextTable, Tile, Tiles, grid, section
from ecgmon.monitor.report.drawing import BLUE, GREEN, INK, LINE, ORANGE, RED, SOFT
from ecgmon.monitor.report.timeline import TimeAxis
from ecgmon.monitor.wording import DASH, ZONES, duration, number, quantity

_ZONE_COLOURS = (GREEN, ORANGE, RED)
_STALE_S = 5  # a reading stands for no more seconds than this


def workout_section(workout: WorkoutSummary, result: Analysed, time: TimeAxis) -> Section | None:
    """Nothing for a workout without a single reading."""
    if workout.end_s <= workout.start_s:
        return None
    t, hr, alpha = _by_the_second(result.session.past.metrics, workout)

    def draw(canvas: Figure) -> None:
        rates, exponents = timeline.stacked(canvas, [1, 1], time)
        _draw_rate(rates, t, hr, workout)
        timeline.draw_markers(rates, result.annotations.markers)
        _draw_zones(exponents, alpha)
        exponents.plot(t, alpha, color=INK, linewidth=1.2)

    effort = Card(
        "",
        figure(draw, "Heart rate and α1 over the workout", (PAGE_INCHES, 3.5)),
        "DFA α1 of the two minutes before each moment. It falls as effort rises.",
        f"It is withheld in AF and above {WITHHOLD_PCT:g} % corrected beats. Its thresholds stand "
        "in for those of gas exchange, and can be well off in any one person.",
    )
    zones = Card(
        "Time in zones",
        chart(lambda axes: _draw_zone_times(axes, workout), "Time in zones"),
        "Zones change where α1 passes {:g} and {:g}.".format(*ZONE_EDGES),
    )
    cards = [zones, _ramp_card(workout.ramp, t, trailing_mean(hr, WINDOW_S), alpha)]
    return section(
        "Workout", Tiles(list(_tiles(workout))), effort, grid(cards), _stages(workout, time)
    )


def _by_the_second(metrics: Table, workout: WorkoutSummary) -> tuple[Floats, Floats, Floats]:
    """Times, heart rate and α1, which are NaN wherever beats were lost."""
    t = np.arange(workout.start_s, workout.end_s)
    readings = np.column_stack([metrics[name] for name in ("t", "hr", "exercise_alpha1")])
    latest = readings[np.maximum(np.searchsorted(readings[:, 0], t + 1) - 1, 0)]
    latest[t - latest[:, 0] > _STALE_S] = np.nan
    return t, latest[:, 1], latest[:, 2]


def _tiles(workout: WorkoutSummary) -> Iterator[Tile]:
    ramp, recovery = workout.ramp, workout.recovery
    yield Tile("Highest rate", quantity(workout.max_hr, "bpm"))
    rates = (ramp.first_threshold_hr, ramp.second_threshold_hr) if ramp else (math.nan,) * 2
    for name, edge, rate in zip(("First", "Second"), ZONE_EDGES, rates, strict=True):
        if ramp is None or ramp.quality == "poor":
            detail = "withheld: a poor fit" if ramp else "needs a steady ramp"
        else:
            detail = f"α1 = {edge:g}" + (
                " was not crossed" if math.isnan(rate) else f"; {_fit(ramp)}"
            )
        yield Tile(f"{name} threshold", quantity(rate, "bpm"), detail)
    if recovery is None:
        yield Tile("Recovery", DASH, "needs a minute of rest after hard effort")
        return
    later = quantity(recovery.drop_120s, "bpm")
    detail = f"down from {recovery.hr:.0f}" + f"; {later} in 2 min" * (later != DASH)
    yield Tile("Recovery in 1 min", quantity(recovery.drop_60s, "bpm"), detail)


def _fit(ramp: Ramp) -> str:
    return f"{ramp.quality} fit, R² {number(ramp.r_squared, 2)}"


def _draw_rate(axes: Axes, t: Floats, hr: Floats, workout: WorkoutSummary) -> None:
    axes.plot(t, hr, color=BLUE, linewidth=1.2)
    axes.set_ylabel("heart rate (bpm)")
    axes.margins(y=0.16)
    if recovery := workout.recovery:
        after = np.array([0, recovery.drop_60s, recovery.drop_120s])
        axes.plot(recovery.t + np.array([0, 60, 120]), recovery.hr - after, "o", color=INK)
        label = f"{'marked' if recovery.marked else 'inferred'} end of effort"
        place = (recovery.t, recovery.hr)
        axes.annotate(label, place, (0, 5), textcoords="offset points", ha="center", color=SOFT)


def _draw_zones(axes: Axes, alpha: Floats) -> None:
    low, high = np.fmin.reduce(alpha, initial=0.35) - 0.08, np.fmax.reduce(alpha, initial=1) + 0.08
    edges = [high, *ZONE_EDGES, low]
    for (zone, name), colour in zip(ZONES.items(), _ZONE_COLOURS, strict=True):
        top, bottom = edges[zone - 1 : zone + 1]
        axes.axhspan(bottom, top, color=colour, alpha=0.13, linewidth=0)
        place = axes.get_yaxis_transform()
        axes.text(0.008, bottom + 0.01, name, transform=place, va="bottom", color=colour)
    axes.set(ylabel="DFA α1", ylim=(low, high))


def _draw_zone_times(axes: Axes, workout: WorkoutSummary) -> None:
    seconds = [*workout.zone_s, workout.no_zone_s]
    minutes = np.array(seconds) / 60
    bars = axes.bar([*ZONES.values(), "no zone"], minutes, 0.7, color=[*_ZONE_COLOURS, LINE])
    labels = [f"{duration(s)}\n{100 * s / sum(seconds):.0f} %" for s in seconds]
    axes.bar_label(bars, labels, padding=2)
    axes.set_ylabel("minutes")
    axes.margins(y=0.2)
    axes.grid(visible=False, axis="x")


def _ramp_card(ramp: Ramp | None, t: Floats, rate: Floats, alpha: Floats) -> Card | None:
    if ramp is None:
        return None
    shown = (t >= ramp.start_s) & (t <= ramp.end_s) & (t % EVERY_S == 0)
    fitted = shown & (t >= ramp.fit_start_s) & (t <= ramp.fit_end_s) & np.isfinite(rate + alpha)

    def draw(axes: Axes) -> None:
        _draw_zones(axes, alpha[shown])
        axes.plot(rate[shown], alpha[shown], "o", color=SOFT, alpha=0.4, markeredgewidth=0)
        axes.plot(rate[fitted], alpha[fitted], "o", color=BLUE, markeredgewidth=0)
        axes.plot(rate[fitted], ramp.intercept + ramp.slope * rate[fitted], color=INK)
        crossings = zip(
            (ramp.first_threshold_hr, ramp.second_threshold_hr), ZONE_EDGES, strict=True
        )
        for place in (place for place in crossings if math.isfinite(place[0])):
            axes.plot(*place, "o", color="white", markeredgecolor=INK, markersize=7)
            axes.annotate(
                f"{place[0]:.0f} bpm", place, (6, 12), textcoords="offset points", weight="bold"
            )
        axes.set_xlabel("mean heart rate of the same two minutes (bpm)")

    shows = f"α1 against heart rate in the ramp. The line is fitted to the blue dots: {_fit(ramp)}."
    image = chart(draw, "α1 against heart rate", columns=2)
    return Card("Thresholds", image, shows, "No threshold is extrapolated.", columns=2)


def _stages(workout: WorkoutSummary, time: TimeAxis) -> TextTable | None:
    rows = [
        [
            stage.label,
            time.moment(stage.start_s),
            duration(stage.end_s - stage.start_s),
            number(stage.mean_hr),
            number(stage.max_hr),
            number(stage.alpha1, 2),
            ZONES.get(stage.zone or 0, DASH),
        ]
        for stage in workout.stages
    ]
    header = ["Stage", "From", "Lasted", "Mean bpm", "Highest bpm", "DFA α1", "Zone"]
    return TextTable([header, *rows], "<>>>>><") if rows else None
