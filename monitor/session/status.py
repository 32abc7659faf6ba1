"""What is being watched, and how, in the same words for every view."""

from ecgmon.monitor import wording
from ecgmon.monitor.session.model import Session


def source_details(session: Session) -> list[str]:
    """The profile, the source's format, and how far a file has been played."""
    details = [] if session.settings.profile in session.name else [session.settings.profile]
    if info := session.info:
        details.append(f"{info.format} {info.fs:.4g} Hz" if info.fs else f"{info.format} RR")
        if info.duration_s and not info.live:
            played, length = wording.duration(session.now), wording.duration(info.duration_s)
            details.append(f"{played} of {length}")
    return details


def device_state(session: Session) -> list[str]:
    """Whether it is recorded, and the battery."""
    state = []
    if session.recording and not session.closed:
        state.append("REC failed" if session.episodes.is_on("recording_failed") else "REC")
    if session.battery is not None:
        state.append(f"battery {session.battery:.0f} %")
    return state


def limits_in_force(session: Session) -> list[str]:
    """What would raise an alert, for when there is none."""
    words = [f"limits: HR {wording.limits(session.settings)}"]
    for name, rule in session.settings.alarms.items():
        if rule.enabled and (name == "af" or (name == "asystole" and session.has_waveform)):
            words.append(f"{wording.alert_name(name)} {wording.span(rule.delay)}")
    if session.info and not session.has_waveform:
        words.append("no asystole alarm without ECG")
    return words
