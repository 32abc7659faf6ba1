"""Fitting what the file readers learn from data."""
