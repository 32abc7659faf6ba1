"""The section on a workout: zones, stages, recovery and thresholds."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgmon.algorithms.exercise.alpha import EVERY_S, WINDOW_S, WITHHOLD_PCT, ZONE_EDGES
from ecgmon.algorithms.exercise.thresholds import PEAK_SHARE, Thresholds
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
from ecgmon.monitor.session.workout import RANGES, effort_columns, effort_texts, range_text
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
    cards = [zones, _ramp_card(workout, t, trailing_mean(hr, WINDOW_S), alpha)]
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
    thresholds, recovery = workout.thresholds, workout.recovery
    yield Tile("Highest rate", quantity(workout.max_hr, "bpm"))
    for name, found in (("First", thresholds.first), ("Second", thresholds.second)):
        detail = found.reason or "; ".join([f"{range_text(found.bpm)} bpm", *effort_texts(found)])
        yield Tile(f"{name} threshold", quantity(found.bpm.value, "bpm"), detail)
    if recovery is None:
        yield Tile("Recovery", DASH, "needs a minute of rest after hard effort")
        return
    later = quantity(recovery.drop_120s, "bpm")
    detail = f"down from {recovery.hr:.0f}" + f"; {later} in 2 min" * (later != DASH)
    yield Tile("Recovery in 1 min", quantity(recovery.drop_60s, "bpm"), detail)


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


def _ramp_card(workout: WorkoutSummary, t: Floats, rate: Floats, alpha: Floats) -> Card | None:
    ramp, thresholds = workout.ramp, workout.thresholds
    if ramp is None:
        return None
    shown = (t >= ramp.start_s) & (t <= ramp.end_s) & (t % EVERY_S == 0)

    def draw(axes: Axes) -> None:
        _draw_zones(axes, alpha[shown])
        axes.plot(rate[shown], alpha[shown], "o", color=BLUE, alpha=0.6, markeredgewidth=0)
        _draw_thresholds(axes, thresholds)
        axes.set_xlabel("mean heart rate of the same two minutes (bpm)")

    shows = (
        "α1 against heart rate in the ramp. Rings mark where it was halfway from its easy level "
        "to 0.5, and at 0.5. Bars are the estimates with their ranges."
    )
    if math.isfinite(thresholds.peak_bpm):
        shows += f" The first is the mean of its ring and {PEAK_SHARE:g} × the highest rate."
    image = chart(draw, "α1 against heart rate", columns=2)
    return Card("Thresholds", image, shows, f"None is extrapolated, and {RANGES}.", columns=2)


def _draw_thresholds(axes: Axes, thresholds: Thresholds) -> None:
    place = axes.get_xaxis_transform()
    for found, height in ((thresholds.first, 0.07), (thresholds.second, 0.86)):
        if found.reason:
            continue
        bpm = found.bpm
        axes.plot(found.alpha1_bpm, found.alpha1, "o", mfc="white", mec=INK, markersize=7)
        axes.plot([bpm.low, bpm.high], [height] * 2, "|-", color=INK, transform=place)
        axes.plot(bpm.value, height, "D", color=INK, transform=place)
        label = f"{bpm.value:.0f} bpm"
        axes.text(bpm.value, height + 0.04, label, transform=place, ha="center", weight="bold")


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
    efforts = effort_columns(workout.stages)
    for heading, cells in efforts.items():
        for row, cell in zip([header, *rows], [heading, *cells], strict=True):
            row.append(cell)
    return TextTable([header, *rows], "<>>>>><" + ">" * len(efforts)) if rows else None
