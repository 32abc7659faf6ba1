"""Pauses, and patterns of ectopic beats."""
