"""Synthetic recordings for the demos, made by `python -m ecgmon.drivers.simulator`."""
