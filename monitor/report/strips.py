"""ECG on the ruled paper that clinicians read it on, or the intervals where there is none."""

import numpy as np
from matplotlib.figure import Figure

from ecgmon.algorithms.kernel import Floats
from ecgmon.monitor.analysis.episodes import LENGTH_S, Strip
from ecgmon.monitor.analysis.series import Series
from ecgmon.monitor.report.charts import BLUE, INK, ORANGE, PAGE_INCHES, RED, SOFT, figure
from ecgmon.monitor.report.markup import Html, picture

# Drawn in tenths of a millimetre of paper at 25 mm/s, then scaled to the page.
_BOX = 50
_PER_SECOND = 5 * _BOX
_WIDTH, _HEIGHT, _FOOT = round(LENGTH_S * _PER_SECOND), 8 * _BOX, 46
_MIDDLE, _ROOM = 4.4 * _BOX, 6.8 * _BOX  # the trace stays below the beats' labels
_MV_PER_BOX = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0)
_AROUND_S = (-45.0, 90.0)
_PAPER = (
    f'<pattern id="p" width="{_BOX}" height="{_BOX}" patternUnits="userSpaceOnUse">'
    '<path d="M10 0v50M20 0v50M30 0v50M40 0v50M0 10h50M0 20h50M0 30h50M0 40h50" stroke="#fae3e3"/>'
    '<rect width="50" height="50" fill="none" stroke="#efb5b5" stroke-width="2"/></pattern>'
    f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="url(#p)" stroke="#efb5b5"/>'
)


def ecg_strip(strip: Strip, beats: Series, *, calibrated: bool, onset: float | None) -> Html:
    """The strip with its scale, a tick and the interval in ms at each beat, and the onset."""
    known = strip.values[np.isfinite(strip.values)]
    low, high = np.percentile(known, [0.1, 99.9]).tolist() if len(known) else (0.0, 0.0)
    per_box, scale = _scale(high - low, calibrated)
    y = _MIDDLE - (strip.values.astype(np.float64) - (low + high) / 2) * _BOX / per_box
    trace = _path(np.arange(len(y)) * _PER_SECOND / strip.fs, np.clip(y, 0, _HEIGHT))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT + _FOOT}" '
        f'font-family="Helvetica,Arial,sans-serif" font-size="32" fill="{SOFT}">{_PAPER}',
        f'<path d="{trace}" fill="none" stroke="{INK}" stroke-width="3" stroke-linejoin="round"/>',
        *_beat_marks(beats.between(strip.start, strip.start + LENGTH_S), strip.start),
        f'<text x="{_WIDTH}" y="{_HEIGHT + 36}" text-anchor="end">{scale}</text>',
    ]
    if onset is not None:
        x = (onset - strip.start) * _PER_SECOND
        parts.append(
            f'<path d="M{x:.0f} 0V{_HEIGHT + _FOOT}" stroke="{RED}" stroke-width="3" '
            f'stroke-dasharray="12 8"/>'
            f'<text x="{x + 10:.0f}" y="{_HEIGHT + 36}" fill="{RED}">onset</text>'
        )
    return picture("".join(parts) + "</svg>", f"{LENGTH_S:g} seconds of ECG")


def interval_strip(beats: Series, onset: float, end: float) -> Html:
    """The intervals around an onset, for a recording that has no waveform."""
    first, last = _AROUND_S
    part = beats.between(onset + first, onset + last)

    def draw(canvas: Figure) -> None:
        axes = canvas.add_axes((0.06, 0.27, 0.92, 0.7))
        axes.axvspan(0, end - onset, color=ORANGE, alpha=0.12, linewidth=0)
        axes.plot(part.t - onset, part.rr, "o-", linewidth=0.6, markersize=2.5)
        axes.set(xlim=_AROUND_S, xlabel="seconds from the onset", ylabel="interval (ms)")

    return figure(draw, "The intervals around the onset", (PAGE_INCHES, 1.45))


def _scale(extent: float, calibrated: bool) -> tuple[float, str]:
    """The usual 0.5 mV a box, unless the trace would not fit or be too small to read."""
    if not calibrated:
        return extent * _BOX / _ROOM or 1.0, "large box: 0.2 s; height not calibrated"
    fitting = [mv for mv in _MV_PER_BOX if extent / mv * _BOX <= _ROOM] or [_MV_PER_BOX[-1]]
    per_box = fitting[0] if 0.05 < extent < 0.8 else max(0.5, fitting[0])
    return per_box, f"large box: 0.2 s by {per_box:g} mV"


def _path(x: Floats, y: Floats) -> str:
    """A line through the points that is lifted wherever one is missing."""
    known = np.flatnonzero(np.isfinite(y))
    lifted = (np.diff(known, prepend=-2) > 1).tolist()
    points = zip(lifted, x[known].tolist(), y[known].tolist(), strict=True)
    return "".join(f"{'M' if lift else ' '}{px:.1f} {py:.0f}" for lift, px, py in points)


def _beat_marks(beats: Series, start: float) -> list[str]:
    marks = []
    for t, rr in zip(beats.t.tolist(), beats.rr.tolist(), strict=True):
        x = (t - start) * _PER_SECOND
        marks.append(f'<path d="M{x:.0f} 0v24" stroke="{BLUE}" stroke-width="4"/>')
        middle = x - rr / 2000 * _PER_SECOND
        if middle > _BOX:  # false for NaN
            marks.append(
                f'<text x="{middle:.0f}" y="34" text-anchor="middle" fill="{BLUE}">{rr:.0f}</text>'
            )
    return marks
