"""The truth about a simulation, in WFDB's symbols and rhythm notes."""

import re

from ecgmon.drivers.simulator.beats import Beats

_EPISODE_NOTES = {
    "af": "(AFIB",
    "vt": "(VT",
    "vf": "(VF",
    "paced": "(P",
    "pause": "(ASYS",
    "p_waves": "(ASYS",
}
_PATTERNS = re.compile(
    r"(?P<VT>V{3,})|(?P<SVTA>A{3,})|(?P<P>/{3,})|(?P<B>(?:VN){3,})|(?P<T>(?:VNN){3,})"
)


def annotations(beats: Beats) -> list[tuple[float, str, str]]:
    """Rows of time, symbol and note: one for each beat, and a `+` at each change of rhythm."""
    symbols = "".join(beats.symbols)
    stretches = [(e.start, e.end, _EPISODE_NOTES[e.rhythm]) for e in beats.episodes]
    for match in _PATTERNS.finditer(symbols):
        start, end = float(beats.times[match.start()]), float(beats.times[match.end() - 1])
        if not any(e.start <= start <= e.end for e in beats.episodes):
            stretches.append((start - 0.1, end + 0.1, f"({match.lastgroup}"))
    changes = {0.0: "(N"} | {end: "(N" for _, end, _ in stretches if end < beats.seconds}
    changes |= {start: note for start, _, note in stretches}
    rows = [(t, symbol, "") for t, symbol in zip(beats.times.tolist(), symbols, strict=True)]
    return sorted(rows + [(t, "+", note) for t, note in changes.items()], key=lambda row: row[0])
