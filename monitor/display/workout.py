"""Moved."""

from ecgmon.monitor.session.workout import workout_rows

__all__ = ["workout_rows"]
