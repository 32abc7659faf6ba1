"""Fits the AF detector's networks: `python -m scripts.af --help`."""
