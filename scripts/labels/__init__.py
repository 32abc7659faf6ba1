"""Fits the network that labels beats."""
