"""The `.ecgmon` recording: one SQLite file of raw blocks."""
