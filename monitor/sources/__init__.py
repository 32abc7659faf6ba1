"""Opening what a user names, and reading a part of it, or several parts as one."""

from ecgmon.monitor.sources.excerpt import Excerpt
from ecgmon.monitor.sources.moments import Moment, seconds_into
from ecgmon.monitor.sources.opening import open_joined, open_recording, recorded_settings

__all__ = [
    "Excerpt",
    "Moment",
    "open_joined",
    "open_recording",
    "recorded_settings",
    "seconds_into",
]
