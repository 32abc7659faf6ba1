"""How often the rate and variability alarms sound for healthy people, from their beat times.

python -m benchmarks.healthy_alerts
"""

from collections import Counter

from benchmarks.common import reference
from ecgmon.drivers.files.options import ReadOptions
from ecgmon.monitor.pipeline.pipeline import run_source
from ecgmon.monitor.settings import Settings
from ecgmon.monitor.sources import open_recording

NAMES = ("bradycardia", "tachycardia", "low_variability")


def main():
    for profile in ("bedside", "wearable"):
        counts, days = Counter(), 0.0
        for header in sorted(reference("data/nsrdb").glob("*.hea")):
            source = open_recording(str(header), ReadOptions(annotations="atr"))
            for step in run_source(source, Settings.for_profile(profile)):
                counts.update(alert.name for alert in step.alerts if alert.state == "on")
            days += step.end / 86_400
        rates = ", ".join(f"{name} {counts[name] / days:.2f}" for name in NAMES)
        print(f"nsrdb, {days:.1f} days, {profile} profile, alerts a day: {rates}")


if __name__ == "__main__":
    main()
