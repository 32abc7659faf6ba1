"""What is printed when monitoring ends."""

import math
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from ecgmon.monitor import wording
from ecgmon.monitor.session.annunciator import RANK
from ecgmon.monitor.session.metrics import VARIABILITY, why_withheld
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.session.phrases import brief_findings, corrected_share, full_findings, share
from ecgmon.monitor.session.workout import workout_rows
from ecgmon.monitor.text import printable
from ecgmon.monitor.wording import clock, count, number, span

HeadedLine = tuple[str, str]

_IN_FULL = 8  # a larger ward gets a line for each person
_LOST = ("lead_off", "poor_signal")  # time with no data is given with the gaps


def summary_text(sessions: Sequence[Session]) -> str:
    """Plain text, in ASCII but for what the user wrote. Call it once the sources have ended."""
    blocks = [_table(sessions)] if len(sessions) > _IN_FULL else map(_in_full, sessions)
    lines = [printable(line.rstrip()) for block in blocks for line in [*block, ""]]
    return "\n".join([*lines, f"{wording.DISCLAIMER}."])


def _in_full(session: Session) -> list[str]:
    if session.info is None:
        return [f"{session.name}: never opened"]
    lasted = span(session.now - session.began)
    lines, shown = [f"{session.name}: {lasted}, {session.settings.profile} profile"], None
    for heading, text in _rows(session):
        lines.append(f"  {heading if heading != shown else '':12}{text}")
        shown = heading
    return lines


def _rows(session: Session) -> Iterator[HeadedLine]:
    totals = session.totals
    if totals.analysed:
        yield from _beat_rows(session)
        yield from (("Findings", text) for text in full_findings(totals) or ["none"])
        yield from _metric_rows(session)
        yield "AF", _af(session)
    else:
        yield "Beats", "no usable beats"
    spent = session.signal_s
    if lost := [f"{wording.alert_name(k)} {span(spent[k])}" for k in _LOST if spent[k]]:
        yield "Signal", ", ".join(lost)
    if totals.gaps:
        yield "Gaps", f"{totals.gaps:,}, {span(totals.gap_s)} in all"
    yield from (("Alerts", text) for text in _alerts(session) or ["none"])
    if session.workout:
        yield from workout_rows(session.workout.summary())
    elif totals.markers:
        yield "Markers", str(totals.markers)
    if result := session.pacer.result:
        yield from (("Breathing", text) for text in result.split("; "))
    yield from (("Warnings", text) for text in session.warnings)
    if session.last_notice:
        yield "Problem", session.last_notice
    if session.recording:
        yield "Recording", session.recording


def _beat_rows(session: Session) -> Iterator[HeadedLine]:
    totals = session.totals
    corrected = f"{100 * totals.corrected / max(totals.intervals, 1):.1f} % of intervals corrected"
    trusted = f"{totals.all_beats:,}, {100 * totals.trusted / totals.all_beats:.1f} % trusted"
    yield "Beats", f"{trusted}, {corrected if session.settings.correction else 'correction off'}"
    expected = "VS" if session.has_waveform else "E"
    classes = [
        f"{totals.beats[letter]:,} {wording.LABELS[letter]}"
        + (f" ({share(totals, letter)})" if totals.beats[letter] else "")
        for letter in "VSEPQ"
        if totals.beats[letter] or letter in expected
    ]
    yield from (("Beats", ", ".join(classes[i : i + 2])) for i in range(0, len(classes), 2))
    known = min(100 * totals.analysed_s / (session.now - session.began), 100)
    yield "Heart rate", f"mean {number(totals.mean_hr)} bpm, known {known:.0f} % of the time"
    if not math.isnan(totals.lowest.bpm):
        extremes = (
            f"{e.bpm:.0f} at {clock(session.start, e.t)}" for e in (totals.lowest, totals.highest)
        )
        yield "Heart rate", "lowest {}, highest {}".format(*extremes)


def _metric_rows(session: Session) -> Iterator[HeadedLine]:
    if (row := session.last_metrics) is None:
        return
    when = clock(session.start, float(row["t"]))
    if reason := why_withheld(row):
        yield "HRV", f"withheld at {when}: {reason}"
        return
    window = f"over {count(int(row['n']), 'beat')} up to {when}"
    window += f", {corrected_share(session.totals, row)}"
    yield "HRV", window
    if not row["sinus"]:
        yield "HRV", wording.NOT_SINUS
    values = [metric.phrase(row).replace("α", "alpha") for metric in VARIABILITY]
    yield "HRV", ", ".join(values[:3])
    yield "HRV", ", ".join(values[3:])


def _af(session: Session) -> str:
    total, burden = session.episodes.totals.get("af"), session.latest.af_burden_pct
    if total is None and math.isnan(burden):
        return "too little signal to tell"
    return f"{count(total.episodes if total else 0, 'episode')}, burden {number(burden, 1)} %"


def _alerts(session: Session) -> list[str]:
    ranked = sorted(session.episodes.totals.values(), key=lambda t: -RANK[t.latest.priority])
    return [
        f"{wording.alert_name(total.latest.name)} ({total.latest.priority}): "
        f"{count(total.episodes, 'time')}, {span(total.seconds(session.now))} in all"
        for total in ranked
    ]


def _table(sessions: Sequence[Session]) -> list[str]:
    width = max(cell_len(printable(session.name)) for session in sessions)
    heads = f"{'Time':>9} {'Beats':>9} {'V':>6} {'S/E':>6} {'Mean HR':>8} {'AF %':>6}"
    lines = [f"{'Name':{width}} {heads}  Alerts and findings"]
    for session in sessions:
        name = session.name + " " * (width - cell_len(printable(session.name)))
        lines.append(f"{name} {_figures(session)}" if session.info else f"{name}  never opened")
    if recordings := [session.recording for session in sessions if session.recording]:
        lines += ["", f"{count(len(recordings), 'recording')}, such as {recordings[0]}"]
    return lines


def _figures(session: Session) -> str:
    totals, beats = session.totals, session.totals.beats
    alerts = [f"{wording.alert_name(n)} x{t.episodes}" for n, t in session.episodes.totals.items()]
    return (
        f"{wording.duration(session.now - session.began):>9} {totals.all_beats:9,} "
        f"{beats['V']:6,} {beats['S'] + beats['E']:6,} {number(totals.mean_hr):>8} "
        f"{number(session.latest.af_burden_pct, 1):>6}  "
        + (", ".join(alerts + brief_findings(totals)) or "none")
    )
