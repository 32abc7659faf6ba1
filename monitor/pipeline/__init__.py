"""Samples or intervals in, events out: the one pipeline behind live, replay and analysis."""
