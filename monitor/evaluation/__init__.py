"""Scoring the monitor against annotated recordings."""
