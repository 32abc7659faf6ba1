"""Block, pauses, small hearts and a strap's mishaps, made from twenty people of mitdb.

python -m benchmarks.emergencies
"""

from collections import Counter, defaultdict

import numpy as np
import wfdb

from benchmarks.common import reference
from ecgmon.drivers.blocks import Samples
from ecgmon.drivers.source import SourceInfo
from ecgmon.monitor.pipeline.pipeline import Pipeline
from ecgmon.monitor.settings import Settings
from scripts.rigs.emergencies import FS, PEOPLE, STRAP_FS, Heart, mishaps, on_a_strap

LASTS_S = 600
WAKING = ("asystole", "ventricular", "pause", "bradycardia", "tachycardia")


def play(blocks, fs=FS, profile="bedside"):
    info = SourceInfo(content="ecg", format="benchmark", fs=fs)
    pipeline = Pipeline(info, Settings.for_profile(profile), metrics=False)
    steps = [pipeline.push(block) for block in blocks]
    return [alert for step in steps for alert in step.alerts], steps[-1]


def stays(signal, name, by):
    alerts = [alert for alert in play([Samples(signal)])[0] if alert.name == name]
    return len(alerts) == 1 and alerts[0].at <= by


def raised(blocks, **options):
    return Counter(alert.name for alert in play(blocks, **options)[0] if alert.state == "on")


def arrests(heart):
    by = heart.last_beat + 10
    yield (
        "P waves alone: asystole in 10 s, and it stays",
        stays(heart.then(LASTS_S), "asystole", by),
    )
    block = heart.then(LASTS_S, np.arange(3, LASTS_S, 3))
    yield "A QRST every 3 s: bradycardia in 12 s, and it stays", stays(block, "bradycardia", by + 2)
    for seconds, expected in ((2.7, set()), (3.3, {"pause"}), (4.3, {"asystole"})):
        signal = heart.then(20, np.arange(seconds, 20, heart.rr), p_waves=False)
        names = raised([Samples(signal)]).keys() & {"pause", "asystole", "ventricular"}
        yield f"An interval of {seconds} s: {', '.join(expected) or 'nothing'}", names == expected


def small_hearts(signal, beats):
    names = raised([Samples(signal)], fs=2 * FS)
    yield "Twice the speed: no asystole or ventricular", not names.keys() & set(WAKING[:2])
    alerts, step = play([Samples(signal)], fs=5 * FS)
    shown = step.vitals["hr"][step.vitals["signal"] == 0]
    shown, true = shown[np.isfinite(shown)], 60 * beats / step.end
    is_right = len(shown) > 20 and np.mean(abs(shown / true - 1) < 0.25) > 0.9
    is_refused = len(shown) <= 20 and any("out of range" in alert.message for alert in alerts)
    yield "Five times: the right rate, or out of range", is_right or is_refused


def main():
    failures, woken, count = defaultdict(list), defaultdict(Counter), 0
    noise = wfdb.rdrecord(str(reference("data/nstdb") / "em"), channels=[0]).p_signal[:, 0]
    motion = on_a_strap(noise[len(noise) // 2 :])
    for person in PEOPLE:
        record, stop = reference("data/mitdb") / person, int(270 * FS)
        signal = wfdb.rdrecord(str(record), sampto=stop, channels=[0]).p_signal[:, 0]
        beats = np.isin(wfdb.rdann(str(record), "atr", sampto=stop).symbol, list("NLRAV")).sum()
        for case, passed in (*arrests(Heart.of(record)), *small_hearts(signal, beats)):
            failures[case] += [] if passed else [person]
        for case, blocks in mishaps(on_a_strap(signal), motion, int(person)):
            woken[case] += raised(blocks, fs=STRAP_FS, profile="wearable")
        count += 7
    print("| Case | People | Failures |\n|---|---|---|")
    for case, failed in failures.items():
        print(f"| {case} | {len(PEOPLE) - len(failed)} of {len(PEOPLE)} | {' '.join(failed)} |")
    print(f"\n| Mishap, {count} times |", *(f"`{name}` |" for name in WAKING))
    print("|---" * (len(WAKING) + 1) + "|")
    for case, names in woken.items():
        print(f"| {case.capitalize()} |", *(f"{names[name]} |" for name in WAKING))


if __name__ == "__main__":
    main()
