"""Steps made from the simulator's truth, so that no test here rests on a detector."""

import re
from itertools import pairwise

import numpy as np

from ecgmon.algorithms.tables import BEAT, FINDING, INTERVAL, LABEL, METRICS, VITALS, Finding, Label
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.simulator.waveform import render_leads
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.step import Latest, Step
from ecgmon.monitor.session.history import LIVE
from ecgmon.monitor.session.model import Session
from ecgmon.monitor.settings import Settings

FS = 100
INFO = SourceInfo(content="ecg", format="test", fs=FS, leads=("II", "V1"))
CODES = {"N": Label.N, "A": Label.S, "V": Label.V, "/": Label.P}
RUNS = {"(?<!V)VV(?!V)": Finding.COUPLET, "V{3,}": Finding.V_RUN, "A{3,}": Finding.S_RUN}


def table(kind, **columns):
    rows = np.zeros(len(columns["at"]), kind)
    for name in kind.names:
        rows[name] = columns.get(name, np.nan if kind[name].kind == "f" else 0)
    return rows


def findings_of(beats):
    t, rows = beats.times, []
    for pattern, name in RUNS.items():
        for match in re.finditer(pattern, "".join(beats.symbols)):
            first, last, count = t[match.start()], t[match.end() - 1], len(match[0])
            rows.append((first, last, last + 2, 60 * (count - 1) / (last - first), count, name))
    for i in np.flatnonzero(beats.rr_ms > 2000):
        rows.append((t[i], t[i + 1], t[i + 1] + 1, np.nan, 0, Finding.PAUSE))
    return np.sort(np.array(rows, FINDING), order="at")


def tables_of(beats, untrusted=()):
    t, rr = beats.times, np.append(np.nan, beats.rr_ms)
    trusted = ~np.isin(np.arange(len(t)), untrusted)
    seen = {
        "t": t,
        "rr": rr,
        "trusted": trusted,
        "usable": trusted & np.append(False, trusted[:-1]),
    }
    codes = np.array([CODES[symbol] for symbol in beats.symbols])
    normal = (codes == Label.N) & (np.append(-1, codes[:-1]) == Label.N)
    return {
        "beats": table(BEAT, at=t + 0.2, **seen),
        "labels": table(LABEL, at=t + 0.9, label=codes, **seen),
        "intervals": table(INTERVAL, t=t, at=t + 0.9, rr=np.where(normal, rr, np.nan)),
        "vitals": table(VITALS, at=t + 0.2, hr=60_000 / rr),
        "metrics": table(METRICS, t=t, at=t + 0.9, n=300, rmssd=t, pvc_per_min=7, sinus=True),
        "findings": findings_of(beats),
    }


def steps_of(beats, cuts=1.0, *, ecg=None, alerts=(), statuses=(), **tables):
    """`cuts` is the seconds in each step, or the times at which steps end."""
    tables = tables_of(beats) | tables
    ecg = render_leads(beats, FS) if ecg is None else ecg
    cuts = np.arange(0, beats.seconds, cuts) if np.isscalar(cuts) else cuts
    edges = np.unique(np.r_[0, np.round(cuts * FS), len(ecg)]).astype(int).tolist()
    for first, stop in pairwise(edges):
        start, end = first / FS, stop / FS
        yield Step(
            Samples(ecg[first:stop]),
            start,
            end,
            **{k: v[(v["at"] > start) & (v["at"] <= end)] for k, v in tables.items()},
            alerts=[alert for alert in alerts if start < alert.at <= end],
            statuses=[status for status in statuses if start < status.at <= end],
            latest=Latest("good", 70.0, 0.0, 0.0),
        )


def session_of(steps, retention=LIVE, name="Ada"):
    session = Session(name, Settings.for_profile(), retention)
    session.begin(INFO)
    for step in steps:
        session.write(step)
    return session
