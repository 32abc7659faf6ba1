"""What is printed when monitoring ends."""

import math
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from ecgmon.monitor import wording
from ecgmon.monitor.display.board import Board
from ecgmon.monitor.display.state.annunciator import RANK
from ecgmon.monitor.session.workout import workout_rows
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import count, number, span

Row = tuple[str, str]

_IN_FULL = 8  # a larger ward gets a line for each person


def summary_text(boards: Sequence[Board]) -> str:
    """Plain text, in ASCII but for what the user wrote. Call it once the sources have ended."""
    blocks = [_table(boards)] if len(boards) > _IN_FULL else [_in_full(board) for board in boards]
    lines = [printable(line.rstrip()) for block in blocks for line in [*block, ""]]
    return "\n".join([*lines, f"{wording.DISCLAIMER}."])


def _in_full(board: Board) -> list[str]:
    if board.info is None:
        return [f"{board.name}: never opened"]
    lines = [f"{board.name}: {span(board.history.end)}, {board.settings.profile} profile"]
    shown = None
    for label, text in _rows(board):
        lines.append(f"  {label if label != shown else '':12}{text}")
        shown = label
    return lines


def _rows(board: Board) -> Iterator[Row]:
    tally = board.tally
    yield from _beat_rows(board)
    yield from _metric_rows(board)
    if tally.rated_s:
        yield "AF", _af(board)
    for text in _alerts(board) or ["none"]:
        yield "Alerts", text
    if board.workout:
        yield from workout_rows(board.workout.summary())
    elif tally.markers:
        yield "Markers", str(tally.markers)
    if board.last_notice:
        yield "Problem", board.last_notice
    if board.recording:
        yield "Recording", board.recording


def _beat_rows(board: Board) -> Iterator[Row]:
    tally = board.tally
    if not tally.intervals:
        yield "Beats", "no usable beats"
    else:
        corrected = f"{100 * tally.corrected / tally.intervals:.1f} % of intervals corrected"
        trusted = f"{tally.beats:,}, {100 * tally.trusted / tally.beats:.1f} % trusted"
        yield "Beats", f"{trusted}, {corrected if board.settings.correction else 'correction off'}"
    if tally.rated_s:
        extremes = f"{tally.lowest_rate:.0f} to {tally.highest_rate:.0f}"
        share = 100 * tally.rated_s / board.history.end
        yield (
            "Heart rate",
            f"mean {_mean_rate(board)} bpm, {extremes}, known {share:.0f} % of the time",
        )
    if tally.gaps:
        yield "Gaps", f"{tally.gaps:,}, {span(tally.gap_s)} in all"


def _mean_rate(board: Board) -> str:
    return number(board.tally.rate_sum / (board.tally.rated_s or math.nan))


def _metric_rows(board: Board) -> Iterator[Row]:
    if (metrics := board.last_metrics) is None:
        return
    window = f"over {count(metrics.n, 'beat')} up to {wording.clock(board.start, metrics.t)}"
    window += f", {number(metrics.corrected_pct, 1)} % corrected"
    yield "HRV", window + ("" if metrics.sinus else f", {wording.NOT_SINUS}")
    values = [metric.phrase(metrics).replace("α", "alpha") for metric in wording.METRICS]
    yield "HRV", ", ".join(values[:3])
    yield "HRV", ", ".join(values[3:])


def _af(board: Board) -> str:
    episodes, burden = board.tally.alerts.get("af"), board.vitals.af_burden_pct
    if episodes is None and math.isnan(burden):
        return "too little signal to tell"
    return f"{count(episodes.count if episodes else 0, 'episode')}, burden {number(burden, 1)} %"


def _alerts(board: Board) -> list[str]:
    ranked = sorted(board.tally.alerts.items(), key=lambda item: -RANK[item[1].latest.priority])
    return [
        f"{wording.alert_name(name)} ({episodes.latest.priority}): "
        f"{count(episodes.count, 'time')}, {span(episodes.seconds(board.history.end))} in all"
        for name, episodes in ranked
    ]


def _table(boards: Sequence[Board]) -> list[str]:
    width = max(cell_len(printable(board.name)) for board in boards)
    lines = [f"{'Name':{width}} {'Time':>9} {'Beats':>9} {'Mean HR':>8} {'AF %':>6}  Alerts"]
    for board in boards:
        name = board.name + " " * (width - cell_len(printable(board.name)))
        if board.info is None:
            lines.append(f"{name}  never opened")
            continue
        alerts = (f"{wording.alert_name(n)} x{e.count}" for n, e in board.tally.alerts.items())
        lines.append(
            f"{name} {wording.duration(board.history.end):>9} {board.tally.beats:9,} "
            f"{_mean_rate(board):>8} {number(board.vitals.af_burden_pct, 1):>6}  "
            + (", ".join(alerts) or "none")
        )
    if recordings := [board.recording for board in boards if board.recording]:
        lines += ["", f"{count(len(recordings), 'recording')}, such as {recordings[0]}"]
    return lines
