"""Streaming artefact correction and the metrics that are updated on every beat."""
