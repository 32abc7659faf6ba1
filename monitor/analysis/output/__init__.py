"""Analyses as a table, JSON and CSV, and writing them safely."""
