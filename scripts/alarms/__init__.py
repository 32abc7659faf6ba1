"""Fitting the network that sees ventricular rhythms in the waveform."""
