"""A peak's size, slope and sharpness."""

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.state import RATE, SPIKY
from ecgmon.algorithms.beats.vectors import TINY, at, extent, greatest_kink, mean_bend
from ecgmon.algorithms.tables import Row, Singles

_SPIKE_S = 0.005
_LEAK = 0.02
_CRISP = 0.85  # sharpness
_ABOVE_NOISE = 8.0


@inner
def measure(lead: Row, raw: Singles, peak: Row) -> bool:
    """Measure the complex around `peak.r`. False if it is only hum that leaked through."""
    intake, signal, r = lead.intake, lead.traces.signal, round(peak.r) - lead.traces.first
    slope = bend = 0.0
    for i in range(r - 7, r + 8):
        rise, next_rise = at(signal, i) - at(signal, i - 1), at(signal, i + 1) - at(signal, i)
        slope = max(slope, abs(rise))
        bend = max(bend, abs(next_rise - rise))
    peak.slope = slope + TINY
    peak.sharpness = bend / peak.slope
    peak.span = extent(signal, r - 10, r + 11)
    # The filters make a spike look like a narrow QRS, so ask the input. Hum is there before it too.
    centre, width = int(peak.r * intake.step) - intake.raw_first, int(8 * intake.step) + 1
    start, stride = centre - width // 2, max(1, round(_SPIKE_S * RATE * intake.step))
    near = greatest_kink(raw, start, start + width, stride)
    before = greatest_kink(raw, start - width - stride, start - stride, stride)
    peak.spike = max(near - before, 0.0) / (peak.span + TINY)
    return bool(peak.span > _LEAK * before)


@inner
def is_crisp(traces: Row, peak: Row) -> bool:
    """Whether a peak is sharper than a P wave or the noise could make it, and yet no spike."""
    r = round(peak.r) - traces.first
    stands_out = peak.sharpness * peak.slope > _ABOVE_NOISE * mean_bend(
        traces.signal, r - 74, r - 10
    )
    return bool(stands_out and peak.sharpness > _CRISP and peak.spike < 0.5 * SPIKY)
