"""Fits the networks of the QRS detector: `python -m scripts.beats.fit --help`."""
