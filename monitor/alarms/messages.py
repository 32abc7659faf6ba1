"""What an alert says."""

import math

from ecgmon.algorithms.alarms.signs import Kind
from ecgmon.algorithms.alarms.switch import Ending
from ecgmon.algorithms.tables import Row

_TITLES = {
    "asystole": "Asystole",
    "pause": "Pause",
    "af": "Possible atrial fibrillation",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "frequent_pvcs": "Frequent PVCs",
    "low_variability": "Low variability",
    "low_battery": "Low battery",
    "lead_off": "Lead off",
    "no_data": "No data",
    "poor_signal": "Poor signal",
    "recording_failed": "Recording failed",
}
_SEEN = {
    "asystole": "no beat for {value:.1f} s",
    "pause": "no beat for {value:.1f} s",
    "af": "an irregular rhythm for {seconds:.0f} s",
    "lead_off": "check the electrodes and their contact",
    "no_data": "check the device and its connection",
    "poor_signal": "beats cannot be trusted",
}
_VALUES = {
    "hr": "{:.0f} bpm",
    "battery": "{:.0f} %",
    "pvc_per_min": "{:.0f} ventricular beats in the last minute",
}
_ENDINGS = {
    Ending.ENDED: "ended",
    Ending.UNJUDGED: "can no longer be judged",
    Ending.WORSENED: "turned into fibrillation",
    Ending.STOPPED: "monitoring stopped",
}


def title(name: str, kind: str | None) -> str:
    """The words before the colon."""
    return f"Ventricular {kind}" if kind else _TITLES.get(name, name)


def onset(name: str, metric: str, switch: Row, at: float) -> str:
    """What was seen when a switch went on."""
    value, seconds = float(switch["value"]), at - float(switch["on_t"])
    if value == math.inf and metric == "hr":
        return "over 300 bpm, which is out of range"
    if metric:
        form = _VALUES.get(metric, metric + " {:.3g}")
        if metric == "hr" and round(value) == switch["limit"]:
            form = "{:.1f} bpm"
        seen = form.format(value)
        return f"{seen}, {'below' if switch['is_lower'] else 'above'} {switch['limit']:g}"
    if switch["never_beat"]:
        return "no heartbeat has been seen yet; check the person and the electrodes"
    if name != "ventricular":
        return _SEEN[name].format(value=value, seconds=seconds)
    if switch["beats"]:
        return f"{switch['beats']} ventricular beats in a row at {value:.0f} bpm"
    if switch["kind"] == Kind.TACHYCARDIA:
        return f"wide complexes at {value:.0f} bpm for {seconds:.0f} s"
    return f"waves at about {round(value, -1):.0f} a minute and no normal beat for {seconds:.0f} s"


def ending(switch: Row) -> str:
    """Why a switch went off."""
    return _ENDINGS[Ending(switch["ending"])]
